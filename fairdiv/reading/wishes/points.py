"""From ranks, and from likes and dislikes, to values of 0 and above."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError
from fairdiv.reading.formats.sizes import refuse_cells

_MOST_SHOWN = 12


def points_of_ranks(ranks: Floats, points: tuple[float, ...], name: str) -> tuple[Floats, str]:
    """Give each rank its points, and say which. A shared rank such as 1.5 lies between two.

    >>> points_of_ranks(np.array([1.0, 3.0, 1.5]), (), "t.csv")[0]
    array([3. , 1. , 2.5])
    """
    if (ranks < 1).any():
        raise DataError(
            f"{name} has the rank {ranks.min():g}, but ranks start at 1. If these are values, "
            "leave out --ranks; if this stands for a gap, say so with --missing."
        )
    last = int(np.ceil(ranks.max(initial=1)))
    if not points:
        steps = [last - rank for rank in range(min(last, _MOST_SHOWN))]
        shown = ", ".join(map(str, steps)) if last <= _MOST_SHOWN else f"{last}, {last - 1}, ..., 1"
        return last + 1 - ranks, _sentence(last, shown, " (equal steps; --points changes them)")
    if (
        not (np.isfinite(points).all() and points[0] > 0 <= min(points))
        or (np.diff(points) > 0).any()
    ):
        raise DataError(
            "--points must start above 0, and never rise or fall below 0, as in 10,6,3,1. "
            "Give the first choice's points first."
        )
    if 1 < len(points) < last:
        raise DataError(
            f"--points gives {len(points)} ranks their points, but {name} has ranks up to {last}. "
            "Give one number for each rank, with 0 for those that should not count."
        )
    used = points[:last] if len(points) > 1 else points * last
    shown = ", ".join(f"{number:g}" for number in used)
    return np.interp(ranks, np.arange(1, last + 1), used), _sentence(last, shown, "")


def _sentence(last: int, shown: str, source: str) -> str:
    ranks = f"Ranks 1 to {last:,} are" if last > 1 else "The one rank is"
    return f"{ranks} worth {shown} points{source}. An item that is not listed is not wanted."


def shifted(
    values: sparse.coo_array, forbidden: Integers, name: str
) -> tuple[sparse.coo_array, str]:
    """Raise all values until the lowest is 0. A gap was neutral, and rises with the old 0."""
    shift = -values.data.min(initial=0)
    if not shift:
        return values, "No value is below 0, and a gap counts as 0."
    refuse_cells(f"{name}, with its gaps filled for --signed,", values.shape[0] * values.shape[1])
    allowed = np.ones(values.shape, dtype=bool)
    allowed[tuple(forbidden.T)] = False
    pairs = np.nonzero(allowed)
    sentence = (
        f"All values were raised by {shift:g}, so that the most disliked is worth 0 and a gap, "
        f"which is neutral, {shift:g}."
    )
    return sparse.coo_array(((values.toarray() + shift)[pairs], pairs), values.shape), sentence
