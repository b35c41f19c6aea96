"""The mechanisms: each takes a `Market` and returns an `Outcome`."""

from fairdiv.mechanisms.alternative import alternative
from fairdiv.mechanisms.ceei import ceei
from fairdiv.mechanisms.ceeqi import ceeqi
from fairdiv.mechanisms.draw import draw
from fairdiv.mechanisms.eqeei import eqeei
from fairdiv.mechanisms.observed import observed
from fairdiv.mechanisms.parity import parity

__all__ = ["alternative", "ceei", "ceeqi", "draw", "eqeei", "observed", "parity"]
