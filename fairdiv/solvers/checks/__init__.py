"""The checking of answers. Nothing here trusts a solver, or shares code with the one it checks."""
