"""Lotteries under constraints. What is named here checks an answer, and needs no solver."""

from fairdiv.solvers.constrained.bundles import best_utilities
from fairdiv.solvers.constrained.certificate import certify_lottery
from fairdiv.solvers.constrained.violations import violations

__all__ = ["best_utilities", "certify_lottery", "violations"]
