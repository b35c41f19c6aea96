"""A program restated as equations over variables from 0, without the bounds that cannot bind."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.solvers.program import Columns, Rows, Solution, joined, matrix_of, split

_ROUNDING = 1e-12


class StandardForm:
    """Maximize ``gain . x + log_gain . log x``, where ``matrix @ x = totals`` and ``0 <= x``.

    An inequality gets a slack variable. Fixed columns and redundant rows are left out.

    Attributes:
        matrix: Rows x variables.
        totals: One for each row.
        owners: As in `Rows`.
        gain: One for each variable.
        log_gain: Likewise.
        upper: The bounds of the first variables. The others have none, or none that could bind.
    """

    def __init__(self, columns: Mapping[str, Columns], rows: Mapping[str, Rows]) -> None:
        self._blocks, matrix = (columns, rows), matrix_of(columns, rows)
        self._lower, self._upper = joined(columns, "lower"), joined(columns, "upper")
        self._free = np.flatnonzero(self._upper > self._lower)
        low, high = (joined(rows, side) - matrix @ self._lower for side in ("lower", "upper"))
        matrix, upper = matrix[:, self._free].tocsr(), (self._upper - self._lower)[self._free]

        least, most = matrix.minimum(0) @ upper, matrix.maximum(0) @ upper
        self.is_hopeless = bool((least > high + 1e-9).any() or (most < low - 1e-9).any())
        equal = (low == high) & (least < most)
        low = np.where((low > least + _ROUNDING) | equal, low, -np.inf)
        high = np.where((high < most - _ROUNDING) | equal, high, np.inf)
        self._kept = np.flatnonzero((np.isfinite(low) | np.isfinite(high)) & (least < most))
        matrix, low, high, least = (each[self._kept] for each in (matrix, low, high, least))
        upper = np.where(_implied(matrix, np.where(least == 0, high, np.inf), upper), np.inf, upper)

        loose = np.flatnonzero(low < high)
        self._with_slack, self._widths = self._kept[loose], (high - low)[loose]
        signs = np.where(np.isfinite(high), 1.0, -1.0)
        slacks = sparse.diags_array(signs, format="csr")[:, loose]
        upper = np.r_[upper, (high - low)[loose]]
        self._order = np.argsort(np.isinf(upper), kind="stable")
        self.matrix = sparse.csr_array(
            sparse.hstack([matrix, slacks], format="csr")[:, self._order]
        )
        self.totals: Floats = np.where(np.isfinite(high), high, low)
        self.owners = joined(rows, "owners")[self._kept].astype(np.int64)
        self.upper: Floats = upper[np.isfinite(upper)]
        self.gain, self.log_gain = (
            np.r_[joined(columns, field)[self._free], np.zeros(loose.size)][self._order]
            for field in ("gain", "log_gain")
        )

    def solution(self, x: Floats, y: Floats) -> Solution:
        """Restate variables and duals by the program's blocks. A row off its bounds has no dual."""
        (columns, rows), unsorted = self._blocks, np.empty(x.size)
        unsorted[self._order] = x
        values, duals = self._lower.copy(), np.zeros(joined(rows, "lower").size)
        values[self._free] += unsorted[: self._free.size]
        values, duals[self._kept] = np.minimum(values, self._upper), y
        between = (self._lower < values) & (values < self._upper)
        slacks, idle = unsorted[self._free.size :], np.ones(duals.size, bool)
        idle[self._kept] = False
        idle[self._with_slack] = (slacks > 0) & (slacks < self._widths)
        basic = split(columns, between) | split(rows, idle)
        return Solution(split(columns, values), basic, split(rows, duals * ~idle))


def _implied(matrix: sparse.csr_array, high: Floats, upper: Floats) -> NDArray[np.bool_]:
    """Tell which variables a row keeps within their bounds. Finite highs have no entry below 0."""
    entries = matrix.tocoo()
    implying = (entries.data > 0) & (high[entries.row] <= np.abs(entries.data) * upper[entries.col])
    return (
        np.bincount(entries.col[implying & np.isfinite(high)[entries.row]], minlength=upper.size)
        > 0
    )
