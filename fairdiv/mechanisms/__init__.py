"""The mechanisms: each takes a `Market` and returns an `Outcome`."""

from fairdiv.mechanisms.equal_incomes import ceei
from fairdiv.mechanisms.equitable_equilibrium import eqeei
from fairdiv.mechanisms.equitable_incomes import ceeqi
from fairdiv.mechanisms.item_parity import parity
from fairdiv.mechanisms.rounding import draw

__all__ = ["ceei", "ceeqi", "draw", "eqeei", "parity"]
