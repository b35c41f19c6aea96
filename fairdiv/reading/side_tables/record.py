"""What a workbook from ``--out`` says of itself, so that it can be amended."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from fairdiv.errors import DataError
from fairdiv.files import ABOUT_SHEET, RECORD_SHEET
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats.workbook import sheets_of, workbook_rows
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.names import Names
from fairdiv.reading.source import Source

#: Each person's amount of each item, by label.
Bundles: TypeAlias = Mapping[str, Mapping[str, float]]
COLUMNS = ("person", "item", "amount", "arrival", "by hand")
SEED, DRAWN_FROM, FINGERPRINT = "seed", "drawn from", "fingerprint"


@dataclass(frozen=True)
class Record:
    """A roster as it was written, in today's spelling.

    Attributes:
        bundles: Of everybody who took part.
        arrivals: 0 for those who were in the first draw, and more the later they came.
        by_hand: The seats that were fixed, because somebody had written them in.
        seed: Of its draw, and so of its waiting lists.
        drawn_from: The mechanism, unless it is an amendment.
        fingerprint: Of its market.
    """

    bundles: Bundles
    arrivals: Mapping[str, int]
    by_hand: frozenset[tuple[str, str]]
    seed: int | None
    drawn_from: str | None
    fingerprint: str | None


def read_record(source: Source, dataset: Dataset) -> Record:
    """Read the hidden sheet, and the sheet on how the roster was made if it is still there."""
    assert isinstance(source.content, Path)
    raw, arrivals, by_hand = source.content.read_bytes(), {}, set()
    bundles: dict[str, dict[str, float]] = {}
    rows = workbook_rows(source.name, raw, RECORD_SHEET, [])
    people = Names("person", dataset.people["person"], dataset.left_out_people).label_of
    items = Names("item", dataset.items["item"], dataset.left_out_items).label_of
    try:
        for who, what, amount, arrival, fixed in rows[1:]:
            person = people.get(key_of(who), text_of(who))
            item = items.get(key_of(what), text_of(what))
            bundle = bundles.setdefault(person, {})
            arrivals[person] = int(arrival)
            if item:
                bundle[item] = float(amount)
            if fixed:
                by_hand.add((person, item))
    except (TypeError, ValueError):
        raise DataError(
            f"The hidden sheet {RECORD_SHEET!r} of {source.name} is not as it was written. Delete "
            "that sheet, or amend an untouched copy."
        ) from None
    has_about = ABOUT_SHEET in sheets_of(source.content)
    rows = workbook_rows(source.name, raw, ABOUT_SHEET, []) if has_about else []
    about = {row[0]: text_of(row[1]) for row in rows if row[1:]}
    seed = int(about[SEED]) if about.get(SEED, "").isdecimal() else None
    return Record(
        bundles, arrivals, frozenset(by_hand), seed, about.get(DRAWN_FROM), about.get(FINGERPRINT)
    )
