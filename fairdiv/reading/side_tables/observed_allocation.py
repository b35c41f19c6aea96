"""An allocation that somebody else made, read from their file."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.market import Market
from fairdiv.reading.headers import word_set
from fairdiv.reading.names import LEFT_OUT, Meant, Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.holdings import Meaning, read_holdings
from fairdiv.reading.side_tables.other_names import namings_of
from fairdiv.reading.source import File, Source

_HELD_WORDS = frozenset(
    {"assigned", "assignment", "allocated", "allocation", "got", "given", "placed"}
    | {"placement", "enrolled", "registered", "received", "admitted", "accepted", "final"}
)
_LAPSED_WORDS = frozenset({"waitlisted", "dropped", "rejected", "cancelled", "withdrawn"})
HELD = Meaning(
    "--observed",
    lambda header: word_set(header) & _HELD_WORDS,
    lambda header: word_set(header) & _LAPSED_WORDS,
    is_rule=False,
)


@dataclass(frozen=True, eq=False)
class Observed:
    """What a file gives to whom.

    Attributes:
        allocation: People x items, in units of supply. It may break any rule.
        understood: What was made of the file, in sentences.
        cautions: What was passed over or added up, in sentences.
        seated_outsiders: Those who are left out of the market, and hold something.
    """

    allocation: sparse.csr_array
    understood: list[str]
    cautions: list[Note]
    seated_outsiders: list[str]

    @property
    def left_out_seated(self) -> int:
        """How many those are."""
        return len(self.seated_outsiders)


def read_observed(
    file: File,
    market: Market,
    options: ReadOptions | None = None,
    *,
    left_out_people: Iterable[str] = (),
    left_out_items: Iterable[str] = (),
    other_names: Meant | None = None,
) -> Observed:
    """Read rows of person, item and perhaps amount, or a roster. Anybody absent got nothing.

    A name that is neither in the market nor among those left out of it is an error.
    """
    source = Source.of(file, "observed")
    namings = namings_of(market.people, left_out_people, other_names or {})
    items = Names("item", market.items, left_out_items)
    found = read_holdings(source, namings, items, HELD, options or ReadOptions())
    kept, cautions = found.in_market, list(found.cautions)
    if not kept.any():
        raise DataError(
            f"{source.name} gives no item of the market to anybody in it. "
            "List who got what, under the headers 'person' and 'item'."
        )
    for side, (positions, kind) in enumerate(((found.people, "people"), (found.items, "items"))):
        if (outside := np.flatnonzero(positions == LEFT_OUT)).size:
            labels = dict.fromkeys(found.labels[pair][side] for pair in outside)
            cautions.append(
                Note(
                    "units_left_out",
                    f"{source.name}: passed over {found.amounts[outside].sum():g} of the units, "
                    f"which belong to {kind} that are left out of the market: {name_some(labels)}.",
                )
            )
    pairs = np.column_stack([found.people[kept], found.items[kept]])
    allocation = sparse.csr_array((found.amounts[kept], tuple(pairs.T)), shape=market.shape)
    if allocation.nnz < len(pairs):
        listed, times = np.unique(pairs, axis=0, return_counts=True)
        twice = [f"{market.people[i]}, {market.items[j]}" for i, j in listed[times > 1]]
        cautions.append(
            Note(
                "repeated_pairs",
                f"{source.name} lists {counted(len(twice), 'pair')} more than once, and every "
                f"mention counts: {name_some(twice)}.",
            )
        )
    holders = np.diff(allocation.indptr) > 0
    understood = [
        f"Read {source.name} as {found.layout}: {allocation.sum():,.10g} units held by "
        f"{counted(int(holders.sum()), 'person', 'people')}."
    ]
    if len(empty := market.people[~holders]):
        understood.append(
            f"{counted(len(empty), 'person', 'people')} got nothing in it: {name_some(empty)}."
        )
    outsiders = {found.labels[pair][0] for pair in np.flatnonzero(found.people == LEFT_OUT)}
    return Observed(allocation, understood, cautions, sorted(outsiders))
