"""Refusing rules that cannot all hold, and naming a few of them that conflict."""

from fairdiv.errors import DataError
from fairdiv.market import Market
from fairdiv.solvers.constrained.impossible import Shortage, contradictions
from fairdiv.solvers.constrained.minimums import missed_minimums
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.sizes import table_of


def refuse_contradictions(market: Market) -> None:
    """Refuse the rules that are seen to conflict without solving anything."""
    for reason in contradictions(market, table_of(market)):
        raise _impossible(reason)


def meet_minimums(market: Market, polytope: Polytope, deadline: float) -> None:
    """Admit pairs to the polytope until it can meet every minimum, or refuse the rules."""
    if (nearest := missed_minimums(polytope, deadline)) is not None:
        raise _impossible(Shortage(market, polytope, nearest).sentence())


def _impossible(reason: str) -> DataError:
    return DataError(f"The rules cannot all hold: {reason}")
