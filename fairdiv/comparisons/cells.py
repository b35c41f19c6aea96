"""People by group and by stratum, and which of the groups are small."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.groups import SMALL_GROUP
from fairdiv.market import UNLABELLED, Market

Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Cells:
    """Each person's group and stratum, as positions among the names.

    A stratum is a set of people who may fairly be compared, such as those who applied for one job.
    Without ``stratum_names`` everybody is in stratum 0. A group may be `UNLABELLED`.
    """

    groups: Integers
    group_names: Sequence[str]
    strata: Integers
    stratum_names: Sequence[str] = ()

    @classmethod
    def of(cls, market: Market) -> "Cells":
        """Take a market's labels."""
        return cls(
            market.group_codes, market.group_names, market.stratum_codes, market.stratum_names
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The number of strata and of groups."""
        return max(len(self.stratum_names), 1), len(self.group_names)

    def only(self, counted: Mask) -> "Cells":
        """Take everybody else's label away."""
        return replace(self, groups=np.where(counted, self.groups, UNLABELLED))

    def pooled(self) -> "Cells":
        """Ignore the strata."""
        return replace(self, strata=np.zeros_like(self.strata), stratum_names=())

    def sums(self, values: Floats | None = None) -> Floats:
        """Sum a value of each person, or count the people: strata x groups."""
        labelled, (strata, groups) = self.groups != UNLABELLED, self.shape
        places = (self.strata * groups + self.groups)[labelled]
        sums = np.bincount(places, None if values is None else values[labelled], strata * groups)
        return sums.reshape(strata, groups).astype(np.float64)


def comparable_sizes(people: Floats) -> Floats:
    """Count each group's members in the strata that have another group too."""
    return np.asarray(people[np.count_nonzero(people, axis=1) > 1].sum(axis=0))


def large_and_small(people: Floats) -> tuple[Mask, Mask]:
    """Choose the groups that are tested against each other, and those that are tested apart.

    Two groups alone make one comparison, whatever their sizes.

    >>> large_and_small(np.array([[40.0, 10, 9, 0]]))
    (array([ True,  True, False, False]), array([False, False,  True, False]))
    """
    sizes = comparable_sizes(people)
    present = sizes > 0
    large = present if present.sum() == 2 else sizes >= SMALL_GROUP
    return large, present & ~large


def with_small_together(sums: Floats, small: Mask) -> Floats:
    """Add a last group that is all the small ones; it is empty unless there are several."""
    return np.concatenate([sums, sums[..., small & (small.sum() > 1)].sum(-1, keepdims=True)], -1)
