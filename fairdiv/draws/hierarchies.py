"""The exact draw, where the totals that matter form two hierarchies.

On a person's side: each set of clashing items, then their best set, their best two, and so on to
all that they hold. On an item's side: each group's count, then the item's. Other limits nest below
or above these. Such totals are the flows of a network, and rounding the flows rounds them all at
once (Budish, Che, Kojima and Milgrom, 2013). The totals of the best sets keep everybody's utility
near its expectation.
"""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.draws.bitwise import DIGITS, round_digits
from fairdiv.draws.entries import Entries

_FRACTION = (1 << DIGITS) - 1
_ROOT = 0


def round_bihierarchy(entries: Entries, amounts: Floats, rng: np.random.Generator) -> Integers:
    """Round amounts without tangles, keeping every mean."""
    whole, fraction = np.divmod(amounts, 1)
    units = whole.astype(np.int64)
    open_ = np.flatnonzero(fraction)
    if not open_.size:
        return units
    digits = np.minimum(np.rint(fraction[open_] * 2**DIGITS).astype(np.int64), _FRACTION)
    network = _Network()
    sources = _by_person(network, entries, open_, digits)
    sinks = _by_item(network, entries, open_, digits)
    units[open_] += network.rounded(sources, sinks, digits, rng)
    return units


class _Network:
    """Edges with flows, of which only the fractions matter. Every node's flows balance."""

    def __init__(self) -> None:
        self._nodes = _ROOT + 1
        self._edges: list[tuple[Integers, Integers, Integers]] = []

    def nodes(self, count: int) -> Integers:
        self._nodes += count
        return np.arange(self._nodes - count, self._nodes)

    def connect(self, tails: Integers, heads: Integers, flows: Integers) -> None:
        kept = np.flatnonzero(flows & _FRACTION)
        self._edges.append((tails[kept], heads[kept], flows[kept] & _FRACTION))

    def hang(
        self, sets: sparse.csr_array, tops: Integers, digits: Integers, *, outward: bool
    ) -> Integers:
        """Hang nested sets of entries from each entry's top node. Give each entry's lowest node."""
        member, nodes = sparse.coo_array(sets), self.nodes(sets.shape[0])
        order = np.lexsort((member.row, -np.diff(sets.indptr)[member.row], member.col))
        which, entries = member.row[order], member.col[order]
        parents, lowest = np.zeros_like(nodes), tops.copy()
        outermost, innermost = np.diff(entries, prepend=-1) != 0, np.diff(entries, append=-1) != 0
        parents[which] = np.where(outermost, tops[entries], nodes[np.roll(which, 1)])
        lowest[entries[innermost]] = nodes[which[innermost]]
        ends = (parents, nodes) if outward else (nodes, parents)
        self.connect(*ends, sets.astype(np.int64) @ digits)
        return lowest

    def rounded(
        self, tails: Integers, heads: Integers, flows: Integers, rng: np.random.Generator
    ) -> Integers:
        """Add the last edges, round all flows, and give those edges'."""
        count = flows.size
        tails, heads, flows = np.hstack(
            [np.stack(e) for e in ((tails, heads, flows), *self._edges)]
        )
        # As a table with whole totals: a row for each node, and a column for each edge, which
        # holds its flow at the tail and the rest of a unit at the head.
        digits = np.r_[flows, _FRACTION + 1 - flows]
        edges = np.tile(np.arange(flows.size), 2)
        return round_digits(digits, np.r_[tails, heads], edges, rng)[:count]


def _sums(labels: Integers, digits: Integers) -> Integers:
    sums = np.zeros(labels.max() + 1, dtype=np.int64)
    np.add.at(sums, labels, digits)
    return sums


def _by_person(network: _Network, entries: Entries, open_: Integers, digits: Integers) -> Integers:
    """Feed each person's sets of rivals from a chain, the best last. Give each entry's source."""
    _, firsts, sets, sizes = np.unique(
        entries.linked(open_), return_index=True, return_inverse=True, return_counts=True
    )
    flows = _sums(sets, digits)
    worth = np.bincount(sets, entries.values[open_] * digits) / flows
    worth[sizes == 1] = entries.values[open_][firsts[sizes == 1]]
    people = entries.people[open_][firsts]
    order = np.lexsort((firsts, -worth, people))
    links = np.empty(order.size, dtype=np.int64)
    links[order] = chain = network.nodes(order.size)
    is_last = np.r_[np.diff(people[order]) != 0, True]
    running = np.cumsum(flows[order])
    before = (running - flows[order])[np.searchsorted(people[order], people[order])]
    nesting, roots = entries.nesting, np.full(open_.size, _ROOT)
    tops = network.hang(nesting.above_people[:, open_], roots, digits, outward=True)
    network.connect(np.where(is_last, tops[firsts[order]], chain + 1), chain, running - before)
    own = np.where(sizes > 1, network.nodes(sizes.size), links)
    network.connect(links[sizes > 1], own[sizes > 1], flows[sizes > 1])
    if (inner := nesting.within_people[:, open_]).nnz:
        rivals = entries.rivals(open_)[0]
        inner = sparse.vstack([inner, membership(rivals, rivals.max() + 1)], format="csr")
    return network.hang(inner, own[sets], digits, outward=True)


def _by_item(network: _Network, entries: Entries, open_: Integers, digits: Integers) -> Integers:
    """Drain each group's part of an item through the item. Give each entry's sink."""
    items, nesting = entries.items[open_], entries.nesting
    item_nodes, roots = network.nodes(items.max() + 1), np.full(open_.size, _ROOT)
    cells = network.hang(nesting.within_items[:, open_], item_nodes[items], digits, outward=False)
    groups, count = entries.market.group_codes[entries.people[open_]] + 1, cells.max() + 1
    keys, parts = np.unique(groups * count + cells, return_inverse=True)
    part_nodes, tops = network.nodes(keys.size), np.full(item_nodes.size, _ROOT)
    network.connect(part_nodes, keys % count, _sums(parts, digits))
    tops[items] = network.hang(nesting.above_items[:, open_], roots, digits, outward=False)
    network.connect(item_nodes, tops, _sums(items, digits))
    return part_nodes[parts]
