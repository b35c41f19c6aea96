"""Rows that go by one name: a question for each name, whether they are one person or several."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from fairdiv.errors import Note
from fairdiv.machine.system import shell_word
from fairdiv.reading.labels import Keys, key_of, text_of
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.id_columns import is_somebody, numbers_responses
from fairdiv.reading.layouts.namesakes import describing_columns
from fairdiv.reading.table import Column
from fairdiv.reading.wishes.entries import LaidOut
from fairdiv.reading.wishes.same_names import is_address, whole_names

# The others are asked when these are answered.
_MOST_ASKED = 10


def doubt_senders(form: Form, laid: LaidOut) -> None:
    """Ask before a namesake is dropped, or somebody with two addresses is seated twice."""
    table = form.table
    for name, rows in islice(chain(_under_one_id(form, laid), _under_two_ids(laid)), _MOST_ASKED):
        *others, last = numbers = table.rows[rows].tolist()
        form.doubts.append(
            Note(
                "same_name",
                f"{table.name} has {name!r} in {'columns' if table.transposed else 'rows'} "
                f"{', '.join(map(str, others))} and {last}.",
                {
                    "it is one person, whose later form counts": _flag("--same-person", name),
                    "they are different people": _flag("--different-people", name),
                },
                rows=tuple(numbers),
            )
        )


def _flag(flag: str, name: str) -> str:
    return f"{flag}{'=' if name.startswith('-') else ' '}{shell_word(name)}"


def _under_one_id(form: Form, laid: LaidOut) -> Iterator[tuple[str, list[int]]]:
    """Find rows that differ. ``--repeats`` settles those that differ only in their wishes."""
    of_row, labels, resent = laid.senders
    if len(labels) == of_row.size:
        return
    telling = describing_columns(form, laid)
    telling += [] if form.options.repeats else list(laid.columns("rating", "choice", "list"))
    for person, rows in _rows_by(of_row.tolist()).items():
        if len(rows) > 1 and person not in resent and any(_differs(c, rows) for c in telling):
            yield labels[person], rows


def _rows_by(keys: list[Any]) -> defaultdict[Any, list[int]]:
    rows_of = defaultdict(list)
    for row, key in enumerate(keys):
        rows_of[key].append(row)
    return rows_of


def _differs(column: Column, rows: list[int]) -> bool:
    return len({key_of(column.cells[row]) for row in rows}) > 1


def _under_two_ids(laid: LaidOut) -> Iterator[tuple[str, list[int]]]:
    """Find a name or address beside several ids, where an id does not prove a person."""
    ids, options = laid.person, laid.options
    unsure = ids is None or numbers_responses(ids) or is_address(ids)
    answered = Keys(map(key_of, (*options.same_person, *options.different_people)))
    seen: set[tuple[int, ...]] = set()
    for column in (c for c in whole_names(laid.spare) if unsure or is_address(c)):
        rows_of = _rows_by(column.mapped(key_of).tolist())
        seen |= {tuple(rows_of[key]) for key in answered}
        for key, rows in rows_of.items():
            several = len(rows) > 1 and len(set(laid.senders.of_row[rows])) > 1
            if several and is_somebody(key) and tuple(rows) not in seen:
                seen.add(tuple(rows))
                yield text_of(column.cells[rows[0]]), rows
