"""How many units there are of each item: from ``--supplies``, or from the data itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from fairdiv.errors import RIGHT, DataError, Note, name_some, suggest
from fairdiv.machine.system import shell_word
from fairdiv.reading import headers
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.labels import Keys, key_of, lost_zeros, nearest, positions_among, text_of
from fairdiv.reading.layouts.people_in_rows import without_footer
from fairdiv.reading.numbers import is_number, read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.selection import joined, named_together, parse_periods
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column

_MOST = re.compile(
    r"\b(max|maximum|capacity|limit|size|seats|places|spaces|spots|slots|available|quota|copies"
    r"|vacancies|openings|positions|plätze|kapazität)\b"
)
_NOT_THE_MOST = re.compile(r"\b(min|minimum|least|taken|enrolled|filled|reserved|waitlist)\b")
_NO_SEATS = re.compile(
    r"\b(prices?|costs?|fees?|charges?|preis|prix|precio|ages?|duration|length|credits)\b"
)
_MOST_COMPARED = 2000


def read_supplies_table(source: Source, options: ReadOptions) -> CellTable:
    """Read a row for each item, also where the file has no header or lies on its side."""
    table = read_table(source, options, Expected(usual_columns=("item", "supply")))
    if len(parts := named_together(table, options.item_column)) > 1:
        table = replace(table, columns=[joined(parts), *table.columns])
    first, *rest = table.columns
    flagged = options.supply_column is not None or any(rule_of(c, options) for c in rest)
    if not flagged and table.rows.size == 1 and all(is_number(key_of(c.cells[0])) for c in rest):
        on_side = table.columns if is_number(key_of(first.cells[0])) else rest
        if len(on_side) > 1 and not any(headers.is_usual(c.name) for c in on_side):
            items, amounts = np.array([(c.name, c.cells[0]) for c in on_side], dtype=object).T
            columns = [Column("item", items), Column("supply", amounts)]
            return replace(table, columns=columns, rows=table.rows.repeat(len(on_side)))
    return without_footer(table)


def item_id_column(items: CellTable) -> Column:
    """Find the ids of a table of supplies."""
    # "Seats" are the amounts, though a "seat" may be an item.
    amounts = headers.recognize(items.columns[1:], headers.SUPPLY_NAMES)
    others = [column for column in items.columns if column is not amounts]
    return items.key or headers.recognize(others, (*headers.ITEM_NAMES, "id", "name")) or others[0]


def _naming_columns(table: CellTable) -> list[Column]:
    """List the columns that may name the items: a project has both a number and a title."""
    names = (*headers.ITEM_NAMES, *headers.LIKELY_ITEM_NAMES, "id", "name", "code", "number")
    amounts = (*headers.SUPPLY_NAMES, *headers.LIKELY_SUPPLY_NAMES)
    others = [
        column
        for column in table.columns
        if (column is table.columns[0] or headers.recognize([column], names))
        and not headers.recognize([column], amounts)
    ]
    return list(dict.fromkeys([item_id_column(table), *others]))


def supplied_names(table: CellTable | None) -> Keys:
    """Give the keys of all that the table may call its items."""
    columns = _naming_columns(table) if table else []
    return Keys(key for column in columns for cell in column.cells if (key := key_of(cell)))


def keyed_by(table: CellTable, items: Sequence[str], options: ReadOptions) -> CellTable:
    """Settle which column holds the ids: the one that names the most of these items."""
    keys = set(map(key_of, items))

    def merit(column: Column) -> tuple[int, bool, int]:
        own = set(map(key_of, column.cells))
        return len(keys & own), not rule_of(column, options), len(own)

    seats = options.supply_column and table.named(options.supply_column)
    columns = [column for column in _naming_columns(table) if column is not seats]
    if not any(merit(column)[0] for column in columns):  # The header may be in any language.
        headed = (column for column in table.columns if key_of(column.name) not in keys)
        columns += [c for c in headed if merit(c)[0] and not is_number(key_of(c.cells[0]))]
    return replace(table, key=max(columns or table.columns[-1:], key=merit))


def lists_periods(column: Column, options: ReadOptions) -> bool:
    """Tell a column that gives each row's period, in a table with a row for each."""
    periods = Keys(map(key_of, parse_periods(options.period)))
    return key_of(column.name) == "period" and any(map(periods.has, column.cells))


def rule_of(column: Column, options: ReadOptions) -> str | None:
    """Say which constraint a flag takes from this column of the supplies."""
    flags = {
        "--period": list(parse_periods(options.period)),
        "--one-per": options.one_per,
        "--timetable": options.timetable,
        "--min-fill": [options.min_fill or ""],
        "--min-size": [options.min_size or ""],
    }
    for flag, entries in flags.items():
        names = {key_of(part) for entry in entries for part in (entry, *entry.split(","))}
        if column.name and key_of(column.name) in names:
            return f"the constraint {flag}"
    return "the constraint --period" if lists_periods(column, options) else column.aside or None


def amounts_column(table: CellTable, options: ReadOptions) -> Column | None:
    """Find the supplies among columns that also describe the items."""
    if options.supply_column is not None:
        return table.require(options.supply_column, "--supply-column")
    others = [c for c in table.columns if c is not item_id_column(table)]
    spare = [column for column in others if not rule_of(column, options)]
    with_numbers = [c for c in others if any(is_number(key_of(cell)) for cell in c.cells)]
    usual = headers.recognize(others, headers.SUPPLY_NAMES)
    if found := usual or headers.recognize(with_numbers, headers.LIKELY_SUPPLY_NAMES):
        return found
    possible = [c for c in spare if not _NO_SEATS.search(headers.words_of(c.name))]
    if len(possible) == len(others) == 1:
        _doubt_lone_column(table, possible[0])
        return possible[0]
    numeric = [
        column
        for column in spare
        if column in with_numbers
        and column not in _naming_columns(table)
        and not _NOT_THE_MOST.search(headers.words_of(column.name))
    ]
    likely = [c for c in numeric if c in possible and _MOST.search(headers.words_of(c.name))]
    if len(likely) == 1:
        return likely[0]
    if not numeric and len(spare) < len(others):
        return None
    unclear = Note(
        "unclear_supplies",
        f"{table.name} has the columns {name_some(c.name for c in table.columns)}, and it is not "
        "clear which holds the seats. Name it with --supply-column, or head it 'supply'.",
        {f"it is {c.name!r}": f"--supply-column {shell_word(c.name)}" for c in likely or numeric},
    )
    raise DataError(unclear, *table.cautions)  # Perhaps it is the wrong sheet.


def _doubt_lone_column(table: CellTable, column: Column) -> None:
    words, seen = headers.words_of(column.name), f"{table.where(column)} was read as the supplies"
    if _NOT_THE_MOST.search(words):
        table.caution(
            "guessed_supplies",
            f"{seen}, which are the most to hand out. If it is the fewest, name it with "
            "--min-fill or --min-size.",
        )
    elif words and not _MOST.search(words):
        table.caution(
            "guessed_supplies",
            f"{seen}.",
            {RIGHT: f"--supply-column {shell_word(column.name)}"},
            "If it is something else, add a column headed 'seats'.",
        )


def read_supplies(
    table: CellTable, items: list[str], unchosen: Sequence[str], data: str, options: ReadOptions
) -> tuple[dict[str, float], list[str]]:
    """Give the stated supplies, adding the items that nobody chose, and the items passed over."""
    names, amounts = item_id_column(table), amounts_column(table, options)
    if amounts and amounts.aside and options.supply_column is None:
        table.caution(
            "supplies_in_limits",
            f"{table.where(amounts)} gives each item's seats, and --limits uses it too. If it is "
            "only for --limits, rename it; if not, confirm it with --supply-column.",
        )
    codes, labels = table.ids(names)
    places = positions_among(labels, items)
    strangers = [label for label, place in zip(labels, places, strict=True) if place < 0]
    unlisted = [items[place] for place in np.setdiff1d(np.arange(len(items)), places)]
    if zeros := lost_zeros(strangers, unlisted, (table.name, data)):
        raise DataError(zeros)
    if (places < 0).all() and (positions_among(labels, unchosen) < 0).all():
        raise DataError(
            f"{table.where(names, 0)}: {labels[0]!r} is not an item of {data}, nor is any other "
            f"there. {suggest(labels[0], items)} Use the same names in the --supplies file."
        )
    passed = set(compress(strangers, positions_among(strangers, unchosen) >= 0))
    if new := [label for label in strangers if label not in passed]:
        table.caution(
            "unchosen_items",
            f"{table.name}: nobody chose {name_some(new)}.{_near(new, unlisted or items)}",
        )
    if any(lists_periods(column, options) for column in table.columns):
        # Each period has its own seats, so an activity's rows need not agree.
        codes = np.where(pd.Index(codes).duplicated(), -1, codes)
    elif not any(rule_of(column, options) for column in table.columns):  # Such as a row a day.
        table.note_repeated(codes, labels, "item, with the seats of one row")
    rows = OwnedRows(table, codes, labels)
    stock = rows.numbers(amounts, options) if amounts else np.full(len(labels), np.nan)
    own = [
        label if place < 0 else items[place] for label, place in zip(labels, places, strict=True)
    ]
    supplies = {k: v for k, v in zip(own, stock.tolist(), strict=True) if k not in passed}
    if unstated := [*unlisted, *(item for item, amount in supplies.items() if np.isnan(amount))]:
        table.caution(
            "no_supply_given",
            f"{table.name} gives no supply for {name_some(unstated)}; each has 1."
            + _near(unlisted, labels),
        )
    return {item: 1.0 if np.isnan(n) else n for item, n in supplies.items()}, sorted(passed)


def _near(labels: Sequence[str], others: Sequence[str]) -> str:
    found = ((label, _meant(label, others[:_MOST_COMPARED])) for label in labels[:20])
    pairs = [f"{label!r} meant to be {other!r}" for label, other in found if other]
    return f" Is {', or '.join(pairs[:3])}?" if pairs else ""


def _meant(label: str, others: Sequence[str]) -> str | None:
    """Find a near spelling, or else a name with words left off, as in Chess for Chess club."""
    within = (other for other in others if f" {key_of(other)} " in f" {key_of(label)} ")
    return nearest(label, others, 0.7) or next(within, None)


def supplies_of_row(
    row: CellTable, columns: Mapping[str, str], options: ReadOptions
) -> dict[str, float]:
    """Read a wide table's row of capacities. ``columns`` gives the item under each header."""
    used = [column for column in row.columns if column.name in columns]
    numbers = read_numbers(row, used, options)[0].tolist()
    return {columns[c.name]: n for c, n in zip(used, numbers, strict=True) if text_of(n)}
