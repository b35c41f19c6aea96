"""Permutation tests, for what is no yes or no: a value, a chance, or a bundle of items.

A group's score is how far its total is from what its strata lead one to expect, in standard
deviations. The largest score is set against the largest under shuffled labels, which allows for
having looked at many (Westfall and Young, 1993).
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import Cells, Mask, large_and_small, with_small_together
from fairdiv.comparisons.families import UNTESTED, Chance, Significance, combined, shared_level
from fairdiv.market import UNLABELLED

SHUFFLES = 999
MANY_PEOPLE, SHUFFLES_OF_MANY = 20_000, 199
PERMUTATION_ASSUMES = (
    f"{SHUFFLES} shuffles of the group labels ({SHUFFLES_OF_MANY} past {MANY_PEOPLE:,} people), "
    "within any strata, bundles held fixed; where people are either served or not, exact counts. "
    "They ask whether groups drawn at random from these people would be as far apart. That is a "
    "test of chance only for a mechanism that ignores the labels, as CEEI does."
)
#: A stratum is looked at by itself where a group has so many in it, and so many others.
FEWEST_IN_A_STRATUM = 5
# People who differ by less than this fraction differ by a solver's rounding.
_RESOLUTION = 1e-6
_TIE = 1e-9


class _Excess:
    """What groups hold beyond their share, among some people, under any labels.

    The share of a group in a stratum goes by its members' ``weights``.
    """

    def __init__(self, cells: Cells, amounts: sparse.csr_array, weights: Floats) -> None:
        labelled = np.flatnonzero(cells.groups != UNLABELLED)
        order = labelled[np.argsort(cells.strata[labelled], kind="stable")]
        self._labels, self._strata = cells.groups[order], cells.strata[order]
        self._weights, self._held = weights[order], sparse.coo_array(amounts[order])
        self.people, (strata, self._groups), items = cells.sums(), cells.shape, amounts.shape[1]
        # A column for each item that anybody holds in each stratum.
        keys = self._strata[self._held.row] * items + self._held.col
        keys, self._columns = np.unique(keys, return_inverse=True)
        self._stratum_of, self._item_of = np.divmod(keys, items)
        self._by_stratum, self._by_item = (
            sparse.csr_array((np.ones(keys.size), (each, np.arange(keys.size))), (count, keys.size))
            for each, count in ((self._stratum_of, strata), (self._item_of, items))
        )
        weight = np.bincount(self._strata, self._weights, strata)[self._stratum_of]
        self._shares = np.bincount(self._columns, self._held.data, keys.size) / weight
        #: Strata x items: the sum of squares of what each person holds beyond their own share.
        self.squares = self._squares(strata, items)

    def _squares(self, strata: int, items: int) -> sparse.csr_array:
        held, size = self._held, self._shares.size
        plain = np.bincount(self._columns, held.data**2, size)
        crossed = np.bincount(self._columns, held.data * self._weights[held.row], size)
        weights = np.bincount(self._strata, self._weights**2, strata)[self._stratum_of]
        squares = plain - 2 * self._shares * crossed + self._shares**2 * weights
        squares[squares <= _RESOLUTION**2 * plain] = 0
        return sparse.csr_array((squares, (self._stratum_of, self._item_of)), (strata, items))

    def variance_factors(self, members: Floats) -> Floats:
        """Give what turns `squares` into the variance of these members' excess."""
        total = self.people.sum(axis=1, keepdims=True)
        return np.asarray(members * (total - members) / np.maximum(total * (total - 1), 1))

    def under_shuffles(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Give columns x groups: first under the true labels, and then under shuffled ones."""
        labels, groups, (strata, _) = self._labels.copy(), self._groups, self.people.shape
        ends = np.searchsorted(self._strata, np.arange(strata + 1)).tolist()
        in_columns, in_strata = self._columns * groups, self._strata * groups
        for _ in range(count + 1):
            places = in_columns + labels[self._held.row]
            held = np.bincount(places, self._held.data, self._shares.size * groups)
            weights = np.bincount(in_strata + labels, self._weights, strata * groups)
            due = weights.reshape(strata, groups)[self._stratum_of] * self._shares[:, None]
            yield held.reshape(-1, groups) - due
            for start, end in pairwise(ends):
                rng.shuffle(labels[start:end])

    def by_item(self, excess: Floats) -> Floats:
        """Sum over the strata: items x groups."""
        return np.asarray(self._by_item @ excess)

    def by_stratum(self, excess: Floats) -> Floats:
        """Sum over the items, whatever the sign: strata x groups."""
        return np.asarray(self._by_stratum @ np.abs(excess))


def mean_test(cells: Cells, values: Floats, seed: int) -> Significance:
    """Test for any difference between the groups' means."""
    return _test(cells, sparse.csr_array(values[:, None]), np.ones(values.size), seed)


def mix_test(cells: Cells, allocation: sparse.csr_array, seed: int) -> Significance:
    """Test for any difference between the groups' mixes of items, however much each holds."""
    return _test(cells, allocation, allocation.sum(axis=1), seed)


def _test(cells: Cells, amounts: sparse.csr_array, weights: Floats, seed: int) -> Significance:
    rng, (large, small) = np.random.default_rng(seed), large_and_small(cells.sums())
    of_large, of_small, of_small_groups = UNTESTED, UNTESTED, np.ones(small.size + 1)
    if large.sum() > 1:
        excess = _Excess(cells.only(large[cells.groups]), amounts, weights)
        count = SHUFFLES if excess.people.sum() <= MANY_PEOPLE else SHUFFLES_OF_MANY
        found = _of_groups(excess, large, np.zeros_like(large), count, rng)
        of_large = Chance(1.0 if found is None else float(found.min()), 0)
    strata: list[Significance] = []
    if small.any() or cells.shape[0] > 1:
        everyone = _Excess(cells, amounts, weights)
        if (found := _of_groups(everyone, small, small, SHUFFLES, rng)) is not None:
            of_small, of_small_groups = Chance(float(found.min()), 0), found[:-1]
            if found[-1] < of_small_groups.min():
                of_small_groups[np.flatnonzero(small)] = found[-1]
        strata = _of_strata(everyone, rng) if cells.shape[0] > 1 else []
    return combined(of_large, of_small, of_small_groups, strata)


def _of_groups(
    excess: _Excess, tested: Mask, small: Mask, count: int, rng: np.random.Generator
) -> Floats | None:
    """Give a p-value for each group, for the small ones together, and for all scores summed."""
    members = with_small_together(excess.people * tested, small)
    variances = excess.squares.sum(axis=1) @ excess.variance_factors(members)
    if not (varying := variances > 0).any():
        return None
    totals = excess.under_shuffles(count, rng)
    totals = map(excess.by_item, totals) if len(members) > 1 else totals
    scored = with_small_together(np.eye(tested.size), small)[:, varying]
    sizes = np.array([np.abs(each @ scored).sum(axis=0) for each in totals])
    scores = _centred(sizes / np.sqrt(variances[varying]))
    single = scores[:, : varying[:-1].sum()]
    summed = single.sum(axis=1) / np.sqrt(max(single.shape[1], 1))
    p_values = np.ones(varying.size + 1)
    p_values[np.r_[varying, True]] = _max_t_p_values(np.column_stack([scores, summed]))
    return p_values


def _of_strata(excess: _Excess, rng: np.random.Generator) -> list[Significance]:
    people = excess.people
    variances = excess.squares.sum(axis=1)[:, None] * excess.variance_factors(people)
    fewer = np.minimum(people, people.sum(axis=1, keepdims=True) - people)
    tested, p_values = (variances > 0) & (fewer >= FEWEST_IN_A_STRATUM), np.ones(people.shape)
    if tested.any():
        sizes = [excess.by_stratum(each)[tested] for each in excess.under_shuffles(SHUFFLES, rng)]
        p_values[tested] = _max_t_p_values(_centred(sizes / np.sqrt(variances[tested])))
    return [
        Significance(float(own.min()), float(not some.any()), float(own.min()), np.r_[own, 1])
        for own, some in zip(p_values, tested, strict=True)
    ]


def _centred(scores: Floats) -> Floats:
    """Sums of absolute differences are above 0 by chance, and more so over many items."""
    return np.asarray(scores - scores.mean(axis=0))


def _max_t_p_values(scores: Floats) -> Floats:
    """Give how often any score in a row is as large as each of the first row's."""
    return np.asarray((scores.max(axis=1) >= scores[0, :, None] - _TIE).mean(axis=1))


def item_tests(cells: Cells, allocation: sparse.csr_array, seed: int) -> tuple[Floats, Floats]:
    """Test each item for groups that hold more of it per person, allowing for all items.

    Returns:
        For each item, the units that would have to move to make the groups even, and a p-value.
    """
    rng, (large, small) = np.random.default_rng(seed), large_and_small(cells.sums())
    ones = np.ones(allocation.shape[0])
    everyone = _Excess(cells, allocation, ones)
    families = [(0, large, cells.only(large[cells.groups]))] if large.sum() > 1 else []
    families += [(1, small, cells)] if small.any() else []
    found = [
        (number, _of_items(_Excess(among, allocation, ones), tested, rng))
        for number, tested, among in families
    ]
    to_move = np.abs(everyone.by_item(next(everyone.under_shuffles(0, rng)))).sum(axis=1) / 2
    return to_move, shared_level(found) if found else np.ones(to_move.size)


def _of_items(excess: _Excess, tested: Mask, rng: np.random.Generator) -> Floats:
    variances = excess.squares.T @ excess.variance_factors(excess.people * tested)
    variances[variances <= 0] = np.inf
    count = SHUFFLES if excess.people.sum() <= MANY_PEOPLE else SHUFFLES_OF_MANY
    totals = map(excess.by_item, excess.under_shuffles(count, rng))
    return _max_t_p_values(np.array([(each**2 / variances).sum(axis=1) for each in totals]))
