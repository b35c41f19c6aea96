"""Whether everybody's slots can be filled at all, whatever the prices."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from fairdiv.errors import DataError, counted, name_some
from fairdiv.solvers.checks.slots import SlotMarket

#: Pairs of a person and an item up to which a flow takes no time to speak of.
QUICK_FLOW = 1_000_000
_MORE = "Lower --slots, raise the supplies or --exposure, or add items."


def refuse_unfillable(market: SlotMarket, labels: pd.Index, most_pairs: int = QUICK_FLOW) -> None:
    """Name the cause if they cannot. Past ``most_pairs``, only each person and the totals count."""
    (people, items), slots = market.values.shape, market.slots
    if slots > items:
        raise DataError(
            f"{slots:,} slots need as many different items, and there are {items:,}. Lower "
            "--slots, or add items."
        )
    allowed = items - np.diff(market.forbidden.indptr)
    if (few := np.flatnonzero(allowed < slots)).size:
        raise DataError(
            f"{counted(few.size, 'person', 'people')} ({name_some(labels[few])}) may have fewer "
            f"than {slots:,} of the {items:,} items, as the others are forbidden or not new to "
            f"them. Lower --slots to {allowed.min():,}, add items, or leave these people out."
        )
    usable = np.minimum(market.supplies, market.takers)
    if usable.sum() < people * slots * (1 - 1e-12):
        once = ", at most once to each who may have it" if (usable < market.supplies).any() else ""
        raise DataError(
            f"{people:,} people have {people * slots:,} slots, and the items can be shown "
            f"{usable.sum():,.10g} times{once}. {_MORE}"
        )
    if market.forbidden.nnz and people * items <= most_pairs:
        _refuse_by_flow(market, np.ceil(usable).astype(np.int32), labels)


def _refuse_by_flow(market: SlotMarket, supplies: NDArray[np.int32], labels: pd.Index) -> None:
    """Find people who together have more slots than their items can fill (Hall's condition)."""
    (people, items), sink = market.values.shape, sum(market.values.shape) + 1
    allowed = sparse.csr_array(~market.forbidden.astype(bool).toarray(), dtype=np.int32)
    wanted = sparse.csr_array(np.full((1, people), market.slots, np.int32))
    nothing = sparse.csr_array((1, 1), dtype=np.int32)
    # Each block leads one layer on: from the source to people, to items, to the sink.
    layers = sparse.block_diag([wanted, allowed, sparse.csr_array(supplies[:, None])])
    graph = sparse.block_array([[None, layers], [nothing, None]], format="csr")
    found = maximum_flow(graph, 0, sink)
    if lacking := people * market.slots - found.flow_value:
        reached = breadth_first_order((graph - found.flow) > 0, 0, return_predecessors=False)
        crowd = np.sort(reached[(reached >= 1) & (reached <= people)]) - 1
        raise DataError(
            f"The items that {counted(crowd.size, 'person', 'people')} "
            f"({name_some(labels[crowd])}) may have leave {lacking:,} of their slots empty, as the "
            f"rest of the {items:,} are forbidden or not new to them. {_MORE}"
        )
