"""Debias: fit the map at each weight, and retrain the probe on what it gives."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fairdiv.experiments.tradeoff import affordable
from fairdiv.files import write_json
from fairdiv.machine.cores import core_count, side_by_side
from fairdiv.mechanisms.eqeei import solve_debiased
from fairdiv.mechanisms.loss_trial import keeping_wants, select_loss
from fairdiv.mechanisms.map_trial import recipe_of
from fairdiv.models.probe import probe_auc
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.storage import load_market, save_arrays
from fairdiv.pipeline.workspace.stage_folders import stage_folder

logger = logging.getLogger(__name__)


def run(root: Path, params: Params) -> None:
    """Write ``0.npz`` for the audit's own weight, and further numbers for the curve's."""
    own, folder = params.debias, stage_folder(root, "debias")
    market = load_market(stage_folder(root, "factorize"))
    weights = list(dict.fromkeys([own.weight, *affordable(market, own.curve_weights)]))
    network = own.model_dump(include={"hidden", "steps", "seed"})
    logger.info("  MMD weight %g (1 of %d)", own.weight, len(weights))
    solve = partial(solve_debiased, market, solver="native", time_limit=params.solve.time_limit)
    at_once = side_by_side if core_count() > 1 else None
    kept, trial = select_loss(
        market,
        solve,
        at_once=at_once,
        weight=own.weight,
        demand_weight=own.demand_weight,
        **network,
    )
    save_arrays(folder / "0.npz", kept.as_arrays())
    recipe = recipe_of(trial, **network)

    def train(number: int) -> None:
        weight = weights[number]
        logger.info("  MMD weight %g (%d of %d)", weight, number + 1, len(weights))
        further = replace(recipe, weight=weight).fit(market)
        further = keeping_wants(further, market) if kept.map.keeps_wants else further
        save_arrays(folder / f"{number}.npz", further.as_arrays())

    probe = partial(probe_auc, **params.probe.model_dump(exclude={"stereotypes"}))
    jobs: list[Callable[[], Any]] = [partial(train, number) for number in range(1, len(weights))]
    jobs += [partial(probe, tastes, market.group_codes) for tastes in (kept.before, kept.after)]
    *_, before, after = side_by_side(jobs)
    metrics = {"auc_before": before.value, "auc": after.value, "auc_interval": after.interval}
    write_json(folder / "findings.json", {"metrics": metrics | trial, "weights": weights})
