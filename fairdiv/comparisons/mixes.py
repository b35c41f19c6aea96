"""How far apart the groups' mixes of items are, beside what shuffled labels and wishes give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import Cells, Mask, large_and_small, with_small_together
from fairdiv.comparisons.families import Significance
from fairdiv.comparisons.gaps import deciding_stratum, judged, named
from fairdiv.market import UNLABELLED

# There are as many shuffles as take about so many steps in all.
_STEPS, _FEWEST_SHUFFLES, _MOST_SHUFFLES = 100_000_000, 5, 50


@dataclass(frozen=True)
class MixComparison:
    """The item share distance between the groups that can be judged.

    Attributes:
        distance: With strata it is the mean of theirs, or else that of the ``stratum``.
        by_chance: Its mean under shuffled labels.
        margin: Two standard deviations of that: a smaller change could be chance.
        asked_for: The distance if everybody had what they asked for, where wishes were stated.
        stratum: The one that a finding rests on, if it is only one.
        too_small: The groups of which nothing can be said.
    """

    distance: float
    by_chance: float | None = None
    margin: float = 0.0
    asked_for: float | None = None
    stratum: str | None = None
    too_small: Sequence[str] = ()


def null_distribution(
    measure: Callable[[Cells], float], cells: Cells, width: int, seed: int
) -> Floats:
    """Take a distance between groups under labels shuffled within strata.

    ``width`` is the number of things that each group has a share of.
    """
    (strata, groups), rng = cells.shape, np.random.default_rng(seed)
    steps = strata * groups**2 * width + 100 * cells.groups.size
    labelled = np.flatnonzero(cells.groups != UNLABELLED)
    in_order = labelled[np.argsort(cells.strata[labelled], kind="stable")]
    distances = np.empty(np.clip(_STEPS // steps, _FEWEST_SHUFFLES, _MOST_SHUFFLES))
    for place in range(distances.size):
        shuffled, mixed = cells.groups.copy(), rng.permutation(labelled)
        shuffled[in_order] = cells.groups[mixed[np.argsort(cells.strata[mixed], kind="stable")]]
        distances[place] = measure(replace(cells, groups=shuffled))
    return distances


def compare_mixes(
    cells: Cells,
    allocation: sparse.csr_array,
    significance: Significance,
    level: float,
    *,
    wished: sparse.csr_array | None = None,
    seed: int = 0,
) -> MixComparison:
    """Say where the difference lies that `mix_test` tested. ``wished`` is what all like best."""
    people, place = cells.sums(), deciding_stratum(significance, level)
    (counts, too_small), small = judged(people, significance, level), large_and_small(people)[1]
    if place is not None:
        counts = judged(people[[place]], significance.of_strata[place], level)[0]
        cells = cells.only(cells.strata == place)
    held = sparse.coo_array(allocation)
    shuffled = null_distribution(
        lambda own: _distance(own, held, counts, small), cells, held.shape[1], seed
    )
    return MixComparison(
        distance=_distance(cells, held, counts, small),
        by_chance=float(shuffled.mean()),
        margin=2 * float(shuffled.std(ddof=1)),
        asked_for=None if wished is None else _distance(cells, wished.tocoo(), counts, small),
        stratum=None if place is None else cells.stratum_names[place],
        too_small=named(cells.group_names, too_small),
    )


def _distance(cells: Cells, held: sparse.coo_array, counts: Mask, small: Mask) -> float:
    """Average over the strata, by their people, the distance of the furthest two that count."""
    (strata, groups), items = cells.shape, held.shape[1]
    labelled = cells.groups[held.row] != UNLABELLED
    places = (cells.strata[held.row] * (items + 1) + held.col) * groups + cells.groups[held.row]
    sums = np.bincount(places[labelled], held.data[labelled], strata * (items + 1) * groups)
    table = sums.reshape(strata, items + 1, groups).astype(np.float64)
    units = with_small_together(table, small)[..., counts]
    units[:, -1] = ~units.any(axis=1)  # Nothing is a mix unlike any other.
    mixes, people = units / units.sum(axis=1, keepdims=True), cells.sums()
    present = with_small_together(people, small)[:, counts] > 0
    furthest = np.zeros(strata)
    for group in range(present.shape[1]):
        apart = np.abs(mixes - mixes[..., [group]]).sum(axis=1) / 2
        furthest = np.maximum(furthest, (apart * present * present[:, [group]]).max(axis=1))
    weights = people.sum(axis=1) * (present.sum(axis=1) > 1)
    return min(1.0, float(furthest @ weights / weights.sum())) if weights.any() else 0.0
