"""An integer program with several objectives, each of which only breaks the last one's ties."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.errors import SolverError, TimeLimitError
from fairdiv.solvers.linear import InfeasibleError, LinearProgram, solve_whole
from fairdiv.solvers.program import Columns, Rows

_FRACTION, _DUAL_NOISE = 1e-6, 1e-4


class LexicographicProgram:
    """Whole ``values`` within their bounds, with ``low <= matrix @ values <= high``.

    All data and gains are whole numbers. An optimum is held by what the duals of its linear
    relaxation force, so the program shrinks with each objective, and a network stays a network.
    """

    def __init__(
        self,
        matrix: sparse.sparray,
        sums: tuple[Floats, Floats],
        bounds: tuple[Floats, Floats],
        deadline: float,
    ) -> None:
        self._matrix, self._deadline = sparse.csr_array(matrix), deadline
        self._low, self._high = sums
        self._lower, self._upper = bounds
        self._open, self._solved = np.arange(self._lower.size), False
        self.values = self._lower.copy()

    def maximize(self, gains: Floats) -> None:
        """Raise `InfeasibleError` only for the first objective: a later one has an answer."""
        gains = gains[self._open]
        if self._solved and not gains.any():
            return
        try:
            self._maximize(gains)
        except TimeLimitError:
            raise TimeLimitError("The seats were not found within the time limit.") from None
        except InfeasibleError as error:
            if not self._solved:
                raise
            raise SolverError(f"HiGHS lost an answer that it had found. {error}") from None
        self._solved = True
        while self._drop_settled():
            self._settle_forced()

    def _maximize(self, gains: Floats) -> None:
        if not gains.size:
            if (self._low > 0).any():
                raise InfeasibleError("Nothing can meet the lower bounds.")
            return
        columns = {"x": Columns(self._open, gains, self._lower, self._upper)}
        rows = {"sums": Rows(np.arange(self._low.size), self._low, self._high, {"x": self._matrix})}
        relaxed = LinearProgram(options={}).solve(columns, rows, self._deadline)
        found, duals = relaxed.values["x"], relaxed.duals["sums"]
        bound = gains @ found
        if np.abs(found - found.round()).max() > _FRACTION:
            found = solve_whole(columns, rows, "x", self._deadline)["x"]
        self.values[self._open] = found = found.round()

        # To leave a bound by one unit costs its dual, which no optimum can if that exceeds the gap.
        gap = max(float(bound - gains @ found), 0) + _DUAL_NOISE
        held, tight = np.abs(gains - duals @ self._matrix) > gap, np.abs(duals) > gap
        self._lower[held] = self._upper[held] = found[held]
        self._low[tight] = self._high[tight] = (self._matrix @ found)[tight]
        if gap > 2 * _DUAL_NOISE:
            self._matrix = sparse.vstack([self._matrix, gains[None]], format="csr")
            self._low = np.r_[self._low, gains @ found - 0.5]
            self._high = np.r_[self._high, np.inf]

    def _drop_settled(self) -> bool:
        """Take out the columns that have one value left, and tell whether there were any."""
        free = self._lower < self._upper
        settled, matrix = self._matrix @ (self._lower * ~free), self._matrix[:, free]
        used = np.diff(matrix.indptr) > 0
        self._matrix, self._open = matrix[used], self._open[free]
        self._low, self._high = (self._low - settled)[used], (self._high - settled)[used]
        self._lower, self._upper = self._lower[free], self._upper[free]
        return not free.all()

    def _settle_forced(self) -> None:
        """Settle the columns of each row that only one extreme of their bounds can keep."""
        plus, minus = self._matrix.maximum(0), self._matrix.minimum(0)
        least = plus @ self._lower + minus @ self._upper
        most = plus @ self._upper + minus @ self._lower
        forced = ((least >= self._high) | (most <= self._low)) @ abs(self._matrix) > 0
        self._lower[forced] = self._upper[forced] = self.values[self._open][forced]
