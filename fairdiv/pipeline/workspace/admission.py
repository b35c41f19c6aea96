"""The market that params make of a data set, and whether an audit can take it."""

from dataclasses import replace

from fairdiv.groups import refuse_incomparable
from fairdiv.loading import completed
from fairdiv.market import Market
from fairdiv.models.completion import Completion
from fairdiv.pipeline.params.schema import Factorize
from fairdiv.reading.dataset import Dataset
from fairdiv.solvers.checks.slots import SlotMarket
from fairdiv.solvers.sizes import limit_table
from fairdiv.solvers.slots.feasibility import refuse_unfillable
from fairdiv.values.limits import LARGE_TABLE

#: The params of the factorize stage that shape the market. The others are its model's.
SHAPING = ("fill", "people", "items", "given_values")
_PAPERS_SIZE = 1000


def admit(dataset: Dataset, own: Factorize) -> None:
    """Refuse a market that is past a limit of the factorize stage, without fitting a model."""
    if dataset.constraints:  # Forbidden pairs count towards no limit, and may be a whole log.
        dataset = replace(dataset, constraints=replace(dataset.constraints, forbidden=()))
    filled = completed_by(own, dataset, predict=False)
    market = dataset.market(filled.valuations, filled.people, filled.items)
    refuse_incomparable(market, "An audit")
    if dataset.served is None:  # Otherwise the factorize stage may yet change supplies and rules.
        refuse_rules(market)


def completed_by(own: Factorize, dataset: Dataset, *, predict: bool = True) -> Completion:
    """Choose the people and items, and fill the gaps, as the params say."""

    def most(setting: int | str) -> int | None:
        if isinstance(setting, int):
            return setting
        return _PAPERS_SIZE if setting == "auto" and dataset.kind == "movielens" else None

    return completed(
        dataset,
        None if own.fill == "auto" else own.fill,
        dataset.default_fill,
        replace_given=own.given_values == "replace"
        or (own.given_values == "auto" and dataset.kind != "table"),
        largest_table=LARGE_TABLE,
        most_people=most(own.people),
        most_items=most(own.items),
        predict=predict,
        **own.model_dump(exclude=set(SHAPING)),
    )


def refuse_rules(market: Market) -> None:
    """Refuse slots that cannot be filled, and other constraints on too large a market."""
    if market.slots:
        refuse_unfillable(SlotMarket.of(market), market.people)
    elif market.rules is not None:
        limit_table(market)
