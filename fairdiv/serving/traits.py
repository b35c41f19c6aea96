"""Newcomers' groups and budgets, in the order of the people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, counted, name_some, suggest
from fairdiv.market import UNLABELLED, as_amounts, as_groups
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.serving.labels import Places, places_among, warn
from fairdiv.specs.mechanisms import NAMES
from fairdiv.values.alignment import refuse_repeats


def group_codes(groups: Any, people: pd.Index, tariff: Tariff) -> Integers:
    """Give each person's place among the tariff's groups. One that has none reads no label."""
    if not tariff.groups or not len(people):
        return np.full(len(people), UNLABELLED)
    if groups is None:
        raise DataError(
            f"{NAMES[tariff.mechanism]} needs each person's group, one of "
            f"{name_some(tariff.groups)}. Give groups= (--people), or use ceei or eqeei."
        )
    labels = as_groups(_in_order(groups, people, "groups"), pd.RangeIndex(len(people)))
    codes, names = pd.factorize(labels)
    places = Places(tariff.groups).of(names)
    for name in names[places < 0]:
        raise DataError(f"The market had no group {str(name)!r}. {suggest(name, tariff.groups)}")
    if len(lacking := people[codes < 0]):
        who = counted(len(lacking), "person", "people")
        warn(f"No group is known of {who}, so the remedy passes them by: {name_some(lacking)}.")
    return np.asarray(np.append(places, UNLABELLED)[codes])


def budgets_of(budgets: Any, people: pd.Index, usual: float) -> Floats:
    """Give each person's budget, by default the usual one."""
    if budgets is None:
        return np.full(len(people), usual)
    return as_amounts(np.asarray(_in_order(budgets, people, "budgets")), people, "budgets")


def _in_order(traits: Any, people: pd.Index, what: str) -> Any:
    """Look labelled traits up, with a blank for whoever has none. Others go by position."""
    if np.isscalar(traits):
        return np.full(len(people), traits, object)
    if isinstance(traits, Mapping):
        traits = pd.Series(traits, dtype=object)
    if isinstance(traits, pd.Series | pd.DataFrame):
        refuse_repeats(traits.index, what)
        places = traits.index.get_indexer(people)
        if (places < 0).any():
            places = places_among(people, traits.index)
        found = traits.astype(object).reset_index(drop=True).reindex(places)
        return found.reset_index(drop=True)
    if np.shape(traits) != (len(people),):
        raise DataError(f"The {what} have shape {np.shape(traits)}. Give {len(people):,} of them.")
    return traits
