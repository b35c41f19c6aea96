"""Who goes with which items: rows of pairs, a roster by person or by item, or a grid."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.files import CAPTIONS
from fairdiv.reading.answers.marks import read_marks, read_yes_or_no, says_no
from fairdiv.reading.headers import ID_WORDS, ITEM_WORDS, PERSON_WORDS, is_remark, word_set
from fairdiv.reading.labels import key_of
from fairdiv.reading.names import LEFT_OUT, Names
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import flagged_ids, named_together, with_joined
from fairdiv.reading.side_tables.name_lists import (
    distinct,
    names_in,
    read_list,
    says_yes_and_no,
    share_named,
)
from fairdiv.reading.side_tables.other_names import as_named_in, with_periods
from fairdiv.reading.side_tables.ranked_lists import is_rank_or_score, orders_a_list
from fairdiv.reading.source import Source
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import is_mark, tick_of, yes_or_no

_AMOUNT_WORDS = frozenset(
    {"amount", "quantity", "qty", "unit", "copies", "count", "share", "fraction", "probability"}
)
_WISH_WORDS = frozenset(
    {"choice", "preference", "preferred", "wish", "wishe", "wanted", "request", "requested"}
    | {"waitlist", "waitlisted", "waiting", "previous", "dropped"}
)
_TITLE_WORDS = frozenset({"title", "name", "description"})
_CELLS_COMPARED = 20
_NOT_HELD = re.compile(
    r"wait[ -]?list(ed)?|waiting( list)?|dropped|withdrawn|cancell?ed|denied|rejected|declined"
)

#: A person's key, an item's key and an amount.
Entry = tuple[str, str, float]


@dataclass(frozen=True)
class Meaning:
    """What a listed pair stands for.

    Attributes:
        flag: The one that names the file.
        affirms: Tells a header under which a yes says that the pair counts.
        denies: Tells one under which a no says so.
        is_rule: Whether any other column of yes and no is refused, rather than passed over.
        forbids: Whether a listed pair is one that cannot be had.
    """

    flag: str
    affirms: Callable[[str], object]
    denies: Callable[[str], object] = lambda header: False
    is_rule: bool = True
    forbids: bool = False


@dataclass(frozen=True, eq=False)
class Holdings:
    """The pairs in a file.

    Attributes:
        people: A position for each pair, or `LEFT_OUT`.
        items: Likewise.
        amounts: Above 0; 1 where the file states none.
        labels: Each pair's person and item, as the market or its input spells them.
        layout: How the file was read, in words.
        cautions: What was passed over, in sentences.
        everybody: The people whom it names, with or without an item.
    """

    people: Integers
    items: Integers
    amounts: Floats
    labels: list[tuple[str, str]]
    layout: str
    cautions: list[Note]
    everybody: list[str]

    @property
    def in_market(self) -> np.ndarray:
        """Whether each pair's person and item both take part."""
        return np.asarray((self.people != LEFT_OUT) & (self.items != LEFT_OUT))


def read_holdings(
    source: Source, namings: Sequence[Names], items: Names, meaning: Meaning, options: ReadOptions
) -> Holdings:
    """Read a file of people and their items, in whichever layout it has.

    ``namings`` are the ways in which it may name the people, by their ids first.
    """
    table = read_list(source, options, (namings[0], items))
    return holdings_in(table, namings, items, meaning, options)


def holdings_in(
    table: CellTable, namings: Sequence[Names], items: Names, meaning: Meaning, options: ReadOptions
) -> Holdings:
    """Do as `read_holdings`, for cells that are read already."""
    table = _without_captions(table, items)
    if parts := named_together(table, options.item_column):
        table = with_joined(table, parts)
    table, people = as_named_in(with_periods(table, items), namings)
    entries, layout = _Reading(table, people, items, meaning, options).read()
    return Holdings(
        np.array([people.position_of[person] for person, _, _ in entries], dtype=np.int64),
        np.array([items.position_of[item] for _, item, _ in entries], dtype=np.int64),
        np.array([amount for _, _, amount in entries], dtype=np.float64),
        [(people.label_of[person], items.label_of[item]) for person, item, _ in entries],
        layout,
        table.cautions,
        _everybody_in(table, people),
    )


def _without_captions(table: CellTable, items: Names) -> CellTable:
    """Drop the columns with which a workbook from ``--out`` describes its people and items."""
    headers = [column.name for column in table.columns]
    if "person" not in headers[:2]:
        return table
    has_items = "item" in headers or "item 1" in headers
    kept = [
        column
        for column in table.columns
        if column.name not in CAPTIONS or (not has_items and share_named(column, items) >= 0.5)
    ]
    return replace(table, columns=kept) if kept[1:] else table


def _everybody_in(table: CellTable, people: Names) -> list[str]:
    """List those in the header, or in the column that names the most people."""
    lines = [[column.name for column in table.columns]]
    lines += [c.cells.tolist() for c in table.columns if share_named(c, people) >= 0.5]
    named = ({key: None for cell in line for key in people.listed(cell) or ()} for line in lines)
    return [people.label_of[key] for key in max(named, key=len)]


@dataclass(frozen=True, eq=False)
class _Reading:
    table: CellTable
    people: Names
    items: Names
    meaning: Meaning
    options: ReadOptions

    def read(self) -> tuple[list[Entry], str]:
        if not self.table.rows.size:
            return [], "a header without rows"
        columns = [column for column in self.table.columns if distinct(column)]
        items, people = (
            [column for column in columns if names.heads(column.name)]
            for names in (self.items, self.people)
        )
        if self._has_lists_under(items, columns):
            return list(self._lists_under_items(columns)), "a column of people for each item"
        if any(map(self._is_numbered_list, items + people)):
            return self._rows()
        if any(is_mark(cell) for column in items for cell in distinct(column)):
            return self._grid(self.items, self.people, items), "a grid of people by items"
        if any(is_mark(cell) for column in people for cell in distinct(column)):
            flipped = self._grid(self.people, self.items, people)
            return [(p, i, amount) for i, p, amount in flipped], "a grid of items by people"
        return self._rows()

    def _has_lists_under(self, items: list[Column], columns: list[Column]) -> bool:
        """Tell a column of people for each item, even if a few headers or columns are unknown."""
        lists = [column for column in items if share_named(column, self.people)]
        in_words = [column for column in lists if not any(map(is_mark, distinct(column)))]
        return lists == columns or len(columns) < 2 * len(items) < 4 * len(in_words)

    def _is_numbered_list(self, column: Column) -> bool:
        """Tell a roster's columns 1, 2, 3 from a grid's, where the ids are numbers too."""
        named = column.name.isdecimal() and share_named(column, self.items) > 0.5
        return named and None in map(tick_of, distinct(column))

    def _lists_under_items(self, columns: list[Column]) -> Iterator[Entry]:
        for column in columns:
            if not (items := self.items.named(column.name)):
                raise self.items.refusal(f"{self.table.name}, header", [column.name])
            for listed in names_in(self.table, column, self.people):
                yield from ((person, item, 1.0) for person in listed for item in items)

    def _grid(self, across: Names, down: Names, headed: list[Column]) -> list[Entry]:
        table = self.table
        rest = [column for column in table.columns if column not in headed]
        if not rest:
            raise DataError(f"{table.name} has no column of {down.kind} names. Add one.")
        side = max(rest, key=lambda column: share_named(column, down))
        rest = [column for column in rest if column is not side and distinct(column)]
        for column in rest:
            suspect = across.resembles(column.name) or all(map(tick_of, distinct(column)))
            if suspect and not (across.named(column.name) or is_remark(column)):
                raise across.refusal(f"{table.name}, header", [column.name])
        left_out = [c for c in rest if across.named(c.name) and all(map(is_mark, distinct(c)))]
        self._pass_over([column for column in rest if column not in left_out])
        headed = [*headed, *left_out]
        amounts = read_marks(table, headed, yes_forbids=self.meaning.forbids)
        owners = self._required(side, down, np.asarray((amounts > 0).any(axis=1)))
        keys = [across.named(column.name) for column in headed]
        return [
            (owner, key, amounts[row, place])
            for row, place in np.argwhere(amounts > 0).tolist()
            for owner in owners[row]
            for key in keys[place]
        ]

    def _rows(self) -> tuple[list[Entry], str]:
        table = self.table
        who = self._person_columns()
        others = [column for column in table.columns if column not in who]
        scores = [column for column in others if orders_a_list(column, who[0])]
        if any(share_named(c, self.items) >= 0.5 for c in others if c not in scores):
            self._pass_over(scores)
            others = [column for column in others if column not in scores]
        what = self._item_columns(others)
        rest = [column for column in others if column not in what and distinct(column)]
        lists = [names_in(table, column, self.items) for column in what]
        held = [[key for keys in row for key in keys] for row in zip(*lists, strict=True)]
        filled = np.array(list(map(bool, held)))
        amounts = self._row_amounts(rest, filled)
        if len(who) == 1:
            owners = self._required(who[0], self.people, filled)
        else:
            lists = [names_in(table, column, self.people) for column in who]
            owners = [[key for keys in row for key in keys] for row in zip(*lists, strict=True)]
        entries = [
            (person, item, amount)
            for listed, keys, amount in zip(owners, held, amounts.tolist(), strict=True)
            if amount > 0
            for person in listed
            for item in keys
        ]
        return entries, f"people in {self._named(who)} and items in {self._named(what)}"

    def _named(self, columns: list[Column]) -> str:
        return name_some(c.name or f"column {self.table.columns.index(c) + 1}" for c in columns)

    def _required(self, column: Column, names: Names, needed: np.ndarray) -> list[list[str]]:
        lists = names_in(self.table, column, names)
        for row in np.flatnonzero(needed).tolist():
            # A roster by item may list an item that nobody has; a list of pairs lacks a name.
            if not lists[row] and all(len(keys) < 2 for keys in lists):
                if column is not self.table.columns[0] and not self._item_has_other_rows(row):
                    continue
                raise DataError(
                    f"{self.table.where(column, row)} names no {names.kind}. "
                    "Fill it in or delete the row."
                )
        return lists

    def _item_has_other_rows(self, row: int) -> bool:
        cells = self.table.columns[0].cells
        return bool((cells == cells[row]).sum() > 1)

    def _person_columns(self) -> list[Column]:
        table = self.table
        flagged = flagged_ids(table, self.options.person_column)

        def fit(column: Column) -> tuple[bool, int, float]:
            words, share = word_set(column.name), share_named(column, self.people)
            says = 2 * bool(words & PERSON_WORDS) + bool(words & ID_WORDS)
            other = words & (ITEM_WORDS | _AMOUNT_WORDS) and not words & PERSON_WORDS
            other = other or is_rank_or_score(column)
            return share >= 0.5 and not other, 0 if other else says, share

        best = flagged or max(table.columns, key=fit)
        if not any(word_set(column.name) for column in table.columns):
            # Without headers, ids that suit both kinds are people first, and then items.
            first = table.columns[0]
            best = first if share_named(first, self.people) >= 0.5 else best
        if best is table.columns[0] or best not in table.columns:
            return [best]
        return [
            column
            for column in table.columns
            if column is best
            or (
                self._continues(column, best)
                and share_named(column, self.people) > share_named(column, self.items)
            )
        ]

    def _item_columns(self, columns: list[Column]) -> list[Column]:
        shares = {column: share_named(column, self.items) for column in columns}
        naming = [column for column in columns if shares[column] >= 0.5 and not _is_amount(column)]
        said = [c for c in naming if self.meaning.affirms(c.name)]
        if all(is_mark(cell) for column in naming for cell in distinct(column)):
            # Where items are numbers, so are years and grades: go by the headers, if they tell.
            said = said or [c for c in naming if word_set(c.name) & ITEM_WORDS]
        chosen = said or [c for c in naming if not word_set(c.name) & _WISH_WORDS] or naming
        if not chosen:
            called = [c for c in columns if word_set(c.name) & ITEM_WORDS]
            chosen = (called or sorted(columns, key=lambda c: -shares[c]))[:1]
        if not chosen:
            raise DataError(
                f"{self.table.name} has one column, and {self.meaning.flag} needs people and "
                "items. Give the columns 'person' and 'item'."
            )
        # A column of mistyped names must be read too, to be refused.
        return [
            column
            for column in columns
            if column in chosen
            or (
                any(self._continues(column, each) for each in chosen)
                and not _is_aside(column, shares)
            )
            or (not said and column not in naming and self._looks_like_items(column))
        ]

    def _continues(self, column: Column, other: Column) -> bool:
        """Tell a further column of a kind: ``Club 2`` beside ``Club 1``, or one unheaded."""
        if not column.name:
            return self.table.columns.index(column) > self.table.columns.index(other)
        return word_set(column.name) == word_set(other.name)

    def _looks_like_items(self, column: Column) -> bool:
        texts = [cell for cell in distinct(column)[:_CELLS_COMPARED] if not is_mark(cell)]
        near = sum(map(self.items.resembles, texts))
        return 2 * near > len(texts) and not word_set(column.name) & (_WISH_WORDS | _TITLE_WORDS)

    def _row_amounts(self, rest: list[Column], filled: np.ndarray) -> Floats:
        """Weigh each row by the other columns: an amount, a yes or no, a status."""
        table, meaning = self.table, self.meaning
        amounts, unused = np.ones(table.rows.size), []
        for column in rest:
            cells = distinct(column)
            marks = all(map(is_mark, cells))
            lapsed = [cell for cell in cells if _NOT_HELD.fullmatch(key_of(cell))]
            # Under "conflict" may stand its reasons, but under "eligible" only yes and no.
            answers = marks or (not lapsed and any(map(_is_answer, cells)))
            if meaning.denies(column.name) and (answers or meaning.is_rule):
                amounts *= says_no(table, column)
            elif answers and meaning.affirms(column.name):
                amounts *= np.nan_to_num(read_yes_or_no(table, column))
            elif _is_amount(column) or (marks and not column.name and column is table.columns[-1]):
                stated = read_marks(table, [column])[:, 0]
                for row in np.flatnonzero(np.isnan(stated) & filled).tolist():
                    raise DataError(f"{table.where(column, row)} has no amount. Fill it in.")
                amounts *= np.nan_to_num(stated)
            elif lapsed:
                rows = np.array([cell in lapsed for cell in column.cells])
                amounts[rows] = 0
                table.caution(
                    "marked_rows",
                    f"{table.where(column)}: passed over {counted(int(rows.sum()), 'row')} "
                    f"marked {name_some(lapsed)}.",
                )
            elif meaning.is_rule and says_yes_and_no(table, column):
                raise DataError(
                    f"{table.where(column)} says yes and no, and it is not clear to what. Head it "
                    f"{meaning.flag[2:]!r} if yes means that, or keep only the rows that count."
                )
            else:
                unused.append(column)
        self._pass_over(unused)
        return amounts

    def _pass_over(self, columns: list[Column]) -> None:
        if columns:
            self.table.caution(
                "unused_columns",
                f"{self.table.name}: {self.meaning.flag} does not use {self._named(columns)}.",
            )


def _is_answer(cell: object) -> bool:
    return yes_or_no(cell) is not None


def _is_amount(column: Column) -> bool:
    words = word_set(column.name)
    return "amount" in words or (
        bool(words & _AMOUNT_WORDS) and any(map(is_mark, distinct(column)))
    )


def _is_aside(column: Column, shares: dict[Column, float]) -> bool:
    """Tell an amount without a header from a further item."""
    return not column.name and not shares[column] and all(map(is_mark, distinct(column)))
