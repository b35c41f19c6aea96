"""Experiments that combine mechanisms and metrics: the trade-off curve, and the paper's own."""
