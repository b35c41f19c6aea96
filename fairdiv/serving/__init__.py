"""Serving people who come after a market was solved."""
