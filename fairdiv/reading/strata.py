"""What to say of ``--within``: how many strata it makes, and whom it leaves uncompared."""

from collections.abc import Sequence

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, Note, counted, name_some
from fairdiv.market import BLANK_STRATUM
from fairdiv.reading.table import Column

#: In a market. Each adds rows to the alternative's program, and work to every shuffle.
MOST_STRATA = 500


def require_few_strata(count: int, most: int, columns: Sequence[Column]) -> None:
    """Refuse more strata than the limit."""
    if count > most:
        raise DataError(
            f"--within {name_some(column.name for column in columns)} makes {count:,} strata, and "
            f"the limit here is {most:,}. Use a coarser column, or cut numbers with --bands."
        )


def strata_in_words(
    people: Floats, names: Sequence[str], columns: Sequence[Column], cautions: list[Note]
) -> str:
    """Describe a table of strata x groups, or refuse one in which no two groups meet."""
    called, groups = name_some(column.name for column in columns), np.count_nonzero(people, axis=1)
    if groups.max() < 2:
        raise DataError(
            f"No value of {called} is shared by two groups, so --within leaves nobody to compare. "
            "Name a coarser column, or leave --within out."
        )
    if (alone := np.flatnonzero(groups == 1)).size:
        who = counted(int(people[alone].sum()), "person", "people")
        cautions.append(
            Note(
                "lone_group_strata",
                f"{called} has {counted(alone.size, 'value')} with one group only "
                f"({name_some(names[place] for place in alone.tolist())}). The {who} there cannot "
                "be compared like with like, and count only in the plain rates.",
            )
        )
    if BLANK_STRATUM in names:
        who = counted(int(people[names.index(BLANK_STRATUM)].sum()), "person", "people")
        cautions.append(
            Note(
                "blank_stratum",
                f"{called} is blank for {who}, who form the stratum {BLANK_STRATUM!r}.",
            )
        )
    return f"Groups are compared within {called}: {counted(len(names), 'stratum', 'strata')}."
