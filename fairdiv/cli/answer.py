"""What ``fairdiv allocate`` or ``draw`` found, as JSON values and in the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

import click
from scipy import sparse

from fairdiv.cli.terminal import print_table, printable
from fairdiv.errors import counted, name_some
from fairdiv.groups import compared_codes, group_means, group_sizes
from fairdiv.market import Market
from fairdiv.mechanisms.placement import (
    describe_cancelled,
    describe_placement,
    describe_shortfall_of_draw,
    placement,
)
from fairdiv.metrics.choices import HEADINGS, choice_rows, choice_shares, ranks_in
from fairdiv.metrics.people import attainment
from fairdiv.outcome import Outcome
from fairdiv.reading.dataset import Dataset
from fairdiv.solvers.constrained.sizes import limit_table

_MOST_ROWS_SHOWN = 60


def describe(
    dataset: Dataset, market: Market, outcome: Outcome, allocation: sparse.csr_array
) -> dict[str, Any]:
    """Give the answer of ``--json``. The allocation is the outcome's, or a draw from it."""
    bundles: dict[str, dict[str, float]] = {person: {} for person in market.people}
    for person, item, amount in market.labelled(allocation).itertuples(index=False):
        bundles[person][item] = amount
    codes, utilities = compared_codes(market), market.values.utilities(allocation)
    columns = {
        "size": group_sizes(market.group_codes),
        "mean_utility": group_means(codes, utilities),
    }
    if market.rules:
        columns["mean_attainment"] = group_means(codes, attainment(market, utilities))
    prices = outcome.prices
    answer: dict[str, Any] = {
        "prices": None if prices is None else dict(zip(market.items, prices.tolist(), strict=True)),
        "utilities": dict(zip(market.people, utilities.tolist(), strict=True)),
        "allocation": bundles,
        "groups": {
            name: {key: column[code].item() for key, column in columns.items()}
            for code, name in enumerate(market.group_names)
        },
    }
    if (ranks := ranks_in(market, dataset)) is not None:
        left_out = len(dataset.left_out_people)
        answer["choices"] = choice_shares(market, ranks, allocation, left_out=left_out)
    if placed := placement_of(market, outcome, allocation):
        answer["placement"] = placed
    if "cancelled" in outcome.details:
        answer["cancelled"] = outcome.details["cancelled"]
    return answer


def placement_of(market: Market, outcome: Outcome, allocation: sparse.csr_array) -> Any:
    """Give the figures of `placement` with their ``sentences``; nothing if it has none."""
    if not (figures := placement(market, outcome)):
        return {}
    shortfall = describe_shortfall_of_draw(market, outcome, allocation)
    return figures | {"sentences": [*describe_placement(figures), *shortfall]}


def seats_given(market: Market, allocation: sparse.csr_array, left_out: Sequence[str]) -> str:
    """Count the seats that went out, and name who has none, be they ``left_out`` of the market."""
    holds = allocation.sum(axis=1) > 0
    empty = [*market.people[~holds], *left_out]
    supplies = market.supplies if market.rules is None else limit_table(market, allocation).supplies
    seats = f"{round(allocation.sum(), 1):,.10g} of {supplies.sum():,.10g} seats"
    people = counted(int(holds.sum()), "person", "people")
    if (allocation.data % 1).any():
        return f"The odds share {seats} among {people}. Add --whole to draw whole seats."
    rest = f"{len(empty):,} got nothing: {name_some(empty)}" if empty else "nobody got nothing"
    return f"{seats} went to {people}; {rest}."


def print_rows(answer: Mapping[str, Any]) -> None:
    """Show the first rows of the allocation."""
    prices = answer["prices"]
    rows = [
        (person, item, amount)
        for person, bundle in answer["allocation"].items()
        for item, amount in bundle.items()
    ]
    print_table(
        ["person", "item", "amount", *(["price"] if prices else [])],
        [
            (person, item, f"{amount:.4g}", *([f"{prices[item]:.4g}"] if prices else []))
            for person, item, amount in rows[:_MOST_ROWS_SHOWN]
        ],
        text=2,
    )
    if len(rows) > _MOST_ROWS_SHOWN:
        click.echo(
            f"... and {len(rows) - _MOST_ROWS_SHOWN:,} more rows; --out or --json gives all."
        )


def print_figures(answer: Mapping[str, Any]) -> None:
    """Show how the groups fare, who gets which choice, and who is placed."""
    if groups := answer["groups"]:
        means = [key for key in next(iter(groups.values())) if key != "size"]
        click.echo()
        print_table(
            ["group", "people", *(key.replace("_", " ") for key in means)],
            [(name, g["size"], *(f"{g[key]:.4g}" for key in means)) for name, g in groups.items()],
        )
    if choices := answer.get("choices"):
        click.echo()
        print_table(["best choice received", "people", *HEADINGS.values()], choice_rows(choices))
    cancelled = describe_cancelled(answer.get("cancelled", []))
    if sentences := [*cancelled, *answer.get("placement", {}).get("sentences", ())]:
        click.echo("\n".join(["", *map(printable, sentences)]))
