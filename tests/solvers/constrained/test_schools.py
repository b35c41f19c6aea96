"""All the rules at once, at a school's size. Every refusal is held to an integer program."""

import numpy as np
import pytest

from fairdiv import DataError, SolverError, ceei, draw
from fairdiv.machine import cores
from fairdiv.solvers.constrained import conflicts
from fairdiv.solvers.linear import InfeasibleError
from tests.constrained import shortfall_in_cvxpy
from tests.schools import least_whole_shortfall, school

# HiGHS calls the second integer program infeasible if it is held too tightly to the first.
THIN = [31, 98, 118]
# A later class changes the rows, or the utilities, of an earlier solve.
IN_TURNS = [283, 332]
IMPOSSIBLE = [20, 36, 66, 87]


@pytest.mark.parametrize("seed", [*range(4), *IN_TURNS, *THIN, *IMPOSSIBLE])
def test_a_school_is_refused_only_if_no_roster_keeps_its_rules(seed):
    market = school(seed)
    least = least_whole_shortfall(market)
    assert (least == np.inf) == (seed in IMPOSSIBLE)
    if least == np.inf:
        with pytest.raises(DataError, match="The rules cannot all hold"):
            ceei(market)
        return
    roster = draw(market, ceei(market)).toarray()
    if market.rules.place_all:
        assert shortfall_in_cvxpy(market, roster).value == pytest.approx(least)


def test_a_solvers_failure_is_not_called_a_conflict(monkeypatch):
    def fail(*_):
        raise InfeasibleError

    monkeypatch.setattr(conflicts, "items_that_run", fail)
    with pytest.raises(SolverError, match="The rules can all hold"):
        ceei(school(THIN[0]))


def test_the_search_for_a_conflict_tells_its_progress_and_stops_in_time(monkeypatch, caplog):
    monkeypatch.setattr(cores, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(conflicts, "_SEARCH_SECONDS", 0)
    with caplog.at_level("INFO"), pytest.raises(DataError, match=r"cannot all hold.*time ran out"):
        ceei(school(IMPOSSIBLE[0]))
    assert "looking for the few that conflict" in caplog.text
