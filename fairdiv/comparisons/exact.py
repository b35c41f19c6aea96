"""Tests of how many were selected in each group, from the counts alone.

If groups do not matter, the count in a group is hypergeometric in each stratum. That gives
Fisher's exact test, and summed over strata the exact form of Cochran, Mantel and Haenszel's.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, gammaln, ndtr

from fairdiv.arrays import Floats
from fairdiv.comparisons.cells import Mask, large_and_small, with_small_together
from fairdiv.comparisons.families import (
    UNTESTED,
    Chance,
    Significance,
    any_of,
    bonferroni,
    combined,
)

# Past these variances a count is as good as normal: in one stratum, and summed over several.
_NORMAL_IN_ONE, _NORMAL_IN_SEVERAL = 1000, 50
_SMALLEST = 1e-300
# Equally likely counts must stay so, although their chances come from logarithms of factorials.
_TIE = 1 + 1e-7


def exact_test(people: Floats, selected: Floats) -> Significance:
    """Test tables of strata x groups for any difference between the groups' rates."""
    large, small = large_and_small(people)
    among_large = people[:, large], selected[:, large]
    # Of two groups, the second's test would be the first's again.
    tested = range(1 if large.sum() == 2 else large.sum())
    each = any_of([_against_the_rest(*among_large, *_column(*among_large, n)) for n in tested])
    of_large = any_of([each, _chi_squared(*among_large)])
    of_small, of_small_groups = UNTESTED, np.ones(small.size + 1)
    if small.any():
        # What a part of the table could have shown depends on the rest, so it keeps its share.
        of_large = of_large._replace(lowest=0) if large.sum() > 1 else of_large
        of_small, of_small_groups = _small_groups(people, selected, small)
    strata = []
    if len(people) > 1:
        own = [exact_test(n[None], k[None]) for n, k in zip(people, selected, strict=True)]
        adjusted = bonferroni([Chance(each.p_value, each.lowest) for each in own]).tolist()
        strata = [replace(each, p_value=p) for each, p in zip(own, adjusted, strict=True)]
    return combined(of_large, of_small, of_small_groups, strata)


def _column(people: Floats, selected: Floats, group: int) -> tuple[Floats, Floats]:
    return people[:, group], selected[:, group]


def _small_groups(people: Floats, selected: Floats, small: Mask) -> tuple[Chance, Floats]:
    """Test each small group and all of them together against the rest, and among themselves."""
    sums = with_small_together(people, small), with_small_together(selected, small)
    groups = np.flatnonzero(np.r_[small, small.sum() > 1]).tolist()
    chances = [_against_the_rest(people, selected, *_column(*sums, group)) for group in groups]
    among_small = _chi_squared(people[:, small], selected[:, small])
    chances.append(among_small._replace(lowest=0) if small.sum() > 2 else among_small)
    *adjusted, of_all = bonferroni(chances)
    of_groups = np.ones(small.size + 1)
    of_groups[groups] = adjusted
    if of_all < min(adjusted):
        of_groups[np.flatnonzero(small)] = of_all
    return any_of(chances), of_groups


def _against_the_rest(people: Floats, selected: Floats, members: Floats, count: Floats) -> Chance:
    """Give the chance of a count that is no likelier than this group's, over all strata."""
    total, chosen = people.sum(axis=1), selected.sum(axis=1)
    variances = _spreads(total, chosen) * members * (total - members) / np.maximum(total, 1)
    if not (varying := variances > 0).any():
        return UNTESTED
    total, chosen, members = total[varying], chosen[varying], members[varying]
    observed, variance = count[varying].sum(), variances.sum()
    if variance > (_NORMAL_IN_ONE if total.size == 1 else _NORMAL_IN_SEVERAL):
        excess = max(abs(observed - members @ (chosen / total)) - 0.5, 0)
        return Chance(max(2 * float(ndtr(-excess / np.sqrt(variance))), _SMALLEST), _SMALLEST)
    first, chances = 0, np.ones(1)
    for margins in zip(total, chosen, members, strict=True):
        start, own = _hypergeometric(*margins)
        first, chances = _trimmed(first + start, np.convolve(chances, own))
    place = round(observed) - first
    likelihood = chances[place] if 0 <= place < chances.size else 0
    p_value, lowest = (chances[chances <= _TIE * cap].sum() for cap in (likelihood, chances.min()))
    p_value = float(np.clip(p_value, _SMALLEST, 1))
    return Chance(p_value, min(float(lowest), p_value))


def _spreads(total: Floats, chosen: Floats) -> Floats:
    """Give the sample variance of being selected, in each stratum."""
    return np.asarray(chosen * (total - chosen) / np.maximum(total * (total - 1), 1))


def _hypergeometric(total: float, chosen: float, members: float) -> tuple[int, Floats]:
    """Give the lowest count that a group can have, and the chances of all from there."""
    others = total - chosen - members
    counts = np.arange(max(0, -others), min(chosen, members) + 1)
    logs = -gammaln(1 + np.array([counts, chosen - counts, members - counts, others + counts]))
    weights = np.exp((sums := logs.sum(axis=0)) - sums.max())
    return _trimmed(int(counts[0]), weights / weights.sum())


def _trimmed(first: int, chances: Floats) -> tuple[int, Floats]:
    kept = np.flatnonzero(chances > _SMALLEST)
    return first + int(kept[0]), chances[kept[0] : kept[-1] + 1]


def _chi_squared(people: Floats, selected: Floats) -> Chance:
    """Test three or more groups at once, which finds gaps that are spread over many of them.

    This is the generalized Cochran-Mantel-Haenszel test. It is approximate, so it leaves out the
    groups whose counts have a variance below 1.
    """
    if people.shape[1] < 3:
        return UNTESTED
    steady = np.diag(_covariance(people, selected)) >= 1
    people, selected = people[:, steady], selected[:, steady]
    variances, axes = np.linalg.eigh(_covariance(people, selected))
    varying = variances > 1e-9 * variances.max(initial=1)
    if varying.sum() < 2:
        return UNTESTED
    rates = selected.sum(axis=1) / np.maximum(people.sum(axis=1), 1)
    excess = (selected.sum(axis=0) - rates @ people) @ axes[:, varying]
    p_value = float(chdtrc(varying.sum(), (excess**2 / variances[varying]).sum()))
    return Chance(max(p_value, _SMALLEST), _SMALLEST)


def _covariance(people: Floats, selected: Floats) -> Floats:
    """Give that of the groups' counts, if groups do not matter."""
    total = people.sum(axis=1)
    spreads = _spreads(total, selected.sum(axis=1))
    shared = (people.T * (spreads / np.maximum(total, 1))) @ people
    return np.asarray(np.diag(spreads @ people) - shared)
