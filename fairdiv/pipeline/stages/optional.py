"""Work that must not hold up a verdict: within a time budget, and on a sample past a size."""

from collections.abc import Callable
from typing import Any, TypeVar

from fairdiv.errors import DataError, SolverError, TimeLimitError
from fairdiv.experiments.frontier import frontier
from fairdiv.experiments.sampling import VALUES_FOR_A_PERSON, needs_a_sample, sample_of
from fairdiv.market import Market
from fairdiv.mechanisms.alternative import alternative
from fairdiv.outcome import Outcome
from fairdiv.pipeline.params.schema import Params
from fairdiv.solvers.sizes import MOST_FREE_PAIRS
from fairdiv.specs.results import AlternativeMetrics

_Result = TypeVar("_Result")


def attempt(work: Callable[..., _Result], seconds: float) -> _Result | str:
    """Give the result of work that takes a ``time_limit``, or in a sentence why there is none."""
    try:
        return work(time_limit=seconds)
    except TimeLimitError:
        return (
            f"It needs more than {seconds:g} s. To wait for it, add --set "
            f"solve.optional_seconds={10 * seconds:g}."
        )
    except (DataError, SolverError) as error:
        return str(error)


def too_large(market: Market) -> str:
    """Say why there is only an estimate of the alternative, and how to have it whole."""
    people, items = market.shape
    said = "The market is too large, so it was only estimated on a sample."
    if market.rules is None and people * items > MOST_FREE_PAIRS:
        return f"{said} Without constraints, people times items may be {MOST_FREE_PAIRS:,}."
    enough = people * max(items, VALUES_FOR_A_PERSON)
    return (
        f"{said} To have it whole, add --set solve.optional_values={enough} and "
        "--set solve.optional_seconds=3600."
    )


def estimated_alternative(
    market: Market, audited: Outcome, keep: float, params: Params
) -> AlternativeMetrics | str:
    """Estimate the alternative's distance from what it achieves in a sample."""

    def estimate(time_limit: float) -> AlternativeMetrics:
        sample = sample_of(market, audited, params.evaluate.seed)
        found = alternative(sample.market, sample.outcome, keep, time_limit=time_limit).details
        lowest = found["item_share_distance"]
        return {
            "keep": keep,
            "item_share_distance": sample.estimate(lowest),
            "sample": sample.as_json() | {"lowest": lowest},
        }

    return attempt(estimate, params.solve.optional_seconds)


def frontier_in_time(market: Market, ceei: Outcome, params: Params) -> dict[str, Any]:
    """Give the frontier's ``points`` and any ``sample``, or why they were ``not_computed``."""
    own = params.evaluate

    def whole(time_limit: float) -> dict[str, Any]:
        return {"points": frontier(market, ceei, own.frontier_points, time_limit)}

    def estimate(time_limit: float) -> dict[str, Any]:
        sample = sample_of(market, ceei, own.seed)
        points = frontier(sample.market, sample.outcome, own.frontier_points, time_limit)
        for point in points:
            point["item_share_distance"] *= sample.whole / (sample.distance or 1)
        return {"points": points, "sample": sample.as_json()}

    work = estimate if needs_a_sample(market, params.solve.optional_values) else whole
    found = attempt(work, params.solve.optional_seconds)
    return {"points": [], "not_computed": found} if isinstance(found, str) else found
