"""The rules that come from files of pairs, and from columns of the table of supplies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fairdiv.errors import counted
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.clash_sets import read_clashes
from fairdiv.reading.side_tables.item_columns import Catalogue
from fairdiv.reading.side_tables.other_names import items_of
from fairdiv.reading.side_tables.pairs import with_allowed, with_fixed, with_forbidden
from fairdiv.reading.source import Source
from fairdiv.reading.table import Table

_PAIRS = {"forbidden": with_forbidden, "allowed": with_allowed, "fixed": with_fixed}


def with_item_rules(
    dataset: Dataset,
    about_items: Table | None,
    options: ReadOptions,
    files: Mapping[str, Source],
) -> Dataset:
    """Add these files' rules, and those of ``--one-per``, ``--timetable`` and ``--min-fill``."""
    if (constraints := dataset.constraints) is None:
        return dataset
    labels = list(dataset.items["item"])
    understood, cautions = list(dataset.understood), list(dataset.cautions)
    catalogue = Catalogue(about_items, labels, options, understood, cautions)
    sets = [*catalogue.sharing_a_value(), *catalogue.meeting_at_once()]
    if clashes := files.get("clashes"):
        items = items_of(dataset, in_every_period=True)
        listed = read_clashes(clashes, items, options, cautions)
        understood.append(f"{clashes.name} lists {counted(len(listed), 'clash', 'clashes')}.")
        sets += listed
    added: dict[str, Any] = {
        "clashes": [*constraints.clashes, *([labels[item] for item in each] for each in sets)]
    }
    if options.min_fill is not None:
        added["min_fill"] = catalogue.least(options.min_fill, "--min-fill", "a least fill")
    if options.min_size is not None:
        added["min_size"] = catalogue.least(options.min_size, "--min-size", "a least size")
        understood.append("An item that cannot reach its least size is cancelled.")
    constraints = replace(constraints, **added)
    dataset = replace(dataset, constraints=constraints, understood=understood, cautions=cautions)
    for role, with_pairs in _PAIRS.items():
        if role in files:
            dataset = with_pairs(dataset, files[role], options)
    return dataset
