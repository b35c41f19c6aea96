"""A program stated in named blocks of columns and rows, for whichever method solves it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import TimeLimitError


class Columns(NamedTuple):
    """Variables, of which the total ``gain`` is maximized.

    Attributes:
        keys: They rise, and tell which columns these were in the last solve.
        gain: For a unit.
        lower: Finite.
        upper: Any.
        status: For the simplex method, a place in the basis in place of the last solve's.
        log_gain: For the interior-point method, a weight on the logarithm of ``value - lower``.
    """

    keys: Integers
    gain: Floats | float
    lower: Floats | float
    upper: Floats | float
    status: Integers | None = None
    log_gain: Floats | float = 0.0


class Rows(NamedTuple):
    """Constraints.

    Attributes:
        keys: As in `Columns`.
        lower: Any.
        upper: Any.
        entries: By block of columns.
        owners: Whose each row is, or -1. Rows of different owners have no column in common.
    """

    keys: Integers
    lower: Floats | float
    upper: Floats | float
    entries: Mapping[str, sparse.sparray]
    owners: Integers | int = -1

    def with_entries(self, name: str, entries: sparse.sparray) -> "Rows":
        """Let one more block of columns count."""
        return self._replace(entries={**self.entries, name: entries})


@dataclass(frozen=True, eq=False)
class Solution:
    """By block: the values of columns, what is basic or off its bounds, and the duals of rows."""

    values: dict[str, Floats]
    basic: dict[str, NDArray[np.bool_]]
    duals: dict[str, Floats]


def out_of_time() -> TimeLimitError:
    """Word a solve that passed its deadline."""
    return TimeLimitError("The lottery was not found within the time limit. Raise time_limit.")


def joined(blocks: Mapping[str, Columns | Rows], field: str) -> Floats:
    """Give a field of all blocks as one vector."""
    return np.concatenate(
        [np.full(b.keys.size, getattr(b, field), np.float64) for b in blocks.values()]
    )


def split(blocks: Mapping[str, Columns | Rows], vector: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Cut such a vector into its blocks."""
    return dict(zip(blocks, np.split(vector, _starts(blocks)[1:-1]), strict=True))


def matrix_of(columns: Mapping[str, Columns], rows: Mapping[str, Rows]) -> sparse.csc_array:
    """Put the blocks' entries together."""
    tops, lefts = _starts(rows), _starts(columns)
    left_of = dict(zip(columns, lefts, strict=False))
    data, row, column = [], [], []
    for top, block in zip(tops, rows.values(), strict=False):
        for name, entries in block.entries.items():
            part = entries.tocoo()
            data.append(part.data)
            row.append(part.row + top)
            column.append(part.col + left_of[name])
    places = np.concatenate(row, dtype=np.int32), np.concatenate(column, dtype=np.int32)
    matrix = sparse.csc_array((np.concatenate(data), places), shape=(tops[-1], lefts[-1]))
    matrix.eliminate_zeros()
    return matrix


def _starts(blocks: Mapping[str, Columns | Rows]) -> list[int]:
    return list(np.cumsum([0, *(block.keys.size for block in blocks.values())]))
