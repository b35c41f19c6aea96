"""``--amend``: a roster that was published, whose people and items may since have come or gone."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.files import NAME, RECORD_SHEET, ROSTER_SHEETS
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats.workbook import sheets_of
from fairdiv.reading.labels import text_of
from fairdiv.reading.names import Names, UnknownNamesError
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.holdings import Holdings, holdings_in
from fairdiv.reading.side_tables.name_lists import read_list
from fairdiv.reading.side_tables.observed_allocation import HELD
from fairdiv.reading.side_tables.other_names import as_named_in, items_of, namings_of
from fairdiv.reading.side_tables.record import Bundles, Record, read_record
from fairdiv.reading.source import File, Source
from fairdiv.reading.table import CellTable

_HELD = replace(HELD, flag="--amend")


@dataclass(frozen=True)
class Published:
    """A roster, by label.

    Attributes:
        name: Its file's.
        bundles: Of everybody whom it names.
        arrivals: 0 for those who were in the first draw, and more the later they came.
        understood: What was made of the file, in sentences.
        cautions: What was passed over or assumed.
        record: What a workbook from ``--out`` says of itself.
        by_hand: The seats that were written in by hand, and that their holders do not list.
    """

    name: str
    bundles: Bundles
    arrivals: Mapping[str, int]
    understood: list[str]
    cautions: list[Note]
    record: Record | None = None
    by_hand: list[tuple[str, str]] = field(default_factory=list)


def read_published(file: File, dataset: Dataset, options: ReadOptions) -> Published:
    """Read any layout of ``--observed``. In a workbook from ``--out``, follow edits by hand."""
    source = Source.of(file, "earlier")
    sheets = sheets_of(source.content) if isinstance(source.content, Path) else []
    views = [] if source.sheet else [sheet for sheet in ROSTER_SHEETS if sheet in sheets]
    sources = [_sheet(source, view) for view in views] or [source]
    if RECORD_SHEET in sheets:
        return _as_edited(source.name, sources, read_record(source, dataset), dataset, options)
    found = [_with_strangers(each, dataset, options) for each in sources]
    bundles = _merged(
        source.name, {s.name: _bundles(f) for s, f in zip(sources, found, strict=True)}
    )
    if not found[0].in_market.any():
        raise DataError(
            f"{source.name} gives none of today's items to any of today's people. Give the roster "
            "that was published, with the same names as in the wishes."
        )
    cautions = [note for each in found for note in each.cautions]
    arrivals = dict.fromkeys(bundles, 0)
    people = dataset.people["person"].tolist()
    if not views[1:] and all(bundles.values()) and not bundles.keys() >= set(people):
        last = max(place for place, person in enumerate(people) if person in bundles)
        arrivals |= dict.fromkeys(people[:last], 0)
        cautions.append(_who_is_late(source.name, people, arrivals, bundles))
    said = f"Read {source.name} as {found[0].layout}: {_seats(bundles)}."
    return Published(source.name, bundles, arrivals, [said], cautions)


def refuse_unstated_seats(published: Published, dataset: Dataset) -> None:
    """Refuse to give an item the default of one seat, if it had several."""
    given = Counter(item for bundle in published.bundles.values() for item in bundle)
    single = dataset.items["item"][dataset.items["supply"] == 1]
    unstated = not dataset.supplies_stated or any(
        note.code == "no_supply_given" for note in dataset.cautions
    )
    if unstated and (crowded := [item for item in single if given[item] > 1]):
        raise DataError(
            f"No seats are stated for {name_some(crowded)}, where {published.name} has several "
            "people. Give each a row in --supplies, with 0 seats if it is no longer offered."
        )


def _who_is_late(
    name: str, people: list[str], arrivals: Mapping[str, int], bundles: Bundles
) -> Note:
    waited = name_some(person for person in arrivals if person not in bundles) or "nobody"
    late = name_some(person for person in people if person not in arrivals) or "nobody"
    return Note(
        "guessed_latecomers",
        f"{name} does not say who got nothing, so that goes by the order of the wishes. In the "
        f"first draw without a seat: {waited}. Latecomers: {late}. If that is wrong, add a row "
        "with no item for each who got nothing.",
    )


def _as_edited(
    name: str, sources: list[Source], record: Record, dataset: Dataset, options: ReadOptions
) -> Published:
    """Set each sheet against the record. A name in neither it nor the wishes is a slip."""
    items = {item for bundle in record.bundles.values() for item in bundle}
    knowing = _knowing(_knowing(dataset, "person", list(record.bundles)), "item", list(items))
    found = {each.name: _read(each, knowing, options, own=True) for each in sources}
    bundles = _merged(
        name, {sheet: _bundles(each) for sheet, each in found.items()}, record.bundles
    )
    added = [
        (person, item)
        for person, bundle in bundles.items()
        for item in bundle
        if item not in record.bundles.get(person, ()) or (person, item) in record.by_hand
    ]
    by_hand = _unlisted(added, dataset)
    understood = [f"Read {name}: {_seats(bundles)}."]
    cautions = [note for each in found.values() for note in each.cautions]
    if edited := [p for p, bundle in bundles.items() if bundle != record.bundles.get(p, {})]:
        understood.append(f"It was edited by hand, for {name_some(edited)}.")
    if by_hand:
        who = name_some(person for person, _ in by_hand)
        understood.append(f"Seats that were given by hand, and not asked for, stay fixed: {who}.")
    today = set(dataset.people["person"])
    if removed := [person for person in edited if not bundles[person] and person in today]:
        cautions.append(
            Note(
                "removed_by_hand",
                f"{name_some(removed)}: taken off {name} by hand, but still in the wishes, and so "
                "may get a seat again. To withdraw somebody, delete their wishes.",
            )
        )
    return Published(name, bundles, record.arrivals, understood, cautions, record, by_hand)


def _merged(name: str, sheets: Mapping[str, Bundles], written: Bundles | None = None) -> Bundles:
    """Give each person the bundle that differs from what was ``written``, if there is only one."""
    merged = {}
    for person in {person: None for each in (written or {}, *sheets.values()) for person in each}:
        was = None if written is None else written.get(person, {})
        held = {sheet: each.get(person, {}) for sheet, each in sheets.items()}
        edits = {sheet: bundle for sheet, bundle in held.items() if bundle != was}
        merged[person] = next(iter((edits or held).values()))
        if any(bundle != merged[person] for bundle in edits.values()):
            told = (f"{name_some(bundle) or 'nothing'} in {at}" for at, bundle in edits.items())
            raise DataError(
                f"The sheets of {name} disagree: {person!r} has {', and '.join(told)}. Make them "
                f"agree, or name the one that counts, as in '{list(edits)[-1]}'."
            )
    return merged


def _with_strangers(source: Source, dataset: Dataset, options: ReadOptions) -> Holdings:
    """Read again and again, each time knowing the names that the last reading refused."""
    # Strangers would fit any naming, so it is settled without them.
    namings = namings_of(dataset.people["person"], dataset.left_out_people, dataset.other_names)
    table = read_list(source, options, (namings[-1], items_of(dataset, in_every_period=False)))
    if as_named_in(table, namings)[1] is namings[0]:
        dataset = replace(dataset, other_names={})
    while True:
        try:
            return _read(source, dataset, options)
        except UnknownNamesError as error:
            if not set(error.names) - {*dataset.left_out_people, *dataset.left_out_items}:
                raise
            dataset = _knowing(dataset, error.kind, error.names)


def _knowing(dataset: Dataset, kind: str, names: list[str]) -> Dataset:
    if kind == "person":
        return replace(dataset, left_out_people=[*names, *dataset.left_out_people])
    return replace(dataset, left_out_items=[*names, *dataset.left_out_items])


def _read(source: Source, dataset: Dataset, options: ReadOptions, *, own: bool = False) -> Holdings:
    people = namings_of(dataset.people["person"], dataset.left_out_people, dataset.other_names)[-1]
    items = items_of(dataset, in_every_period=False)
    table = read_list(source, options, (people, items))
    if own:  # The flags that name the wishes' columns do not speak of these.
        table, options = _filled_in(table, people), ReadOptions()
    return holdings_in(table, [people], items, _HELD, options)


def _filled_in(table: CellTable, people: Names) -> CellTable:
    """Complete rows that were typed in: an amount is 1, and a name will do for an id."""
    ids, names, amounts = map(table.named, ("person", NAME, "amount"))
    filled = {}
    if amounts:
        filled[amounts] = [cell if text_of(cell) else 1 for cell in amounts.cells.tolist()]
    if ids and names:
        pairs = list(zip(ids.cells.tolist(), names.cells.tolist(), strict=True))
        filled[ids] = [label if text_of(label) else name for label, name in pairs]
        for row, (label, name) in enumerate(pairs):
            # Only today's names are known, so a namesake who has left is no evidence.
            if people.takes_part(label) and people.named(name) not in ([], people.named(label)):
                raise DataError(
                    f"{table.where(names, row)}: {text_of(name)!r} is not {text_of(label)!r}. "
                    "Change both cells, or empty one."
                )
    columns = [
        replace(each, cells=np.array(filled[each], object)) if each in filled else each
        for each in table.columns
    ]
    return replace(table, columns=columns)


def _sheet(source: Source, sheet: str) -> Source:
    return Source(source.content, f"{source.name}#{sheet}", sheet)


def _bundles(found: Holdings) -> Bundles:
    bundles: defaultdict[str, dict[str, float]] = defaultdict(dict)
    bundles.update((person, {}) for person in found.everybody)
    for (person, item), amount in zip(found.labels, found.amounts.tolist(), strict=True):
        bundles[person][item] = bundles[person].get(item, 0) + amount
    return dict(bundles)


def _unlisted(pairs: list[tuple[str, str]], dataset: Dataset) -> list[tuple[str, str]]:
    """Keep the pairs of somebody in today's files and an item on offer that they do not ask for."""
    (people, items), ratings = dataset.labels, dataset.ratings.tocsr()
    return [
        (person, item)
        for person, item in pairs
        if item in items
        and (
            not ratings[people.get_loc(person), items.get_loc(item)]
            if person in people
            else person in dataset.left_out_people
        )
    ]


def _seats(bundles: Bundles) -> str:
    seats = sum(sum(bundle.values()) for bundle in bundles.values())
    holders = counted(sum(map(bool, bundles.values())), "person", "people")
    return f"{seats:,.10g} seats, held by {holders}"
