"""A linear program whose rows and columns come and go, solved by HiGHS from its last basis."""

import logging
import time
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, among
from fairdiv.errors import SolverError
from fairdiv.machine.cores import Progress
from fairdiv.solvers.program import Columns, Rows, Solution, joined, matrix_of, out_of_time, split

logger = logging.getLogger(__name__)

LOWER, BASIC, UPPER = 0, 1, 2
_FOR_LOTTERIES: dict[str, Any] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # HiGHS would break ties anew in every solve, and undo the last one's work.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "small_matrix_value": 1e-12,
    # Steepest edges cost more to set up than Devex, but need far fewer pivots among envy cuts.
    "simplex_dual_edge_weight_strategy": 2,
}


#: By block of rows: keys, and a dual for each.
Guesses: TypeAlias = Mapping[str, tuple[Integers, Floats]]


class InfeasibleError(SolverError):
    """No answer keeps a program's rows."""


class LinearProgram:
    """Maximizes. Each solve states the whole program, and inherits only the basis.

    Attributes:
        gain_scale: A factor on the gains as HiGHS sees them, so that it tells finer ones apart.
    """

    def __init__(
        self, guesses: Guesses | None = None, options: Mapping[str, Any] = _FOR_LOTTERIES
    ) -> None:
        """Start, if given, from these duals of upper bounds, and not from 0.

        Each rests on a *prop*: a basic column that is fixed at 0 and gains the dual. Props change
        no answer, and go as the simplex method pivots them out.
        """
        self._options, self.gain_scale = options, 1.0
        self._statuses: dict[str, tuple[Integers, Integers]] = {}
        self._props: dict[str, tuple[Integers, Floats]] = {}
        for name, (keys, duals) in (guesses or {}).items():
            self._props[name] = keys[duals > 0], duals[duals > 0]
            self._statuses[name] = keys, np.where(duals > 0, UPPER, BASIC)

    def forget_guesses(self) -> None:
        """Keep the basis for other gains, under which the guesses would only mislead."""
        self._props = {name: (keys, 0 * duals) for name, (keys, duals) in self._props.items()}

    def break_ties(self) -> None:
        """Let HiGHS perturb the gains from here on, which pays where many columns have none."""
        self._options = {**self._options, "dual_simplex_cost_perturbation_multiplier": 1.0}

    def solve(
        self, columns: Mapping[str, Columns], rows: Mapping[str, Rows], deadline: float
    ) -> Solution:
        """Find an optimal vertex, or raise `SolverError`. No two blocks share a name."""
        import highspy

        columns, rows = self._propped(columns, rows)
        scaled = {
            name: each._replace(gain=each.gain * self.gain_scale) for name, each in columns.items()
        }
        highs = _loaded(scaled, rows, self._options, deadline)
        if self._statuses:
            kinds = np.array([highspy.HighsBasisStatus(kind) for kind in range(3)], dtype=object)
            basis = highspy.HighsBasis()
            basis.col_status = kinds[self._recalled(columns, LOWER)].tolist()
            basis.row_status = kinds[self._recalled(rows, BASIC)].tolist()
            highs.setBasis(basis)
        _run_serially(highs)
        if _failed(highs):
            highs.clearSolver()  # An inherited basis can be all but singular.
            highs.setOptionValue("presolve", "on")
            highs.run()
        _require_optimum(highs)

        pivots = highs.getInfo().simplex_iteration_count
        logger.debug(
            "%d rows and %d columns took %d pivots.", highs.getNumRow(), highs.getNumCol(), pivots
        )
        lower, upper, floor, ceiling = (
            joined(blocks, side) for blocks in (columns, rows) for side in ("lower", "upper")
        )
        found, basics = highs.getSolution(), highs.getBasicVariables()[1]
        values, loads = np.array(found.col_value), np.array(found.row_value)
        of_columns = np.where(upper - values < values - lower, UPPER, LOWER)
        of_rows = np.where(ceiling - loads < loads - floor, UPPER, LOWER)
        of_columns[basics[basics >= 0]] = of_rows[-1 - basics[basics < 0]] = BASIC
        statuses = split(columns, of_columns) | split(rows, of_rows)
        blocks: dict[str, Columns | Rows] = {**columns, **rows}
        self._statuses = {name: (block.keys, statuses[name]) for name, block in blocks.items()}
        for name, (keys, duals) in self._props.items():
            standing = statuses[f"{name} prop"] == BASIC
            self._props[name] = keys[standing], duals[standing]
        return Solution(
            split(columns, np.clip(values, lower, upper)),
            {name: status == BASIC for name, status in statuses.items()},
            split(rows, -np.array(found.row_dual) / self.gain_scale),
        )

    def _propped(
        self, columns: Mapping[str, Columns], rows: Mapping[str, Rows]
    ) -> tuple[dict[str, Columns], dict[str, Rows]]:
        columns, rows = dict(columns), dict(rows)
        for name, (keys, duals) in self._props.items():
            places = np.searchsorted(rows[name].keys, keys), np.arange(keys.size)
            entries = sparse.coo_array(
                (np.ones(keys.size), places), (rows[name].keys.size, keys.size)
            )
            columns[f"{name} prop"] = Columns(keys, duals, 0, 0, np.full(keys.size, BASIC))
            rows[name] = rows[name].with_entries(f"{name} prop", entries)
        return columns, rows

    def _recalled(self, blocks: Mapping[str, Columns | Rows], if_new: int) -> Integers:
        recalled = []
        for name, block in blocks.items():
            status = np.full(block.keys.size, if_new)
            if isinstance(block, Columns) and block.status is not None:
                status = block.status
            elif name in self._statuses:
                keys, earlier = self._statuses[name]
                known = among(block.keys, keys)
                status[known] = earlier[np.searchsorted(keys, block.keys[known])]
            recalled.append(status)
        return np.concatenate(recalled)


def solve_whole(
    columns: Mapping[str, Columns],
    rows: Mapping[str, Rows],
    whole: str,
    deadline: float,
    incumbent: Mapping[str, Floats] | None = None,
) -> dict[str, Floats]:
    """Maximize with one block of columns in whole numbers. Give the values by block.

    An ``incumbent`` is known to keep the rows. It is the answer if HiGHS fails to find another.
    """
    highs, progress = _loaded(columns, rows, {"mip_rel_gap": 0.0}, deadline, whole), Progress()
    highs.cbMipInterrupt.subscribe(lambda _: progress("solving an integer program"))
    if incumbent is not None:
        values = np.concatenate([incumbent[name] for name in columns])
        highs.setSolution(values.size, np.arange(values.size, dtype=np.int32), values)
    _run_serially(highs)
    if _failed(highs):  # Presolve can round a thin feasible set away.
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", _seconds_until(deadline))
        highs.run()
    if _failed(highs) and incumbent is not None:
        return dict(incumbent)
    _require_optimum(highs)
    return split(columns, np.array(highs.getSolution().col_value))


def _loaded(
    columns: Mapping[str, Columns],
    rows: Mapping[str, Rows],
    options: Mapping[str, Any],
    deadline: float,
    whole: str | None = None,
) -> Any:
    import highspy

    highs: Any = highspy.Highs()
    highs.silent()
    for option, value in {**options, "time_limit": _seconds_until(deadline)}.items():
        highs.setOptionValue(option, value)
    matrix = matrix_of(columns, rows)
    kinds = np.repeat(
        [name == whole for name in columns], [block.keys.size for block in columns.values()]
    )
    highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        -joined(columns, "gain"),
        *(joined(blocks, side) for blocks in (columns, rows) for side in ("lower", "upper")),
        *(matrix.indptr, matrix.indices, matrix.data, kinds.astype(np.int32)),
    )
    return highs


def _seconds_until(deadline: float) -> float:
    return max(deadline - time.monotonic(), 1e-9)


def _failed(highs: Any) -> bool:
    status = highs.modelStatusToString(highs.getModelStatus())
    return status not in ("Optimal", "Time limit reached")


def _require_optimum(highs: Any) -> None:
    status = highs.modelStatusToString(highs.getModelStatus())
    if status == "Time limit reached":
        raise out_of_time()
    if status != "Optimal":
        failure = InfeasibleError if status == "Infeasible" else SolverError
        raise failure(f"HiGHS ended a program as {status!r}.")


def _run_serially(highs: Any) -> None:
    """Run HiGHS without threads, which would not survive a fork, unless it has some already.

    Its pool belongs to the process, and it refuses to run if asked for one of another size.
    """
    highs.setOptionValue("threads", 1)
    highs.run()
    if highs.modelStatusToString(highs.getModelStatus()) == "Not Set":
        highs.setOptionValue("threads", 0)
        highs.run()
