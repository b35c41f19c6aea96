"""From what was read to a `Roster`: a mechanism's odds, or an amendment."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias

from fairdiv.errors import DataError, DataWarning
from fairdiv.market import Market
from fairdiv.metrics.choices import ranks_in
from fairdiv.outcome import Outcome
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.side_tables.published import Published
from fairdiv.rosters.roster import Roster
from fairdiv.seating.amend import amendment
from fairdiv.seating.earlier import Earlier
from fairdiv.seating.worst_choice import tightest_cut, without_choices_below, worst_held

Mechanism: TypeAlias = Callable[[Market], Outcome]
Worst: TypeAlias = int | Literal["least"]


def odds(dataset: Dataset, market: Market, mechanism: Mechanism, worst: Worst | None) -> Roster:
    """Solve the market, without any choices below the ``worst``."""
    rank, market, outcome = _cut(dataset, market, mechanism, worst)
    return replace(Roster.of(market, outcome or mechanism(market), dataset), worst_choice=rank)


def amended(
    dataset: Dataset,
    market: Market,
    mechanism: Mechanism,
    worst: Worst | None,
    published: Published,
    seed: int | None,
    promote: bool,
    time_limit: float,
) -> Roster:
    """Amend a published roster. Without a seed, its own keeps its waiting lists in order."""
    rank, market, _ = _cut(dataset, market, mechanism, worst)
    earlier, own = Earlier.published(market, published), published.record and published.record.seed
    notes = list(map(str, earlier.strangers(market, published.name, dataset)))
    if seed is None:
        seed = own or 0
    elif own not in (None, seed):
        notes.append(
            f"{published.name} has the seed {own}, so the seed {seed} puts its waiting lists in "
            "another order. Leave out the seed to keep them."
        )
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    found = amendment(
        market, earlier, seed, promote=promote, time_limit=time_limit, mechanism=mechanism
    )
    return replace(Roster.amended(market, found, seed, dataset), worst_choice=rank)


def with_its_odds(roster: Roster, published: Published, name: str, mechanism: Mechanism) -> Roster:
    """Take an amendment as the draw that it still is, if nothing changed since this mechanism's."""
    found, record = roster.amendment, published.record
    assert found is not None
    same = found.earlier.changed is False and not (found.seats != found.earlier.seats).nnz
    if not (same and record and (record.drawn_from, record.seed) == (name, roster.seed)):
        return roster
    return replace(roster, outcome=mechanism(roster.market), name=name, amendment=None)


def _cut(
    dataset: Dataset, market: Market, mechanism: Mechanism, worst: Worst | None
) -> tuple[int | None, Market, Outcome | None]:
    """Give the worst choice and its market, and the outcome if one was needed to find them."""
    if worst is None:
        return None, market, None
    if (ranks := ranks_in(market, dataset)) is None:
        raise DataError(
            "--worst-choice needs choices or ranks, and these wishes are values. If they are "
            "ranks, add --ranks."
        )
    if worst == "least":
        outcome = mechanism(market)
        worst = max(worst_held(ranks, outcome.allocation), 1)
        if cut := tightest_cut(market, ranks, outcome, mechanism, worst):
            return cut
    return worst, without_choices_below(market, ranks, worst), None
