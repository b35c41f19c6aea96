"""Whole seats after a draw: what stands in the way of a better one, who waits, and amendments."""
