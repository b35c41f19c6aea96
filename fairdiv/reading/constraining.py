"""The limits that the flags and the data state, as a reading's one `Constraints`."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, Note, counted
from fairdiv.reading.about_people import AboutPeople
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.labels import numbers_by_label, positions_among
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.person_columns import LIMITS, PersonColumns, read_limit
from fairdiv.reading.stock import period_rules
from fairdiv.reading.table import CellTable
from fairdiv.rules.constraints import Constraints
from fairdiv.rules.named_pairs import NamedPairs, sorted_pairs
from fairdiv.rules.slots import DEFAULT_EXPOSURE, exposure_supplies


class Limiting:
    """Everyone's most and fewest items, which bear on who takes part, and then the rest."""

    def __init__(
        self, table: CellTable, columns: PersonColumns, about: AboutPeople, cautions: list[Note]
    ) -> None:
        self._table, self._options, self._people = table, about.options, about.people
        self._counts: dict[str, Floats] = {}
        self._phrases: dict[str, str] = {}
        if stated := table.stated.max_items:
            self._counts["max_items"] = numbers_by_label(stated, self._people, np.nan)
            self._phrases["max_items"] = "at most as many items as agent_capacities says"
        for limit in LIMITS:
            if getattr(self._options, limit) is not None:
                self._counts[limit], self._phrases[limit] = read_limit(
                    limit, columns.limits.get(limit), about, cautions
                )

    @property
    def set_a_most(self) -> bool:
        """Whether anything limits how many items a person gets."""
        return "max_items" in self._counts or bool(self._options.period or self._options.slots)

    @property
    def fewest(self) -> Floats:
        """How many items each person must get."""
        return np.nan_to_num(self._counts.get("min_items", np.zeros(len(self._people))))

    def constraints(
        self, items: pd.DataFrame, forbidden: Integers, taking_part: NDArray[np.bool_]
    ) -> tuple[Constraints, list[str]]:
        """Make the constraints, to which `with_stated_rules` only adds, and put them in words."""
        options, stated, people = self._options, self._table.stated, pd.Index(self._people)
        labels, stocked = pd.Index(items["item"]), items["supply"].to_numpy() > 0
        copies = options.max_copies or 1
        phrases = [*self._phrases.values(), f"at most {counted(copies, 'unit')} of any one item"]
        said = [f"Each person gets {', and '.join(phrases)}."]
        if options.slots:
            said = [f"Each person gets {counted(options.slots, 'different item')}, at prices."]
        if options.period:
            said.append("Nobody gets two items in one period, or an activity twice.")
        if options.place_all:
            said.append("As many people as possible get something that they asked for.")
        in_market = taking_part[forbidden[:, 0]] & stocked[forbidden[:, 1]]
        forbidden = sorted_pairs(*forbidden[in_market].astype(np.int64).T)
        ends = positions_among((item for pair in stated.clashes for item in pair), labels)
        clashing = np.unique(np.sort(ends.reshape(-1, 2)), axis=0)
        clashing = clashing[((clashing >= 0) & stocked[clashing]).all(axis=1)]
        for count, noun in ((len(forbidden), "forbidden pair"), (len(clashing), "clashing pair")):
            if count:
                said.append(f"{self._table.name} has {counted(count, noun)}.")
        further = period_rules(items[stocked])
        further |= {limit: counts[taking_part] for limit, counts in self._counts.items()}
        constraints = Constraints(
            max_copies=copies,
            place_all=options.place_all,
            forbidden=NamedPairs(people[forbidden[:, 0]], labels[forbidden[:, 1]]),
            clashes=[(labels[one], labels[other]) for one, other in clashing.tolist()],
            slots=options.slots,
            exposure=options.exposure,
            **further,
        )
        return constraints, said


def with_exposure(dataset: Dataset, options: ReadOptions) -> Dataset:
    """Under slots, give the items their exposure in place of a supply of 1, and say so."""
    if not options.slots:
        return dataset
    if dataset.supplies_stated:
        if options.exposure is not None:
            raise DataError(
                "Both the supplies and --exposure say how often to show an item. Leave one out."
            )
        return dataset
    supplies = exposure_supplies(dataset.ratings.shape, options.slots, options.exposure)
    said = (
        f"An item may be shown {options.exposure or DEFAULT_EXPOSURE:g} times its equal share "
        f"(--exposure): to {supplies[0]:,.0f} of these people."
    )
    return replace(
        dataset, items=dataset.items.assign(supply=supplies), understood=[*dataset.understood, said]
    )
