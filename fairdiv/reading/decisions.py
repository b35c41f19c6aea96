"""A table of decisions: a row for each person, and a column that says who was chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats, Integers
from fairdiv.comparisons.cells import Cells
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.groups import MOST_GROUPS
from fairdiv.machine.system import shell_word
from fairdiv.market import BLANK_STRATUM, INTERSECTION_JOINER, UNLABELLED
from fairdiv.reading.about_people import group_advice, id_column
from fairdiv.reading.answers.selected import read_selected
from fairdiv.reading.bands import coded_labels, doubt_blanks, many_numbers, require_banded
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.headers import PERSON_NAMES, counts_people, recognize
from fairdiv.reading.labels import key_of, lost_zeros, positions_among, text_of
from fairdiv.reading.layouts.people_in_rows import without_footer
from fairdiv.reading.numbers import read_numbers
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.people_table import read_people_table
from fairdiv.reading.reader import header_rows, with_sheet
from fairdiv.reading.selection import flagged_ids
from fairdiv.reading.source import File, Source
from fairdiv.reading.strata import require_few_strata, strata_in_words
from fairdiv.reading.table import CellTable, Column, find_column
from fairdiv.reading.tools import tidied

#: Groups times strata.
MOST_CELLS = 100_000
MOST_PEOPLE = 2_000_000_000
# Only labels are read here, so Arrow pays from far smaller files than for wishes.
_COLUMNAR_FROM_BYTES = 1 << 20

#: Each row's position among some labels, or `UNLABELLED`, and those labels.
Coded = tuple[Integers, list[str]]


@dataclass(frozen=True, eq=False)
class Decisions:
    """Who was selected, with each row's group and stratum.

    Attributes:
        name: The file's.
        selected: 1 or 0 for each row.
        counts: How many people each row stands for, if not one.
        cells: By the intersection of the group columns.
        alone: By each of those columns, if there are several.
        listed: Everybody in ``--people``, and 1 if they have a row; ``None`` if all have.
        understood: What was made of the files, in sentences.
        cautions: What should be checked, in sentences.
    """

    name: str
    selected: Floats
    counts: Floats | None
    cells: Cells
    alone: dict[str, Cells]
    listed: tuple[Cells, Floats] | None
    understood: list[str]
    cautions: list[Note]


def read_decisions(
    data: File, decision: str, options: ReadOptions, people: "File | None", count: str | None
) -> Decisions:
    """Read the column ``decision``, or ``COLUMN=VALUE``. No row is ever left out unsaid."""
    table = _read(with_sheet(Source.of(data), options.sheet), options, header_rows(options))
    about = None if people is None else _read_people(people, options)
    tables, understood = [*filter(None, [about]), table], list[str]()
    column, selected = read_selected(table, decision, options, understood)
    if not options.group:
        spare = [each for own in tables for each in own.columns if each is not column]
        raise DataError(f"{table.name} was read, but not its groups. {group_advice(spare)}")
    groups, strata = (
        list(dict.fromkeys(find_column(tables, name, flag) for name in names))
        for names, flag in ((options.group, "--group"), (options.within, "--within"))
    )
    if column in (*groups, *strata):
        raise DataError(
            f"{column.name!r} is the decision. Name other columns of groups and strata."
        )
    require_banded([*groups, *strata], options)
    counts = _counts(table, count, [column, *groups, *strata], options)
    rows = _rows_of_people(table, about, options) if about else None
    coded = {each: _coded(tables, each, options, each in groups) for each in (*groups, *strata)}
    by_row = {
        each: (codes if rows is None or each in table.columns else np.r_[codes, -1][rows], labels)
        for each, (codes, labels) in coded.items()
    }
    cells = _cells(by_row, groups, strata)
    understood += _describe(table, cells, groups, strata, counts, selected)
    alone = {g.name: _cells(by_row, [g], strata) for g in groups} if len(groups) > 1 else {}
    listed = None
    if about and rows is not None:
        listed = _listed(table, about, rows, coded, groups, bool(selected.all()))
    elif counts is None:
        _doubt_repeats(table, options)
    cautions = list(dict.fromkeys(each for own in tables for each in own.cautions))
    return Decisions(table.name, selected, counts, cells, alone, listed, understood, cautions)


def _read(source: Source, options: ReadOptions, height: int) -> CellTable:
    expected = Expected(header_rows=height)
    table = read_table(source, options, expected, columnar_from=_COLUMNAR_FROM_BYTES)
    return without_footer(tidied(table))


def _read_people(people: File, options: ReadOptions) -> CellTable:
    source = Source.of(people, "people")
    return (
        read_people_table(source, options) if options.people_columns else _read(source, options, 1)
    )


def _coded(tables: list[CellTable], column: Column, options: ReadOptions, is_group: bool) -> Coded:
    table = next(each for each in tables if column in each.columns)
    codes, labels = coded_labels(table, column, options)
    if is_group:
        if doubt := many_numbers(table, column, labels, options):
            raise DataError(doubt)
        doubt_blanks(table, column, labels)
    return codes, labels


def _intersection(parts: Sequence[Coded]) -> Coded:
    """Join labels, and keep only those that some row has."""
    codes, labels = np.zeros(parts[0][0].size, np.int64), list[tuple[str, ...]]([()])
    for own, names in parts:
        known = (codes >= 0) & (own >= 0)
        places, used = pd.factorize((codes * len(names) + own)[known], sort=True)
        codes = np.full(known.size, UNLABELLED)
        codes[known] = places
        labels = [(*labels[n // len(names)], names[n % len(names)]) for n in used.tolist()]
    return codes, list(map(INTERSECTION_JOINER.join, labels))


def _cells(coded: dict[Column, Coded], groups: list[Column], strata: list[Column]) -> Cells:
    codes, labels = _intersection([coded[each] for each in groups])
    called = name_some(each.name for each in groups)
    if len(labels) < 2:
        found = f"a single group, {labels[0]!r}" if labels else "no labels"
        raise DataError(
            f"Column {called} has {found}, so there is nothing to compare. Name a column with "
            "two or more labels with --group."
        )
    if len(labels) > MOST_GROUPS:
        raise DataError(
            f"Column {called} makes {len(labels):,} groups ({name_some(labels)}); the limit is "
            f"{MOST_GROUPS}. Use fewer labels, or cut numbers with --bands."
        )
    if not strata:
        return Cells(codes, labels, np.zeros_like(codes))
    places, names = _intersection([coded[each] for each in strata])
    if (blank := places < 0).any():
        names = list(dict.fromkeys([*names, BLANK_STRATUM]))
        places[blank] = names.index(BLANK_STRATUM)
    require_few_strata(len(names), MOST_CELLS // len(labels), strata)
    return Cells(codes, labels, places, names)


def _describe(
    table: CellTable,
    cells: Cells,
    groups: list[Column],
    strata: list[Column],
    counts: Floats | None,
    selected: Floats,
) -> list[str]:
    """Count the groups and strata, and warn of those who are in no group."""
    weights, rest = np.ones(selected.size) if counts is None else counts, cells.groups < 0
    called = name_some(each.name for each in groups)
    if rest.any():
        table.caution(
            "unlabelled",
            f"{called} has no label for {counted(int(weights[rest].sum()), 'person', 'people')}, "
            f"first in row {table.rows[rest.argmax()]}. They are in no group, and "
            f"{int(weights[rest] @ selected[rest]):,} of them were selected.",
        )
    if not cells.sums(weights * selected).any():
        raise DataError(
            f"{table.name} selects nobody in any group, so there are no rates to compare. "
            "Check --decision."
        )
    said = [f"Groups come from {called}."]
    if strata:
        said.append(
            strata_in_words(cells.sums(counts), cells.stratum_names, strata, table.cautions)
        )
    return said


def _counts(
    table: CellTable, name: str | None, used: list[Column], options: ReadOptions
) -> Floats | None:
    """Read ``--count-column``. Without it, refuse a table whose rows are plainly tallies."""
    if name is None:
        tally = next((c for c in table.columns if counts_people(c.name) and c not in used), None)
        others = {n: c.cells for n, c in enumerate(table.columns) if c is not tally}
        if tally and not _ids(table, options) and not pd.DataFrame(others).duplicated().any():
            raise DataError(
                f"{table.where(tally)} seems to say how many people each row stands for. If so, "
                f"add --count-column {shell_word(tally.name)}. If not, rename it."
            )
        return None
    column = table.require(name, "--count-column")
    counts = read_numbers(table, [column], options, signed=True)[:, 0]
    if (faulty := ~(counts >= 0) | (counts % 1 > 0)).any():
        raise DataError(
            f"{table.where(column, int(faulty.argmax()))} is no whole number from 0. Correct it."
        )
    if counts.sum() > MOST_PEOPLE:
        raise DataError(f"{table.where(column)} counts more than {MOST_PEOPLE:,} people. Check it.")
    return counts


def _ids(table: CellTable, options: ReadOptions) -> Column | None:
    return flagged_ids(table, options.person_column) or recognize(table.columns, PERSON_NAMES)


def _doubt_repeats(table: CellTable, options: ReadOptions) -> None:
    ids = _ids(table, options)
    if ids and (again := table.rows.size - len(pd.unique(ids.cells))):
        table.caution(
            "repeated_ids",
            f"{table.where(ids)} repeats an earlier cell in {counted(again, 'row')}. Every row "
            "counts as one person, so if these are the same people, a gap looks surer than it is.",
        )


def _rows_of_people(table: CellTable, about: CellTable, options: ReadOptions) -> Integers:
    """Find each decision's row in ``--people``, by id; -1 if there is none."""
    theirs = id_column(about, options)
    ours = table.named(theirs.name) or id_column(table, options)
    listed, decided = pd.Index(theirs.cells), pd.Index(ours.cells)
    if (twice := listed.duplicated()).any():
        same = pd.DataFrame(dict(enumerate(c.cells for c in about.columns))).duplicated()
        for row in np.flatnonzero(twice & ~same.to_numpy()).tolist():
            raise DataError(
                f"{about.where(theirs, row)} has {text_of(theirs.cells[row])!r} again, with other "
                "cells. Keep one row for each person."
            )
    firsts = np.flatnonzero(~twice)
    places = listed[firsts].get_indexer(decided)
    if (missed := np.flatnonzero(places < 0)).size:  # Perhaps in other spellings.
        places[missed] = positions_among(decided[missed].tolist(), listed[firsts].tolist())
    places[np.isin(places, np.flatnonzero(listed[firsts].isna() | (listed[firsts] == "")))] = -1
    if (missed := np.flatnonzero(places < 0)).size:
        unknown = list(map(text_of, decided[missed[:1000]]))
        zeros = lost_zeros(unknown, map(key_of, listed[:100_000]), (table.name, about.name))
        lacks = f"{about.name} lacks {counted(missed.size, 'id')} of {table.where(ours)}"
        said = f"{lacks}, such as {unknown[0]!r}. {zeros}".strip()
        if missed.size == places.size:
            raise DataError(f"{said} Use the same ids in both, or name them with --person-column.")
        table.caution("unknown_ids", said)
    _doubt_repeats(table, replace(options, person_column=(ours.name,)))
    return np.asarray(np.r_[firsts, -1][places])


def _listed(
    table: CellTable,
    about: CellTable,
    rows: Integers,
    coded: dict[Column, Coded],
    groups: list[Column],
    all_selected: bool,
) -> tuple[Cells, Floats] | None:
    """Account for those in ``--people`` about whom nothing was decided."""
    decided = np.bincount(rows[rows >= 0], minlength=about.rows.size) > 0
    if decided.all():
        return None
    who = counted(int((~decided).sum()), "person", "people")
    if all_selected:
        raise DataError(
            f"{table.name} selects everybody in it, and {about.name} has {who} more. Give those "
            f"who were not selected a row in {table.name} too."
        )
    table.caution(
        "no_decision", f"{about.name} has {who} with no row in {table.name}, and so in no rate."
    )
    if not all(each in about.columns for each in groups):
        return None
    codes, labels = _intersection([coded[each] for each in groups])
    return Cells(codes, labels, np.zeros_like(codes)), decided.astype(np.float64)
