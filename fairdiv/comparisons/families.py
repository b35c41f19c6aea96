"""One p-value from three families of tests, each with a fixed share of the level.

The large groups are compared among themselves, so no small group can hide a gap between them.
The small groups are compared with everybody else. Each stratum is also looked at by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fairdiv.arrays import Floats

#: Of the large groups, the small ones and the strata.
_SHARES = np.array([4.0, 1.0, 2.0])
_ROUNDING = 1e-9


class Chance(NamedTuple):
    """A test's p-value, and the lowest that it could have given for so many people."""

    p_value: float
    lowest: float


UNTESTED = Chance(1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Significance:
    """P-values that allow for everything that was looked at.

    Attributes:
        p_value: Of any difference at all.
        lowest: The lowest that it could have been.
        across_strata: Of a difference in all strata together.
        of_small_groups: One for each group, and last for the small ones together. It is 1 for a
            large group.
        of_strata: Each stratum's own.
        of_large_groups: Of a difference among those.
    """

    p_value: float
    lowest: float
    across_strata: float
    of_small_groups: Floats
    of_strata: Sequence["Significance"] = field(default=())
    of_large_groups: float = 1.0

    def among(self, looks: int) -> "Significance":
        """Allow for this being one of several ways to group the same people (Bonferroni)."""
        return replace(
            self,
            p_value=min(1.0, looks * self.p_value),
            across_strata=min(1.0, looks * self.across_strata),
            of_small_groups=np.minimum(1.0, looks * self.of_small_groups),
            of_strata=[each.among(looks) for each in self.of_strata],
            of_large_groups=min(1.0, looks * self.of_large_groups),
        )


def bonferroni(chances: Sequence[Chance], shares: Floats | None = None) -> Floats:
    """Adjust p-values, counting only the tests that could have given as low a one (Tarone, 1990).

    >>> bonferroni([Chance(0.01, 0), Chance(0.3, 0), Chance(0.5, 0.5)])
    array([0.02, 0.6 , 1.  ])
    """
    shares = np.ones(len(chances)) if shares is None else shares
    p_values, lowest = np.reshape(chances, (-1, 2)).T / shares
    order = np.argsort(lowest)
    rivals = np.searchsorted(lowest[order], p_values * (1 + _ROUNDING), "right")
    return np.asarray(np.minimum(p_values * np.r_[0, shares[order].cumsum()][rivals], 1))


def any_of(chances: Sequence[Chance], shares: Floats | None = None) -> Chance:
    """Make one test of several."""
    if len(chances) < 2:
        return chances[0] if chances else UNTESTED
    return Chance(float(bonferroni(chances, shares).min()), min(each.lowest for each in chances))


def combined(
    large: Chance, small: Chance, of_small_groups: Floats, strata: Sequence[Significance] = ()
) -> Significance:
    """Join the families. Each one's p-values must allow for its own tests already."""
    of_strata = min((each.p_value for each in strata), default=1.0)
    families = [large, small, Chance(of_strata, min((each.lowest for each in strata), default=1))]
    adjusted = bonferroni(families, _SHARES)
    whole = float(adjusted.min())
    return Significance(
        p_value=whole,
        lowest=min(each.lowest for each in families),
        across_strata=float(adjusted[:2].min()),
        of_small_groups=np.where(
            of_small_groups < 1,
            np.minimum(of_small_groups * (adjusted[1] / small.p_value), 1),
            1,
        ),
        # Once anything is found, the strata may use the whole level to say where.
        of_strata=[replace(each, p_value=max(whole, each.p_value)) for each in strata],
        of_large_groups=float(adjusted[0]),
    )


def shared_level(families: Sequence[tuple[int, Floats]]) -> Floats:
    """Give the lowest of the families' p-values, by position, for tests that all could succeed."""
    total = _SHARES[[number for number, _ in families]].sum()
    each = [p_values * total / _SHARES[number] for number, p_values in families]
    return np.asarray(np.minimum(np.min(each, axis=0), 1))
