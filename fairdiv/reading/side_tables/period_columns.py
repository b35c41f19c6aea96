"""The columns of ``--supplies`` that say in which periods an activity runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairdiv.errors import DataError
from fairdiv.reading.answers.marks import read_yes_or_no
from fairdiv.reading.labels import positions_among, text_of
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables.supplies import item_id_column
from fairdiv.reading.table import Column, Table
from fairdiv.reading.wishes.entries import Offer


def stated_offers(table: Table, activities: list[str], periods: Sequence[str]) -> dict[Offer, bool]:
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


def with_a_row_for_each(table: Table, offers: Sequence[Offer]) -> Table:
    """Repeat an activity's rows for each of its periods, so that its rules reach them all."""
    activities = list(dict.fromkeys(offer.activity for offer in offers))
    owners = positions_among(item_id_column(table).cells, activities)
    pairs = [
        (row, offer)
        for offer in offers
        for row in np.flatnonzero(owners == activities.index(offer.activity))
    ]
    rows = np.array([row for row, _ in pairs], dtype=np.int64)
    key = Column("item in its period", np.array([offer.label for _, offer in pairs], dtype=object))
    columns = [replace(column, cells=column.cells[rows]) for column in table.columns]
    if not table.named("Period"):
        columns.append(Column("Period", np.array([o.period for _, o in pairs], dtype=object)))
    return replace(table, columns=[key, *columns], rows=table.rows[rows], key=key)
