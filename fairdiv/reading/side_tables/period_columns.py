"""The columns of ``--supplies`` that say in which periods an activity runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairdiv.errors import DataError, suggest
from fairdiv.reading.answers.marks import read_yes_or_no
from fairdiv.reading.labels import key_of, positions_among, text_of
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.selection import parse_periods
from fairdiv.reading.side_tables.supplies import amounts_column, item_id_column, lists_periods
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.wishes.entries import Offer


def stated_offers(
    table: CellTable, activities: list[str], periods: Sequence[str]
) -> dict[Offer, bool]:
    """Tell whether each activity runs in each period, where the table says. A blank is a no."""
    owners = positions_among(item_id_column(table).cells, activities)
    stated: dict[Offer, bool] = {}
    for period in periods:
        if column := table.named(period):
            marks = np.nan_to_num(read_yes_or_no(table, column))
            for row in np.flatnonzero((marks != 0) & (marks != 1)).tolist():
                raise DataError(
                    f"{table.where(column, row)} has {text_of(column.cells[row])!r}, but says only "
                    f"whether the activity runs in {period!r}. Write yes or no, and give the seats "
                    "in a column of their own."
                )
            runs = OwnedRows(table, owners, activities).one_each(column, marks)
            listed = np.flatnonzero(~np.isnan(runs))
            stated |= {Offer(activities[place], period): bool(runs[place]) for place in listed}
    return stated


def seats_by_period(
    table: CellTable, activities: list[str], options: ReadOptions
) -> dict[Offer, float]:
    """Read a table with a row for each activity and period; nothing if it is another."""
    column, periods = _periods_column(table, options), list(parse_periods(options.period))
    if column is None:
        return {}
    what = positions_among(item_id_column(table).cells, activities)
    when = positions_among(column.cells, periods)
    for row in np.flatnonzero(when < 0).tolist():
        cell = text_of(column.cells[row])
        raise DataError(
            f"{table.where(column, row)}: no --period is called {cell!r}. {suggest(cell, periods)}"
        )
    offers = [Offer(activity, period) for activity in activities for period in periods]
    owners = np.where(what < 0, -1, what * len(periods) + when)
    rows = OwnedRows(table, owners, [offer.label for offer in offers])
    amounts = amounts_column(table, options)
    seats = (
        np.nan_to_num(rows.numbers(amounts, options), nan=1) if amounts else np.ones(len(offers))
    )
    return {offers[place]: seats[place] for place in owners[owners >= 0].tolist()}


def _periods_column(table: CellTable, options: ReadOptions) -> Column | None:
    return next((column for column in table.columns if lists_periods(column, options)), None)


def with_a_row_for_each(
    table: CellTable, offers: Sequence[Offer], options: ReadOptions
) -> CellTable:
    """Give each activity in each period its own rows, so that the rules reach them all."""
    activities = list(dict.fromkeys(offer.activity for offer in offers))
    owners = positions_among(item_id_column(table).cells, activities)
    when = _periods_column(table, options)
    pairs = [
        (row, offer)
        for offer in offers
        for row in np.flatnonzero(owners == activities.index(offer.activity))
        if when is None or key_of(when.cells[row]) == key_of(offer.period)
    ]
    rows = np.array([row for row, _ in pairs], dtype=np.int64)
    key = Column("item in its period", np.array([offer.label for _, offer in pairs], dtype=object))
    columns = [replace(column, cells=column.cells[rows]) for column in table.columns]
    if not table.named("Period"):
        columns.append(Column("Period", np.array([o.period for _, o in pairs], dtype=object)))
    return replace(table, columns=[key, *columns], rows=table.rows[rows], key=key)
