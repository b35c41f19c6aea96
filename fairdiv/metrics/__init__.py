"""What an outcome is worth and how it treats groups: per person, per market and per group."""

from fairdiv.metrics.evaluation import evaluate

__all__ = ["evaluate"]
