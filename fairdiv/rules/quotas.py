"""Quotas: shared limits on some people only, and the envy that they excuse once reached."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, dense, identical_rows
from fairdiv.rules.sums import Sums

_REACHED = 1e-6


@dataclass(frozen=True, eq=False)
class Quotas:
    """The quotas that are at a bound. Each sets apart the people in it from those outside.

    The methods take a viewer, a person whom they see, and an item; the three broadcast.

    Attributes:
        kinds: For each person, a number that those in the same quotas share.
        members: Kinds x quotas.
        items: Quotas x items.
        full: Which quotas are at their most.
        pressing: Which are at their least.
    """

    kinds: Integers
    members: NDArray[np.bool_]
    items: sparse.csr_array
    full: NDArray[np.bool_]
    pressing: NDArray[np.bool_]

    @classmethod
    def of(cls, shared: Sums, full: NDArray[np.bool_], pressing: NDArray[np.bool_]) -> "Quotas":
        """Keep the quotas among these rows. A most of 0 is none: it forbids its pairs."""
        chosen = (full | pressing) & ~shared.everyone & (shared.high > 0)
        quotas = shared.only(chosen)
        firsts, kinds = identical_rows(sparse.csr_array(quotas.people.T))
        members = quotas.people[:, firsts].toarray().T > 0
        return cls(kinds, members, quotas.items, full[chosen], pressing[chosen])

    @classmethod
    def reached(cls, shared: Sums, allocation: sparse.csr_array) -> "Quotas":
        """Find those that an allocation reaches."""
        totals = shared.totals(allocation)
        pressing = (shared.low > 0) & (totals <= shared.low + _REACHED)
        return cls.of(shared, totals >= shared.high - _REACHED, pressing)

    def __bool__(self) -> bool:
        return bool(self.full.size)

    def withheld(self, viewers: Integers, seen: Integers, items: Integers) -> NDArray[np.bool_]:
        """Tell whether a full quota keeps the viewer from the item, or a least sends the other."""
        barred = self._apart(self.full, viewers, seen, items)
        return barred | self._apart(self.pressing, seen, viewers, items)

    def own_worth(
        self, values: Floats, viewers: Integers, seen: Integers, items: Integers
    ) -> Floats:
        """Value the viewer's own units: like their best item, if a least sends them there."""
        if not self.pressing.any():
            return values[viewers, items]
        sent = self._apart(self.pressing, viewers, seen, items)
        return np.where(sent, values.max(axis=1)[viewers], values[viewers, items])

    def excused(
        self, values: Matrix, allocation: sparse.csr_array, viewers: Integers, seen: Integers
    ) -> Floats:
        """Give, for each viewer and the person beside them, what `own_worth` adds to a utility."""
        if not self.pressing.any():
            return np.zeros(viewers.size)
        values, own = dense(values), sparse.coo_array(allocation[viewers])
        who = viewers[own.row]
        added = self.own_worth(values, who, seen[own.row], own.col) - values[who, own.col]
        return np.bincount(own.row, own.data * added, viewers.size).astype(np.float64)

    def _apart(
        self, chosen: NDArray[np.bool_], inside: Integers, outside: Integers, items: Integers
    ) -> NDArray[np.bool_]:
        """Tell whether a chosen quota on the item holds the first person and not the second."""
        if not chosen.any():
            return np.zeros(np.broadcast(inside, items).shape, bool)
        count = len(self.members)
        pairs, which = np.unique(
            self.kinds[inside] * count + self.kinds[outside], return_inverse=True
        )
        dividing = self.members[pairs // count] & ~self.members[pairs % count] & chosen
        return np.asarray((dividing @ self.items > 0)[which, items])
