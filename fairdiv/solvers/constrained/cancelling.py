"""Which items run: the fewest people left out, and then the most value, by an integer program."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Matrix
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import LimitTable
from fairdiv.solvers.checks.shortfall import units_to_place
from fairdiv.solvers.constrained.master import Blocks
from fairdiv.solvers.constrained.placing import Needs, Shortfall
from fairdiv.solvers.constrained.polytope import Polytope
from fairdiv.solvers.constrained.problem import pool_identical_people
from fairdiv.solvers.linear import InfeasibleError, solve_whole
from fairdiv.solvers.program import Columns, Rows

# Of a unit of shortfall. HiGHS keeps a row only to 1e-6, so its least may be too low by as much.
_TOLERANCE = 1e-4


def items_that_run(values: Matrix, table: LimitTable, deadline: float) -> NDArray[np.bool_]:
    """Choose among the items with a least size, or raise `InfeasibleError`.

    Nobody is given an item that they did not ask for merely so that it can run.
    """
    polytope, columns, rows = _program(values, table)
    problem, sizes = polytope.problem, -np.asarray(columns["short"].gain)
    fewest = solve_whole(columns, rows, "runs", deadline)
    most = sizes @ fewest["short"] + _TOLERANCE
    rows["shortfall"] = rows["shortfall"]._replace(upper=most)
    worth = polytope.worth * (problem.counts * problem.scales)[polytope.people]
    columns["held"] = columns["held"]._replace(gain=worth / problem.scales.mean())
    columns["short"] = columns["short"]._replace(gain=0.0)
    runs = table.min_size == 0
    runs[~runs] = solve_whole(columns, rows, "runs", deadline, fewest)["runs"] > 0.5
    return np.asarray(runs)


def has_solution(values: Matrix, table: LimitTable, deadline: float) -> bool:
    """Tell whether any choice of items keeps the rules, which is far quicker than to choose."""
    _, columns, rows = _program(values, table)
    try:
        solve_whole(
            columns | {"short": columns["short"]._replace(gain=0.0)}, rows, "runs", deadline
        )
    except InfeasibleError:
        return False
    return True


def _program(
    values: Matrix, table: LimitTable
) -> tuple[Polytope, dict[str, Columns], dict[str, Rows]]:
    """State the program of the least shortfall, with a column ``runs`` for each least size."""
    problem = pool_identical_people(Pairs.usable(table, values), table)
    needs = Needs.of_wanted(problem, units_to_place(table))
    table, sized = problem.table, np.flatnonzero(table.min_size)
    polytope, keys = Polytope(problem, True), np.arange(sized.size)
    polytope.add_cases(problem.pairs.most)
    columns = polytope.columns(np.zeros(len(problem.pairs))) | {"runs": Columns(keys, 0, 0, 1)}
    rows = polytope.rows()
    Shortfall(needs, fine=1.0, most=np.inf).add_to(Blocks(polytope, columns, rows, interior=False))

    given = sparse.csr_array(rows["supply"].entries["held"])[sized]
    most = np.minimum(
        table.supplies, problem.pairs.by_item(problem.pair_counts * problem.pairs.most)
    )[sized]
    for name, sizes, low, high in (
        ("size", table.min_size[sized], 0, np.inf),
        ("seats", most, -np.inf, 0),
    ):
        rows[name] = Rows(keys, low, high, {"held": given, "runs": -sparse.diags_array(sizes)})

    shared, needed = rows["shared"], table.lapsing[:, sized].multiply(table.shared.low[:, None])
    rows["shared"] = shared._replace(lower=table.shared.low - needed.sum(axis=1))
    rows["quota"] = Rows(shared.keys, 0, np.inf, {**shared.entries, "runs": -needed})
    return polytope, columns, rows
