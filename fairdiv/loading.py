"""From a user's files to a market: the reader, and then the filling of gaps."""

import warnings
from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np

from fairdiv.arrays import dense
from fairdiv.errors import DataError, DataWarning, Note, suggest
from fairdiv.market import Market
from fairdiv.models.completion import Completion, complete
from fairdiv.models.value_models import of_completion
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats.download import locate
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.reading.reader import read_dataset
from fairdiv.reading.side_tables.pairs import with_places
from fairdiv.reading.side_tables.published import Published, read_published, refuse_unstated_seats
from fairdiv.reading.source import File
from fairdiv.rules.constraints import Constraints
from fairdiv.values.limits import LARGE_TABLE
from fairdiv.values.value_model import ValueModel

Fill = Literal["model", "zero"]

_VALUES_JUDGED, _NOTABLY_SEEN = 2_000_000, 0.05


def read_market(
    data: "File | None" = None, *, fill: Fill | None = None, seed: int = 0, **flags: Any
) -> Market:
    """Read the market that ``fairdiv allocate`` would divide.

    Whatever was changed or left out comes as a `DataWarning`.

    Args:
        data: The wishes: a path, ``FILE#SHEET`` or a DataFrame, as any other file may be.
            With ``person_vectors`` and ``item_vectors`` it may be left out.
        fill: ``"model"`` predicts the gaps, which otherwise count as 0.
        seed: Of that model.
        **flags: The flags for reading, with ``_`` for ``-``. A flag that may be repeated takes
            one value or a list.

    >>> import pandas as pd
    >>> form = pd.DataFrame({"Name": ["Ann", "Bo"], "First choice": ["Chess", "Drama"]})
    >>> read_market(form, max_items=1).items.tolist()
    ['Chess', 'Drama']
    """
    if fill not in (None, "model", "zero"):
        raise DataError(f"fill cannot be {fill!r}. Give 'model' or 'zero'.")
    dataset = read_by_flags(data, flags)
    warn_of_cautions(dataset)
    return filled_market(dataset, fill, seed)[0]


def read_by_flags(
    data: "File | None", flags: dict[str, Any], *, need_groups: bool = False
) -> Dataset:
    """Read a command's DATA. A flag that is ``None`` was not given."""
    known = [*SIDE_TABLES, *(option.name for option in fields(ReadOptions))]
    for name in (name for name in flags if name not in known):
        raise DataError(f"There is no option {name!r}. {suggest(name, [*known, 'fill', 'seed'])}")
    given = {name: value for name, value in flags.items() if value is not None}
    files = {role: given.pop(role) for role in SIDE_TABLES if role in given}
    located = locate(data) if isinstance(data, str) else data
    return read_dataset(located, checked_options(given), need_groups=need_groups, **files)


def with_published(
    dataset: Dataset, file: File, flags: dict[str, Any]
) -> tuple[Dataset, Published]:
    """Read the roster of ``--amend``, and add to the data set what it says and settles."""
    given = {k: v for k, v in flags.items() if k not in SIDE_TABLES and v is not None}
    published = read_published(file, dataset, checked_options(given))
    refuse_unstated_seats(published, dataset)
    dataset = replace(
        dataset,
        understood=[*dataset.understood, *published.understood],
        cautions=list(dict.fromkeys([*dataset.cautions, *published.cautions])),
    )
    if not published.by_hand:
        return dataset, published
    unlimited = replace(dataset, constraints=dataset.constraints or Constraints(max_copies=None))
    return with_places(unlimited, published.by_hand), published


def warn_of_cautions(dataset: Dataset) -> None:
    """Warn of each, at the line that asked for the reading."""
    for caution in dataset.cautions:
        warnings.warn(str(caution), DataWarning, stacklevel=3)


def filled_market(dataset: Dataset, fill: Fill | None, seed: int) -> tuple[Market, str]:
    """Fill the gaps, and say how."""
    filled = completed(dataset, fill, "zero", seed=seed)
    market = dataset.market(filled.valuations, filled.people, filled.items)
    for caution in doubt_seen(dataset, filled, market):
        warnings.warn(str(caution), DataWarning, stacklevel=3)
    market.value_model = value_model(dataset, filled, market)
    return market, filled.summary


def value_model(dataset: Dataset, filled: Completion, market: Market) -> ValueModel | None:
    """Keep what it takes to value a newcomer as these people were. Only slots can serve one."""
    if not market.slots:
        return None
    items = tuple(dataset.items["item"])
    model = of_completion(market, filled, items, dataset.ratings, implicit=dataset.implicit)
    columns = (dataset.layout or {}).get("columns", [])

    def header(use: str) -> str:
        found = [column["column"] for column in columns if column["use"] == use]
        return found[0] if len(found) == 1 else ""

    of_values = header("value") if dataset.ranks is None else ""  # A rank is no value.
    headers = header("person"), header("item"), of_values
    return replace(model, only_new=dataset.only_new, headers=headers)


def doubt_seen(dataset: Dataset, filled: Completion, market: Market) -> list[Note]:
    """Warn if a model's short lists would be full of what people have already had."""
    if filled.factors is None or market.rules is None or dataset.only_new:
        return []
    people = np.flatnonzero(np.isfinite(market.rules.max_items))
    people = people[:: people.size * market.shape[1] // _VALUES_JUDGED + 1]
    had = dataset.ratings.tocsr()[filled.people[people]][:, filled.items]
    had.data[:] = 1  # A rating of 0 too.
    order = np.argsort(-dense(market.values.rows(people)), axis=1)
    listed = np.arange(market.shape[1]) < market.rules.max_items[people, None]
    seen = np.take_along_axis(had.toarray(), order, axis=1)[listed]
    if not seen.size or seen.mean() < _NOTABLY_SEEN:
        return []
    said = (
        f"Of the items that would fill each person's list, {seen.mean():.0%} are ones that the "
        "data already pairs them with."
    )
    return [Note("already_seen", said, {"nobody should get those again": "--only-new"})]


def completed(dataset: Dataset, fill: Fill | None, default: Fill, **settings: Any) -> Completion:
    """Give each pair a value, by `complete`. Without a ``fill``, use a model if one is needed."""
    refuse_fill(dataset, fill)
    priced = bool(dataset.constraints and dataset.constraints.slots)
    if priced:
        settings["largest_table"] = LARGE_TABLE
    # Beside vectors the data only says what was seen. Under slots its values, which nobody can
    # get, would blur the tastes that EqEEI reads.
    if dataset.only_new and (dataset.vectors is not None or priced):
        settings["replace_given"] = True
    return complete(
        dataset.ratings,
        fill="model" if dataset.needs_model else fill or default,
        constrained=dataset.constraints is not None and not priced,
        implicit=dataset.implicit,
        vectors=dataset.vectors,
        **settings,
    )


def refuse_fill(dataset: Dataset, fill: str | None) -> None:
    """Refuse to count gaps as 0 where nothing else can be handed out."""
    if fill == "zero" and dataset.vectors is not None:
        raise DataError("--fill zero would leave the vectors unused. Use --fill model.")
    if fill == "zero" and dataset.only_new:
        raise DataError(
            "--only-new forbids every pair that has a value, and --fill zero makes all others "
            "worthless. Use --fill model."
        )
