"""From a user's files to a market: the reader, and then the filling of gaps."""

import warnings
from dataclasses import fields
from typing import Any, Literal

from fairdiv.errors import DataError, DataWarning, suggest
from fairdiv.market import Market
from fairdiv.models.completion import complete
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats.download import locate
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.reading.reader import read_dataset
from fairdiv.reading.source import File

Fill = Literal["model", "zero"]


def read_market(data: File, *, fill: Fill | None = None, seed: int = 0, **flags: Any) -> Market:
    """Read the market that ``fairdiv allocate`` would divide.

    Whatever was changed or left out comes as a `DataWarning`.

    Args:
        data: The wishes: a path, ``FILE#SHEET`` or a DataFrame, as any other file may be.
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


def read_by_flags(data: File, flags: dict[str, Any], *, need_groups: bool = False) -> Dataset:
    """Read a command's DATA. A flag that is ``None`` was not given."""
    known = [*SIDE_TABLES, *(option.name for option in fields(ReadOptions))]
    for name in (name for name in flags if name not in known):
        raise DataError(f"There is no option {name!r}. {suggest(name, [*known, 'fill', 'seed'])}")
    given = {name: value for name, value in flags.items() if value is not None}
    files = {role: given.pop(role) for role in SIDE_TABLES if role in given}
    located = locate(data) if isinstance(data, str) else data
    return read_dataset(located, checked_options(given), need_groups=need_groups, **files)


def warn_of_cautions(dataset: Dataset) -> None:
    """Warn of each, at the line that asked for the reading."""
    for caution in dataset.cautions:
        warnings.warn(str(caution), DataWarning, stacklevel=3)


def filled_market(dataset: Dataset, fill: Fill | None, seed: int) -> tuple[Market, str]:
    """Fill the gaps, and say how."""
    constrained = dataset.constraints is not None
    filled = complete(dataset.ratings, fill=fill or "zero", seed=seed, constrained=constrained)
    return dataset.market(filled.valuations, filled.people, filled.items), filled.summary
