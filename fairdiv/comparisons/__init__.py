"""Comparing groups of people, like with like, by tests that small groups cannot blunt."""
