"""The files that are read beside the wishes: supplies, rules, and who got what."""
