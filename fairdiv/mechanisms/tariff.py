"""What a mechanism leaves of a market of slots for people who come later."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

from fairdiv.arrays import Floats, Integers, dense, row_blocks
from fairdiv.machine.cores import in_parallel
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.slots import parity_of_slots, priced
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.slots.posted import PostedPrices
from fairdiv.values import Values, ValueTable
from fairdiv.values.taste_map import TasteMap

_VALUES_A_TASK = 1 << 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Tariff:
    """Prices, with the budgets and the debiasing that they were found for.

    Attributes:
        mechanism: Its name.
        slots: The length of a list.
        width: Of the smoothing at which the prices cleared.
        groups: Those whose prices or budgets differ; none if the mechanism asks for no group.
        prices: A row for each of these groups, and a last one for people without a label.
        budget_factors: Likewise.
        map: What moves people's values before they buy.
    """

    mechanism: str
    slots: int
    width: float
    groups: tuple[str, ...]
    prices: Floats
    budget_factors: Floats
    map: TasteMap | None = None

    @classmethod
    def of(cls, market: Market, outcome: Outcome) -> "Tariff":
        """Take what a mechanism found for a market."""
        assert outcome.prices is not None
        factors, own = outcome.details.get("budget_factors", {}), outcome.segment_prices
        groups = market.group_names if factors or own is not None else ()
        prices = np.tile(outcome.prices, (len(groups) + 1, 1))
        if own is not None:
            prices[: len(own)] = own
        return cls(
            mechanism=outcome.mechanism,
            slots=market.slots,
            width=outcome.details["smoothing"],
            groups=groups,
            prices=prices,
            budget_factors=np.array([*(factors.get(group, 1.0) for group in groups), 1.0]),
            map=outcome.taste_map,
        )

    def codes_in(self, market: Market) -> Integers:
        """Give each person's place among the groups."""
        places = pd.Index(self.groups).get_indexer(market.group_names)
        return np.asarray(np.append(places, UNLABELLED)[market.group_codes])

    def cleared(self, market: Market) -> Outcome:
        """Find new prices for these people, with the budget factors and the map as they are."""
        if self.mechanism == "parity" and market.group_names:
            return parity_of_slots(market)
        values = None
        if self.map:
            debiased = Debiased.by(self.map, market.values, SlotMarket.of(market).forbidden)
            values = debiased.applied_to(market.values)
        budgets = market.budgets * self.budget_factors[self.codes_in(market)]
        return priced(self.mechanism, market, values, budgets)

    def repriced(self, market: Market) -> "Tariff":
        """Give the tariff of what is so `cleared`."""
        found = Tariff.of(market, self.cleared(market))
        if found.groups:
            return found
        prices = np.tile(found.prices, (len(self.prices), 1))
        return replace(self, prices=prices, width=found.width)

    def lists(
        self,
        values: Values,
        forbidden: sparse.csr_array,
        budgets: Floats,
        codes: Integers,
        keys: Integers,
    ) -> Integers:
        """Give people x slots, each person's best first. Their key is all their luck."""

        def serve(people: slice) -> Integers:
            rows, barred, own = dense(values.rows(people)), forbidden[people], codes[people]
            moved = ValueTable(self.map.moved(rows, barred) if self.map else rows)
            money, lots = budgets[people] * self.budget_factors[own], keys[people]
            if self.mechanism != "parity":
                lists = self._posted(UNLABELLED).lists(moved, barred, money, lots)
            else:
                lists = np.empty((own.size, self.slots), np.int64)
                for code in np.unique(own):
                    some = np.flatnonzero(own == code)
                    theirs = moved.of_people(some), barred[some], money[some], lots[some]
                    lists[some] = self._posted(code).lists(*theirs)
            order = np.lexsort((lists, -np.take_along_axis(rows, lists, axis=1)))
            return np.take_along_axis(lists, order, axis=1)

        tasks = list(row_blocks(*values.shape, _VALUES_A_TASK))
        # Limiting BLAS takes longer than serving one person.
        with threadpool_limits(1) if len(tasks) > 1 else nullcontext():
            return np.concatenate(in_parallel(serve, tasks))

    def _posted(self, code: int) -> PostedPrices:
        return PostedPrices(self.prices[code], self.width, self.slots)
