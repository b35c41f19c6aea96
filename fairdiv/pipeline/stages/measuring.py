"""The slow part of the evaluate stage, in one pool of jobs so that no core waits for another."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

from fairdiv.experiments.sampling import needs_a_sample
from fairdiv.experiments.tradeoff import further_points, tradeoff_curve
from fairdiv.machine.cores import side_by_side
from fairdiv.market import Market
from fairdiv.mechanisms.tariff import Tariff
from fairdiv.metrics.avoidable import add_avoidable, alternative_metrics, wished_bundles
from fairdiv.metrics.coverage import coverage
from fairdiv.metrics.disparity import count_tests
from fairdiv.metrics.evaluation import evaluate_against
from fairdiv.metrics.newcomers import newcomer_metrics
from fairdiv.metrics.people import gains_and_losses
from fairdiv.metrics.take_up import uneven_items
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.storage import load_allocators, load_arrays
from fairdiv.pipeline.stages.optional import estimated_alternative, frontier_in_time
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.specs.details import LossTrial
from fairdiv.specs.mechanisms import ALTERNATIVES, audited
from fairdiv.specs.results import AlternativeMetrics, Metrics, UnevenItem

logger = logging.getLogger(__name__)

_OWN_FIGURES = (
    *("blocks", "largest_block", "auc_bound", "balanced_accuracy_bound"),
    *("budget_ratio", "reached"),
    *("binding", "worst_violation", "welfare_bound", "shortfall", "least_shortfall"),
    *("got_nothing", "max_distance", "slots"),
)


@dataclass(frozen=True)
class Measured:
    """Plain JSON values: metrics by mechanism and by alternative, and the slower findings."""

    mechanisms: dict[str, Metrics]
    alternatives: dict[str, AlternativeMetrics]
    #: Why an alternative could not be estimated either.
    not_estimated: dict[str, str]
    frontier: dict[str, Any]
    tradeoff: list[dict[str, Any]]
    uneven_items: list[UnevenItem]


def measure_all(
    root: Path,
    params: Params,
    market: Market,
    outcomes: dict[str, Outcome],
    alternatives: Mapping[str, Outcome],
    earlier: Mapping[str, Mapping[str, Any]],
) -> Measured:
    """Measure what the solve stage stored. ``earlier`` has the findings of the stages before it."""
    seed, name, ceei = params.evaluate.seed, audited(outcomes), outcomes["ceei"]
    outsiders = pd.read_parquet(stage_folder(root, "factorize") / "outsiders.parquet")
    wished = wished_bundles(market) if earlier["factorize"]["wishes_stated"] else None
    measure = partial(_measure, market, outcomes, outsiders, wished, seed)
    instead: dict[str, Callable[[], Any]] = {
        key: partial(alternative_metrics, market, outcomes[name], each, ceei.utilities)
        for key, each in alternatives.items()
    }
    if needs_a_sample(market, params.solve.optional_values):
        estimate = partial(estimated_alternative, market, outcomes[name], params=params)
        instead = {key: partial(estimate, keep) for key, keep in ALTERNATIVES.items()}
    weight, *other_weights = earlier["debias"]["weights"]
    further = further_points(
        market,
        ceei,
        blocks=outcomes["eqeei_matched"].details["blocks"],
        other_maps={
            other: Debiased.from_arrays(load_arrays(stage_folder(root, "debias") / f"{number}.npz"))
            for number, other in enumerate(other_weights, 1)
        },
        distances=params.evaluate.curve_distances,
        seed=seed,
    )
    refits = _refits(root, params, earlier["debias"]["metrics"])
    # The longest first, so that the cores end together.
    jobs: dict[Any, Callable[[], Any]] = {
        "frontier": partial(frontier_in_time, market, ceei, params),
        **{key: partial(measure, key) for key in outcomes},
        **{(key, "new"): partial(newcomer_metrics, market, refits[key], seed) for key in refits},
        **dict(reversed(further.items())),
        **instead,
        "items": partial(uneven_items, market, outcomes[name].allocation, seed),
    }
    done = dict(zip(jobs, side_by_side(list(jobs.values())), strict=True))
    mechanisms = {key: done[key] for key in outcomes}
    for key, figures in mechanisms.items() if market.slots else ():
        _add(figures, done.get((key, "new")) or newcomer_metrics(market, None, seed))
    found = {key: done[key] for key in instead if not isinstance(done[key], str)}
    add_avoidable(mechanisms[name], found.get("alternative"))
    if earlier["factorize"]["limits_taken"]:
        mechanisms[name] |= count_tests(market, outcomes[name].allocation, seed)
    return Measured(
        mechanisms,
        found,
        not_estimated={key: done[key] for key in instead if key not in found},
        frontier=done["frontier"],
        tradeoff=tradeoff_curve(market, mechanisms, weight, {key: done[key] for key in further}),
        uneven_items=done["items"],
    )


def _refits(root: Path, params: Params, trial: LossTrial) -> dict[str, Callable[[Market], Tariff]]:
    """Give a way to fit each allocator to other people. Only EqEEI learns more than prices."""
    allocators = load_allocators(stage_folder(root, "solve"))
    refits = {name: allocator.tariff.repriced for name, allocator in allocators.items()}
    if not refits:
        return {}
    from fairdiv.mechanisms.map_trial import recipe_of  # Only what trains loads PyTorch.

    settings = params.debias.model_dump(include={"weight", "hidden", "steps", "seed"})
    return {**refits, "eqeei": recipe_of(trial, **settings).tariff}


def _add(figures: dict[str, Any], further: Metrics) -> None:
    groups = {name: own | further["groups"][name] for name, own in figures["groups"].items()}
    figures |= {**further, "groups": groups}


def _measure(
    market: Market,
    outcomes: dict[str, Outcome],
    outsiders: pd.DataFrame,
    wished: sparse.csr_array | None,
    seed: int,
    name: str,
) -> dict[str, Any]:
    logger.info("  %s", name)
    outcome = outcomes[name]
    figures = evaluate_against(market, outcome, outcomes["ceei"], wished, seed).to_dict()
    seated = outsiders["person"].isin(outcome.details.get("seated_outsiders", ()))
    rates = coverage(
        market, outcome.allocation, outsiders.assign(covered=outsiders["covered"] | seated)
    )
    figures["coverage"] = rates and rates.to_dict()
    if (actual := outcomes.get("observed", outcome)) is not outcome:
        for group, counts in gains_and_losses(market, actual, outcome).items():
            figures["groups"][group] |= counts
    if "violations" in outcome.details:
        figures["violations"] = len(outcome.details["violations"])
    details: Mapping[str, Any] = outcome.details
    return figures | {key: details[key] for key in _OWN_FIGURES if key in details}
