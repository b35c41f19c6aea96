"""The rules that come from side tables, and from columns about the people and the items."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairdiv.errors import Note, counted, name_some
from fairdiv.reading.about_people import AboutPeople
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats.frame import read_frame
from fairdiv.reading.names import Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables.clash_sets import read_clashes
from fairdiv.reading.side_tables.item_columns import Catalogue, item_rows
from fairdiv.reading.side_tables.limit_rows import read_limits
from fairdiv.reading.side_tables.limit_sides import Side
from fairdiv.reading.side_tables.limits_file import LimitsFile
from fairdiv.reading.side_tables.other_names import items_of
from fairdiv.reading.side_tables.pairs import with_allowed, with_fixed, with_forbidden
from fairdiv.reading.side_tables.priority import with_priority
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable

_PAIRS = {"forbidden": with_forbidden, "allowed": with_allowed, "fixed": with_fixed}


def with_stated_rules(
    dataset: Dataset,
    about_people: AboutPeople,
    about_items: CellTable | None,
    files: Mapping[str, Source],
    limits: LimitsFile | None,
) -> Dataset:
    """Add the rules of these files, and of the flags that name columns."""
    if dataset.constraints is None:
        return dataset
    options = about_people.options
    dataset = _with_item_rules(dataset, about_items, options, files.get("clashes"))
    for role, with_pairs in _PAIRS.items():
        if role in files:
            dataset = with_pairs(dataset, files[role], options)
    # These come last, as --fixed may have added people.
    if limits:
        dataset = _with_limits(dataset, limits, about_people, about_items)
    return dataset if options.priority is None else with_priority(dataset, about_people)


def _with_item_rules(
    dataset: Dataset, about_items: CellTable | None, options: ReadOptions, clashes: Source | None
) -> Dataset:
    labels, understood, cautions = list(dataset.items["item"]), list[str](), list[Note]()
    catalogue = Catalogue(about_items, labels, options, understood, cautions)
    sets = [*catalogue.sharing_a_value(), *catalogue.meeting_at_once()]
    if clashes:
        listed = read_clashes(clashes, items_of(dataset, in_every_period=True), options, cautions)
        understood.append(f"{clashes.name} lists {counted(len(listed), 'clash', 'clashes')}.")
        sets += listed
    rules: dict[str, Any] = {"clashes": [[labels[item] for item in each] for each in sets]}
    if options.min_fill is not None:
        rules["min_fill"] = catalogue.least(options.min_fill, "--min-fill", "a least fill")
    if options.min_size is not None:
        rules["min_size"] = catalogue.least(options.min_size, "--min-size", "a least size")
        understood.append("An item that cannot reach its least size is cancelled.")
        if small := list(dataset.items["item"][dataset.items["supply"] < rules["min_size"]]):
            cautions.append(
                Note(
                    "size_over_seats",
                    f"--min-size asks for more people than there are seats in {name_some(small)}, "
                    "which can therefore never run. Add seats, or lower it.",
                )
            )
    return dataset.with_rules(understood, cautions, **rules)


def _with_limits(
    dataset: Dataset, file: LimitsFile, about_people: AboutPeople, about_items: CellTable | None
) -> Dataset:
    options, cautions = about_people.options, file.table.cautions
    labels = list(dataset.items["item"])
    of_items = [item_rows(about_items, labels)] if about_items else []
    if "period" in dataset.items:
        periods = read_frame("--period", dataset.items[["period", "activity"]])
        of_items.append(OwnedRows(periods, np.arange(len(labels)), labels))
    people = Names(
        "person", dataset.people["person"], dataset.left_out_people, other_names=dataset.other_names
    )
    limits = read_limits(
        file,
        Side(people, about_people.sources[::-1], options, cautions),
        Side(items_of(dataset, in_every_period=True), of_items, options, cautions),
    )
    made = f"{counted(len(limits), 'limit')} in {counted(file.table.rows.size, 'row')}"
    return dataset.with_rules([f"{file.table.name} states {made}."], cautions, limits=limits)
