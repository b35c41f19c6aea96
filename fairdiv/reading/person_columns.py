"""Each person's group, budget and limits, from the data or from ``--people``.

A column that is used only for its name, such as ``budget``, never stops a run: if it will not do,
it is passed over with a caution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.groups import MOST_GROUPS
from fairdiv.machine.system import shell_word
from fairdiv.market import BLANK_STRATUM
from fairdiv.reading.about_people import AboutPeople, id_column
from fairdiv.reading.bands import require_banded
from fairdiv.reading.labels import key_of
from fairdiv.reading.numbers import count_in
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.strata import MOST_STRATA, require_few_strata, strata_in_words
from fairdiv.reading.table import CellTable, Column, find_column

LIMITS = {"max_items": "--max-items", "min_items": "--min-items"}


@dataclass(frozen=True, eq=False)
class PersonColumns:
    """The columns that describe people rather than their wishes."""

    groups: list[Column]
    strata: list[Column]
    budget: Column | None
    limits: dict[str, Column]
    #: Those that ``--priority`` and ``--limits`` name, each with its role.
    for_rules: dict[Column, str]

    @classmethod
    def find(
        cls, tables: list[CellTable], options: ReadOptions, in_limits: Sequence[str]
    ) -> "PersonColumns":
        """Take the columns that flags name, else those called so, looking in each table in turn.

        ``in_limits`` are the names of people's columns in the ``--limits`` file.
        """

        def called(name: str) -> Column | None:
            columns = (column for table in tables for column in table.columns)
            return next((column for column in columns if key_of(column.name) == name), None)

        limits = {
            limit: find_column(tables, given, flag)
            for limit, flag in LIMITS.items()
            if (given := getattr(options, limit)) is not None and count_in(given, flag) is None
        }
        named = (column for name in in_limits for table in tables if (column := table.named(name)))
        for_rules = dict.fromkeys(named, "the constraint --limits")
        if options.priority is not None:
            for_rules[priority_column(tables, options.priority)[0]] = "the constraint --priority"
        budget = called("budget")
        if options.budget_column is not None:
            budget = find_column(tables, options.budget_column, "--budget-column")
        groups = [find_column(tables, name, "--group") for name in options.group]
        strata = list(dict.fromkeys(find_column(tables, n, "--within") for n in options.within))
        if not groups and (column := called("group")) and column not in strata:
            groups = [column]
        if not groups and len(tables) > 1:
            used = (id_column(tables[0], options), budget, *limits.values(), *for_rules, *strata)
            rest = [column for column in tables[0].columns if column not in used]
            groups = rest if len(rest) == 1 else []
        if options.budget_column is None and budget in (*groups, *strata, *limits.values()):
            budget = None
        require_banded([*groups, *strata], options)
        return cls(list(dict.fromkeys(groups)), strata, budget, limits, for_rules)

    @property
    def roles(self) -> dict[Column, str]:
        """What each column is for, in words."""
        roles = self.for_rules | dict.fromkeys(self.strata, "strata")
        roles |= dict.fromkeys(self.groups, "groups")
        roles |= {column: f"the limit {LIMITS[limit]}" for limit, column in self.limits.items()}
        return roles | ({self.budget: "budgets"} if self.budget else {})


def priority_column(tables: list[CellTable], given: str) -> tuple[Column, bool]:
    """Find the column of ``--priority``, and tell whether its higher numbers are served first."""
    higher_first = given.startswith("-") and not any(table.named(given) for table in tables)
    return find_column(tables, given[1:] if higher_first else given, "--priority"), higher_first


def read_groups(
    columns: list[Column], about: AboutPeople, cautions: list[Note]
) -> NDArray[Any] | None:
    """Give each person's label; nothing if a column that was not asked for will not do."""
    try:
        labels = about.groups(columns)
    except DataError as error:
        if about.options.group:
            raise
        cautions.append(Note("no_groups", f"Took no groups from {columns[0].name!r}: {error}"))
        return None
    if about.options.group or len(pd.unique(labels)) <= MOST_GROUPS:
        return labels
    cautions.append(
        Note("too_many_groups", f"Took no groups from {columns[0].name!r}: it has too many labels.")
    )
    return None


def read_budgets(
    column: Column, about: AboutPeople, keen: NDArray[np.bool_], cautions: list[Note]
) -> Floats | None:
    """Give each person's budget; nothing if a column that was not asked for will not do."""
    try:
        budgets = about.numbers(column)
        unfunded = np.flatnonzero(keen & ~(budgets > 0))
        if unfunded.size:
            who = name_some(about.people[person] for person in unfunded)
            raise DataError(
                f"Column {column.name!r} gives no budget above 0 to {who}. "
                "Fill it in, or name another column with --budget-column."
            )
    except DataError as error:
        if about.options.budget_column is not None:
            raise
        cautions.append(
            Note(
                "unusable_budgets",
                f"Everyone has the same budget, as {column.name!r} cannot be used and was not "
                f"asked for with --budget-column {shell_word(column.name)}. {error}",
            )
        )
        return None
    # Whoever asks for nothing spends nothing, and need not state a budget.
    return np.where(budgets > 0, budgets, budgets[keen].min())


def read_limit(
    limit: str, column: Column | None, about: AboutPeople, cautions: list[Note]
) -> tuple[Floats, str]:
    """Give ``max_items`` or ``min_items`` for each person, NaN for none, and say what it is."""
    people, word = about.people, "at most" if limit == "max_items" else "at least"
    if column is None:
        count = int(float(getattr(about.options, limit)))
        return np.full(len(people), float(count)), f"{word} {counted(count, 'item')}"
    counts = about.numbers(column, whole=True)
    if (blank := np.flatnonzero(np.isnan(counts))).size:
        cautions.append(
            Note(
                "blank_limit",
                f"Column {column.name!r} has no number for {name_some(people[p] for p in blank)}, "
                f"so {LIMITS[limit]} does not bind them.",
            )
        )
    return counts, f"{word} as many items as {column.name!r} says"


def describe_groups(
    everyone: pd.DataFrame,
    taking_part: NDArray[np.bool_],
    columns: list[Column],
    cautions: list[Note],
    *,
    required: bool,
) -> str | None:
    """Count the groups in a sentence; give nothing if there are not two to compare."""
    names = name_some(column.name for column in columns)
    sizes = everyone["group"][taking_part].value_counts().sort_index()
    idle = everyone[~taking_part & ~everyone["group"].isin(sizes.index)]
    gone = [
        Note(
            "group_values_nothing",
            f"Everyone in the group {label!r} values nothing ({name_some(members['person'])}), so "
            "it takes no part.",
        )
        for label, members in idle.groupby("group")
    ]
    cautions += gone
    if len(sizes) > 1:
        some = ", ".join(f"{label!r} {size:,}" for label, size in sizes.head(8).items())
        return f"Groups come from {names}: {some}{', ...' if len(sizes) > 8 else ''}."
    if not required:
        return None
    found = f"a single group, {name_some(sizes.index)}" if len(sizes) else "no labels"
    mend = "Check their values" if gone else "Name a column with two or more labels with --group"
    said = f"Column {names} has {found}, so there is nothing to compare. {mend}."
    raise DataError(" ".join([*map(str, gone[:3]), said]))


def describe_strata(people: pd.DataFrame, columns: list[Column], cautions: list[Note]) -> str:
    """Count the strata in a sentence, and warn of those in which nobody can be compared."""
    labelled = people[people["group"].notna()]
    strata, names = pd.factorize(labelled["stratum"].fillna(BLANK_STRATUM), sort=True)
    require_few_strata(len(names), MOST_STRATA, columns)
    groups, labels = pd.factorize(labelled["group"])
    counts = np.zeros((len(names), len(labels)))
    np.add.at(counts, (strata, groups), 1)
    return strata_in_words(counts, list(names), columns, cautions)
