"""A mechanism, ready for people whom it has not seen."""

import os
import zipfile
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, counted, name_some
from fairdiv.files import read_json, write_json
from fairdiv.machine.disk import sync_tree, user_path
from fairdiv.market import UNLABELLED, Market
from fairdiv.mechanisms.draw import draw
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.models.value_models import of_market
from fairdiv.outcome import Outcome
from fairdiv.rules.constraints import Constraints
from fairdiv.rules.slots import scaled_supplies
from fairdiv.serving.default_lists import default_lists
from fairdiv.serving.labels import warn
from fairdiv.serving.newcomers import Newcomers, Reception
from fairdiv.serving.overshoot import Overshoot, overshoot_of
from fairdiv.serving.storage import load_record, save_record
from fairdiv.serving.traits import budgets_of, group_codes
from fairdiv.specs.mechanisms import MECHANISMS, SERVING, why_not_served
from fairdiv.values.taste_map import TasteMap
from fairdiv.values.value_model import ValueModel

_ABOUT = "allocator.json"


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """The fitted market's supplies, how often it showed each item, and its budgets' range."""

    supplies: Floats
    shown: Floats
    mean_budget: float
    budgets_differ: bool


class Allocator:
    """Fills newcomers' slots at the prices that cleared a market. It holds nobody's data.

    Get one from `fit`, from `load`, or from ``load_audit(workspace).allocator(name)``.

    >>> market = Market([[3, 2, 1], [1, 2, 3]], items=list("ABC"), constraints=Constraints(slots=2))
    >>> Allocator.fit(market).recommend(values=[[1, 5, 4]], people=["new"])
      person  rank item
    0    new     1    B
    1    new     2    C
    """

    def __init__(self, tariff: Tariff, model: ValueModel, stock: Stock) -> None:
        self.tariff, self.model, self._stock = tariff, model, stock
        self._reception = Reception(model)

    @classmethod
    def fit(
        cls, market: Market, mechanism: str = "ceei", seed: int = 0, **options: Any
    ) -> "Allocator":
        """Solve a market of slots, and keep what newcomers need.

        Args:
            market: One with ``Constraints(slots=k)``.
            mechanism: ``ceei``, ``eqeei``, ``ceeqi`` or ``parity``.
            seed: Of EqEEI's training.
            **options: The mechanism's own, such as ``demand_weight=0`` for the paper's network.
        """
        mechanism = "eqeei_matched" if options.get("method") == "matched" else mechanism
        if mechanism not in SERVING:
            raise DataError(why_not_served(mechanism))
        if not market.slots:
            raise DataError(
                "Only a market of slots has prices to serve newcomers at. Give it "
                "Constraints(slots=k), or read it with slots=k."
            )
        spec = MECHANISMS[mechanism]
        outcome = spec.load()(market, **options, **({"seed": seed} if "seed" in spec.flags else {}))
        if outcome.prices is None:
            raise DataError(why_not_served(mechanism))
        return cls.of(market, outcome)

    @classmethod
    def of(cls, market: Market, outcome: Outcome) -> "Allocator":
        """Keep what newcomers need of a market of slots that was just solved."""
        stock = Stock(
            supplies=market.supplies,
            shown=outcome.allocation.sum(axis=0),
            mean_budget=float(market.budgets.mean()),
            budgets_differ=bool(np.ptp(market.budgets)),
        )
        return cls(Tariff.of(market, outcome), market.value_model or of_market(market), stock)

    @property
    def mechanism(self) -> str:
        """Its name."""
        return self.tariff.mechanism

    @property
    def slots(self) -> int:
        """The length of a list."""
        return self.tariff.slots

    @cached_property
    def items(self) -> pd.Index:
        """Those that it hands out, in the order of a row of values."""
        return pd.Index(self._reception.offered.labels)

    def recommend(
        self,
        values: Any = None,
        *,
        vectors: Any = None,
        history: Any = None,
        people: Any = None,
        groups: Any = None,
        budgets: Any = None,
        forbidden: Any = None,
        seed: int = 0,
        reprice: bool = False,
    ) -> pd.DataFrame:
        """Give rows of ``person``, ``rank`` and ``item``.

        At stored prices, the same person and seed get the same list whoever else is in the batch,
        and supplies hold only on average: see `overshoot`. Whatever was passed over or stood in
        for comes as a `DataWarning`, and so do prices that no longer fit.

        Args:
            values: People x items. A DataFrame is matched by its labels.
            vectors: People x rank, in the space of the market's vectors.
            history: Rows of ``person``, ``item`` and, for ratings, ``value``; the headers of the
                market's own data do too. It is folded into the items' vectors, unless there are
                values or vectors. If the market was read with ``only_new``, it is held back.
            people: The labels of values or vectors. Otherwise further people, with no history, who
                get the market's mean odds.
            groups: For CEEqI and parity, as for `Market`.
            budgets: As for `Market`. Default: the market's mean.
            forbidden: Rows of a ``person`` and an ``item`` that they may not get.
            seed: Draws the lists from each person's odds.
            reprice: Clear the market again for this batch, with the supplies scaled to its size
                and rounded up. No item then exceeds those, and a list depends on the others.
        """
        if not (isinstance(seed, int | np.integer) and 0 <= seed < 1 << 32):
            raise DataError(f"The seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")
        batch = self._reception.read(values, vectors, history, forbidden, people)
        codes = group_codes(groups, batch.people, self.tariff)
        money = budgets_of(budgets, batch.people, self._stock.mean_budget)
        if budgets is None and self._stock.budgets_differ:
            warn("The market's budgets differed, and none are given. Everybody has their mean.")
        batch = batch.of_people(kept := self._with_enough_items(batch))
        serve = self._repriced if reprice and kept.size else self._at_stored_prices
        lists = serve(batch, money[kept], codes[kept], seed)
        columns = {
            "person": batch.people.array.repeat(self.slots),
            "rank": np.tile(np.arange(1, self.slots + 1), len(lists)),
            "item": self.items.array.take(lists.ravel()),
        }
        return pd.DataFrame(columns, copy=False)

    def overshoot(self, lists: pd.DataFrame) -> Overshoot:
        """Say how far some lists went over the supplies, and whether it is time to reprice.

        They may be those of one call, or of many put together, such as a day's.
        """
        codes, labels = pd.factorize(lists["item"], use_na_sentinel=False)
        places = self._reception.offered.of(labels.tolist())
        if (places < 0).any():
            raise DataError(
                f"The lists hold {name_some(labels[places < 0])}, which this allocator does not "
                "hand out. Pass lists that it made."
            )
        return self._overshoot(places[codes])

    def _overshoot(self, listed: Integers) -> Overshoot:
        counts, stock = np.bincount(listed, minlength=len(self.items)), self._stock
        labels = self._reception.offered.labels
        return overshoot_of(counts, labels, stock.supplies, stock.shown, self.slots)

    def _with_enough_items(self, batch: Newcomers) -> Integers:
        enough = len(self.items) - np.diff(batch.forbidden.indptr) >= self.slots
        if not enough.all():
            few = batch.people[~enough]
            warn(
                f"Left out {counted(len(few), 'person', 'people')} who may have fewer than "
                f"{counted(self.slots, 'item')}, as the others are forbidden or not new to them: "
                f"{name_some(few)}."
            )
        return np.flatnonzero(enough)

    def _at_stored_prices(
        self, batch: Newcomers, budgets: Floats, codes: Integers, seed: int
    ) -> Integers:
        keys = (np.int64(seed) << 32) + batch.luck
        lists = np.empty((keys.size, self.slots), np.int64)
        if (some := np.flatnonzero(~batch.unknown)).size:
            known = batch.of_people(some)
            theirs = budgets[some], codes[some], keys[some]
            lists[some] = self.tariff.lists(known.values, known.forbidden, *theirs)
        if (some := np.flatnonzero(batch.unknown)).size:
            means = self._stock.shown, self.model.usual
            lists[some] = default_lists(*means, self.slots, batch.forbidden[some], keys[some])
        if len(lists) > 1 and (found := self._overshoot(lists.ravel())).stale:
            warn(str(found))
        return lists

    def _repriced(self, batch: Newcomers, budgets: Floats, codes: Integers, seed: int) -> Integers:
        tariff, stock = self.tariff, self._stock
        several = np.unique(codes[codes != UNLABELLED]).size > 1
        rows, columns = batch.forbidden.nonzero()
        forbidden = pd.DataFrame({"person": batch.people[rows], "item": columns})
        market = Market(
            batch.values,
            np.array([*tariff.groups, None], object)[codes] if several else None,
            budgets if several else budgets * tariff.budget_factors[codes],
            scaled_supplies(stock.supplies, codes.size * self.slots / stock.shown.sum()),
            people=batch.people,
            constraints=Constraints(slots=self.slots, forbidden=forbidden),
        )
        ranked = market.ranked(draw(market, tariff.cleared(market), seed))
        return np.asarray(ranked["item"]).reshape(-1, self.slots)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Store it in a folder, as JSON and npz."""
        path = user_path(folder)
        path.mkdir(parents=True, exist_ok=True)
        (path / _ABOUT).unlink(missing_ok=True)  # So that half of one is never loaded.
        save_record(path / "tariff.npz", self.tariff, without=("map",))
        save_record(path / "value_model.npz", self.model)
        save_record(path / "stock.npz", self._stock)
        if self.tariff.map:
            save_record(path / "map.npz", self.tariff.map)
        sync_tree(path)
        about = {"mechanism": self.mechanism, "slots": self.slots, "items": len(self.items)}
        write_json(path / _ABOUT, about | {"debiases": self.tariff.map is not None})

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Allocator":
        """Load what `save` stored."""
        path = user_path(folder)
        if not (path / _ABOUT).is_file():
            raise DataError(f"{path} holds no allocator. Name a folder that `save` wrote.")
        about = read_json(path / _ABOUT)
        try:
            moves = load_record(TasteMap, path / "map.npz") if about["debiases"] else None
            return cls(
                load_record(Tariff, path / "tariff.npz", map=moves),
                load_record(ValueModel, path / "value_model.npz"),
                load_record(Stock, path / "stock.npz"),
            )
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise DataError(f"{path} is damaged ({error}). Save or copy it again.") from error

    def __repr__(self) -> str:
        return f"Allocator({self.mechanism}, {self.slots} slots, {len(self.items)} items)"
