"""Fair division by market equilibrium, audited for disparate impact.

The names in ``__all__`` are the public surface. Each loads on first use, so that a command
or a pipeline stage imports only the code that it runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairdiv.decisions import rates
    from fairdiv.errors import DataError, DataWarning, SolverError
    from fairdiv.loading import read_market
    from fairdiv.market import Market
    from fairdiv.mechanisms.alternative import alternative
    from fairdiv.mechanisms.ceei import ceei
    from fairdiv.mechanisms.ceeqi import ceeqi
    from fairdiv.mechanisms.draw import draw, draw_deviation
    from fairdiv.mechanisms.eqeei import eqeei
    from fairdiv.mechanisms.observed import observed
    from fairdiv.mechanisms.parity import parity
    from fairdiv.metrics import evaluate
    from fairdiv.outcome import Outcome
    from fairdiv.pipeline.results.folder import load_audit
    from fairdiv.rules.constraints import Constraints
    from fairdiv.rules.stated import Limit
    from fairdiv.seating.amend import amend
    from fairdiv.serving.allocator import Allocator

__version__ = "0.1.0"

__all__ = [
    "Allocator",
    "Constraints",
    "DataError",
    "DataWarning",
    "Limit",
    "Market",
    "Outcome",
    "SolverError",
    "alternative",
    "amend",
    "ceei",
    "ceeqi",
    "draw",
    "draw_deviation",
    "eqeei",
    "evaluate",
    "load_audit",
    "observed",
    "parity",
    "rates",
    "read_market",
]

_HOMES = {
    "rules.constraints": ("Constraints",),
    "rules.stated": ("Limit",),
    "decisions": ("rates",),
    "errors": ("DataError", "DataWarning", "SolverError"),
    "loading": ("read_market",),
    "market": ("Market",),
    "mechanisms": ("alternative", "ceei", "ceeqi", "draw", "eqeei", "observed", "parity"),
    "mechanisms.draw": ("draw_deviation",),
    "metrics": ("evaluate",),
    "outcome": ("Outcome",),
    "pipeline.results.folder": ("load_audit",),
    "seating.amend": ("amend",),
    "serving.allocator": ("Allocator",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fairdiv.{module}"), name)
    raise AttributeError(f"module 'fairdiv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
