"""``--forbidden``, ``--allowed`` and ``--fixed``: pairs of a person and an item."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.headers import allows, forbids, word_set
from fairdiv.reading.names import LEFT_OUT
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.holdings import Holdings, Meaning, read_holdings
from fairdiv.reading.side_tables.other_names import items_of, namings_of
from fairdiv.reading.source import Source

MOST_FORBIDDEN_PAIRS = 5_000_000
_FIXED_WORDS = frozenset({"fixed", "assigned", "reserved", "guaranteed", "confirmed", "settled"})
_FORBIDDEN = Meaning("--forbidden", forbids, allows, forbids=True)
_ALLOWED = Meaning("--allowed", allows, forbids)
_FIXED = Meaning("--fixed", lambda header: word_set(header) & _FIXED_WORDS)


def with_forbidden(dataset: Dataset, source: Source, options: ReadOptions) -> Dataset:
    """Forbid the pairs in a file."""
    found = _read(dataset, source, _FORBIDDEN, options)
    if not found.labels:
        found.cautions.append(
            Note(
                "forbids_nothing",
                f"{source.name} forbids nothing. In a grid, a yes or an x forbids.",
            )
        )
    return _forbidding(dataset, _distinct(found, found.in_market), source, found)


def with_allowed(dataset: Dataset, source: Source, options: ReadOptions) -> Dataset:
    """Forbid all pairs but those in a file."""
    found, (people, items) = _read(dataset, source, _ALLOWED, options), dataset.labels
    if not (kept := found.in_market).any():
        raise DataError(f"{source.name} allows nothing. List the pairs that --allowed is to allow.")
    if len(people) * len(items) - kept.sum() > MOST_FORBIDDEN_PAIRS:
        raise DataError(
            Note(
                "too_many_pairs",
                f"{source.name} would forbid more than {MOST_FORBIDDEN_PAIRS:,} pairs, which is "
                "the limit. Bar whole groups with --limits, or leave the pairs out of the wishes.",
                about=("allowed",),
            )
        )
    allowed = np.zeros((len(people), len(items)), dtype=bool)
    allowed[found.people[kept], found.items[kept]] = True
    if len(barred := people[~allowed.any(axis=1)]):
        found.cautions.append(
            Note("allowed_nothing", f"{source.name} allows nothing to {name_some(barred)}.")
        )
    if len(closed := items[~allowed.any(axis=0)]):
        found.cautions.append(
            Note("allowed_to_nobody", f"{source.name} allows nobody to have {name_some(closed)}.")
        )
    who, what = np.nonzero(~allowed)
    pairs = list(zip(people[who].tolist(), items[what].tolist(), strict=True))
    return _forbidding(dataset, pairs, source, found)


def _forbidding(
    dataset: Dataset, pairs: list[tuple[str, str]], source: Source, found: Holdings
) -> Dataset:
    said = f"{source.name} forbids {counted(len(pairs), 'pair')}, read as {found.layout}."
    return dataset.with_rules([said], found.cautions, forbidden=pairs)


def with_fixed(dataset: Dataset, source: Source, options: ReadOptions) -> Dataset:
    """Settle the pairs in a file. Somebody who asked for nothing still gets their place."""
    found = _read(dataset, source, _FIXED, options)
    for pair in np.flatnonzero(found.amounts != 1).tolist():
        person, item = found.labels[pair]
        raise DataError(
            Note(
                "fixed_amount",
                f"{source.name} gives {person!r} {found.amounts[pair]:g} of {item!r}, and a fixed "
                "place is one whole unit. Make the amount 1, or remove the row.",
                about=("fixed",),
            )
        )
    cautions = list(found.cautions)
    if void := _distinct(found, found.items == LEFT_OUT):
        cautions.append(
            Note(
                "fixed_left_out",
                f"{source.name}: passed over {counted(len(void), 'place')} in items that are left "
                f"out of the market: {name_some(dict.fromkeys(item for _, item in void))}.",
            )
        )
    if idle := _distinct(found, (found.people == LEFT_OUT) & (found.items != LEFT_OUT)):
        cautions.append(
            Note(
                "fixed_without_wishes",
                f"{source.name} places people who asked for nothing. They take part after all, "
                f"with those places only and no group: {name_some(dict(idle))}.",
            )
        )
    pairs = _distinct(found, found.items != LEFT_OUT)
    said = f"{source.name} fixes {counted(len(pairs), 'place')}, read as {found.layout}."
    return with_places(dataset.with_rules([said], cautions), pairs)


def with_places(dataset: Dataset, places: list[tuple[str, str]]) -> Dataset:
    """Fix these pairs, by label. People who were left out take part after all, for those alone."""
    if idle := [place for place in places if place[0] in dataset.left_out_people]:
        dataset = _with_people_placed(dataset, idle)
    return dataset.with_rules([], [], fixed=places)


def _read(dataset: Dataset, source: Source, meaning: Meaning, options: ReadOptions) -> Holdings:
    namings = namings_of(dataset.people["person"], dataset.left_out_people, dataset.other_names)
    items = items_of(dataset, in_every_period=meaning is not _FIXED)
    return read_holdings(source, namings, items, meaning, options)


def _distinct(found: Holdings, chosen: np.ndarray) -> list[tuple[str, str]]:
    return list(dict.fromkeys(found.labels[pair] for pair in np.flatnonzero(chosen)))


def _with_people_placed(dataset: Dataset, places: list[tuple[str, str]]) -> Dataset:
    """Add people who may hold only these places, each at the lowest value that anybody gave."""
    counts = Counter(person for person, _ in places)
    people, items = dataset.labels
    added = pd.Index(list(counts))
    pairs = (added.get_indexer([p for p, _ in places]), items.get_indexer([i for _, i in places]))
    ratings, ranks, rules = dataset.ratings, dataset.ranks, dataset.rules
    lowest = np.full(len(places), ratings.data[ratings.data > 0].min())
    rows = sparse.coo_array((lowest, pairs), (len(added), len(items)))
    ratings = sparse.vstack([ratings, rows], format="coo")
    assert rules is not None
    limited = replace(
        rules,
        max_items=np.r_[rules.max_items, list(counts.values())],
        min_items=np.r_[rules.min_items, np.zeros(len(added))],
    )
    newcomers = pd.DataFrame({"person": added, "budget": dataset.people["budget"].min()})
    newcomers["group"] = pd.Series([None] * len(added), dtype=object)
    return replace(
        dataset,
        ratings=ratings,
        ranks=None
        if ranks is None
        else sparse.coo_array((ranks.data, ranks.coords), ratings.shape),
        people=pd.concat([dataset.people, newcomers], ignore_index=True),
        constraints=limited.labelled(people.append(added), items),
        left_out_people=[person for person in dataset.left_out_people if person not in counts],
    )
