"""A form that was sent twice, a pair that was rated twice, and the events of a log."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Integers
from fairdiv.errors import RIGHT, DataError, Note, counted, name_some
from fairdiv.reading.headers import is_time
from fairdiv.reading.moments import moments_in
from fairdiv.reading.wishes.entries import Entries, LaidOut

_REPEATS = {
    "the later one counts": "--repeats last",
    "the earlier one counts": "--repeats first",
    "their mean counts": "--repeats mean",
}
#: The answer that makes a log of a table.
EVENTS = {"each row is an event, to be counted": "--repeats count"}


def superseded_rows(
    laid: LaidOut, entries: Entries, person_of_row: Integers, people: list[str]
) -> list[int]:
    """Name those who sent the form twice, and give the rows that ``--repeats`` drops whole."""
    table, rule = laid.table, laid.options.repeats
    if laid.layout.shape == "long" or len(people) == person_of_row.size:
        return []
    again = np.flatnonzero(np.bincount(person_of_row)[person_of_row] > 1)
    sent: dict[int, list[int]] = defaultdict(list)
    for row in _in_order_sent(laid, again.tolist()):
        sent[person_of_row[row]].append(row)
    replaced = _stated_as_resent(laid, sent, people)
    if not sent:
        return replaced
    who = name_some(people[person] for person in sent)
    if rule in ("first", "last"):
        table.caution(
            "sent_twice",
            f"{table.name}: {who} sent the form more than once; kept the {rule} of each, whole.",
        )
        return replaced + [
            row for rows in sent.values() for row in (rows[1:] if rule == "first" else rows[:-1])
        ]
    answers: dict[int, dict[int, float]] = defaultdict(dict)
    for place in np.flatnonzero(np.isin(entries.rows, again)).tolist():
        answers[entries.rows[place]][entries.item[place]] = entries.numbers[place]
    for person, rows in sent.items():
        merged = {item: value for row in rows for item, value in answers[row].items()}
        filled = [answers[row] for row in rows if answers[row]]
        # Values that fill each other's gaps can be joined. Two rankings, or sets of ticks, cannot.
        agree = (own.items() <= merged.items() for own in filled)
        if not rule and not all(
            agree if entries.meaning == "values" else (o == merged for o in filled)
        ):
            raise DataError(
                Note(
                    "sent_twice_differing",
                    f"{table.name}: {who} sent the form more than once, and the "
                    f"{'columns' if table.transposed else 'rows'} "
                    f"{' and '.join(map(str, table.rows[sorted(rows)[:2]]))} of {people[person]!r} "
                    "differ.",
                    _REPEATS,
                )
            )
    table.caution(
        "sent_twice_merged",
        f"{table.name}: {who} sent the form more than once, and the answers were put together.",
        {"only the later form counts": "--repeats last"},
    )
    return replaced


def _stated_as_resent(laid: LaidOut, sent: dict[int, list[int]], people: list[str]) -> list[int]:
    """Take those of ``--same-person`` out of ``sent``, and give all their rows but the last."""
    replaced = []
    for person in sorted(laid.senders.resent & sent.keys()):
        *earlier, last = sent.pop(person)
        replaced += earlier
        if len(earlier) > 1:  # The third may be a namesake who came after the flag was given.
            laid.table.caution(
                "sent_often",
                f"{laid.table.name}: by --same-person, {len(earlier) + 1} forms are those of "
                f"{people[person]!r}, and only row {laid.table.rows[last]} counts.",
            )
    return replaced


def _in_order_sent(laid: LaidOut, rows: list[int]) -> list[int]:
    """Order rows by their times, as a sheet may have been sorted; else leave them as they are."""
    column = next(filter(is_time, laid.table.columns), None)
    if column is None:
        return rows
    if column.is_numeric:
        return sorted(rows, key=column.cells.__getitem__)
    readings = [[each[row] for row in rows] for each in moments_in(column.cells.tolist())]
    if readings and None in readings[0]:
        return rows
    results = {tuple(row for _, row in sorted(zip(each, rows, strict=True))) for each in readings}
    if len(results) == 1:
        return list(results.pop())
    laid.table.caution(
        "unclear_dates",
        f"{laid.table.where(column)} may give the day or the month first, so the order of the "
        "rows decides which form is the later.",
    )
    return rows


def one_value_each(
    laid: LaidOut, entries: Entries, person: Integers, people: list[str]
) -> sparse.coo_array:
    """Put the entries, whose people are at ``person``, into a matrix in the order of its rows."""
    table, rule, size = laid.table, laid.options.repeats, (len(people), len(entries.items))
    matrix = sparse.csr_array((entries.numbers, (person, entries.item)), size)
    if matrix.nnz == person.size or laid.options.tally:  # SciPy sums what is repeated.
        return matrix.tocoo(copy=False)
    del matrix
    long = laid.layout.shape == "long"
    pairs = person.astype(np.int64) * size[1] + entries.item
    order = np.argsort(pairs, kind="stable")
    pairs, values = pairs[order], entries.numbers[order]
    starts = np.concatenate([[True], pairs[1:] != pairs[:-1]])
    clashes = np.flatnonzero(~starts[1:] & (values[1:] != values[:-1]))
    count = counted(pd.unique(pairs[clashes]).size, "pair")
    if clashes.size and not rule:
        place = clashes[order[clashes + 1].argmin()]
        who, what = divmod(pairs[place], size[1])
        rows = entries.rows[order[place : place + 2]]
        where = f"{table.name}, rows {' and '.join(map(str, table.rows[rows]))}"
        both = " and ".join(f"{v:g}" if v > -np.inf else "never" for v in values[place : place + 2])
        raise DataError(
            Note(
                "rated_twice",
                f"{' and '.join(map(table.at, rows)) if table.parts else where}: person "
                f"{people[who]!r} values item {entries.items[what]!r} at both {both} ({count} like "
                "this).",
                _REPEATS | {"they add up": "--repeats sum", **EVENTS} if long else _REPEATS,
                "If these are not people and items, name the columns with --person-column, "
                "--item-column and --value-column.",
            )
        )
    if clashes.size:
        table.caution(
            "rated_twice_settled",
            f"{table.name}: took the {rule} value of {count} rated twice.",
        )
    if long and not rule and entries.meaning != "ranks":
        table.caution(
            "counted_once",
            f"{table.name} has {counted(int((~starts).sum()), 'row')} whose person and item an "
            "earlier row has. Each pair counts once.",
            {RIGHT: "--repeats first", **EVENTS},
        )
    firsts = np.flatnonzero(starts)
    ends = np.append(firsts[1:], pairs.size)
    if rule == "mean" and clashes.size:
        chosen = np.add.reduceat(values, firsts) / (ends - firsts)
    else:
        chosen = values[ends - 1 if rule == "last" else firsts]
    return sparse.coo_array((chosen, np.divmod(pairs[firsts], size[1])), size)
