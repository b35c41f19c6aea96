"""Solve: every mechanism, the observed allocation if there is one, and the alternatives."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from fairdiv.experiments.sampling import needs_a_sample
from fairdiv.files import read_json
from fairdiv.machine.cores import side_by_side
from fairdiv.market import Market
from fairdiv.mechanisms import alternative, observed
from fairdiv.models.tastes import Debiased
from fairdiv.outcome import Outcome
from fairdiv.pipeline.params.schema import Ingest, Params, Solve
from fairdiv.pipeline.results.storage import (
    load_arrays,
    load_market,
    save_allocators,
    save_market,
    save_outcomes,
)
from fairdiv.pipeline.stages.optional import attempt, too_large
from fairdiv.pipeline.workspace.inputs import input_paths, read_allocation
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.specs.details import Details
from fairdiv.specs.mechanisms import ALTERNATIVES, MECHANISMS, MechanismSpec


def run(root: Path, params: Params) -> None:
    """Write the market as it was solved, and each outcome.

    A handicap applies to the whole audit, so that CEEI shows the inequity that CEEqI removes.
    """
    own, folder = params.solve, stage_folder(root, "solve")
    market = load_market(stage_folder(root, "factorize")).handicapped(own.handicap)
    debiased = Debiased.from_arrays(load_arrays(stage_folder(root, "debias") / "0.npz"))
    path = input_paths(root / "inputs").get("observed")
    given = [_observed(root, path, market, params.ingest)] if path else []

    scheduler = os.environ.get("FAIRDIV_SCHEDULER") or None
    solving: dict[str, Any] = own.model_dump(include={"solver", "time_limit"})
    solving["scheduler"] = scheduler
    order = sorted(MECHANISMS.values(), key=lambda spec: -spec.effort)
    jobs = [partial(_solve, spec, market, debiased, own, solving) for spec in order]
    solved = [job() for job in jobs] if scheduler else side_by_side(jobs)
    by_name = {outcome.mechanism: outcome for outcome in solved}
    outcomes = [*(by_name[name] for name in MECHANISMS), *given]
    search = partial(_alternative, market, (given or outcomes)[0], own)
    found = side_by_side([partial(search, keep) for keep in ALTERNATIVES.values()])
    save_market(folder, market)
    save_allocators(folder, market, outcomes)
    save_outcomes(folder, market, outcomes, dict(zip(ALTERNATIVES, found, strict=True)))


def _solve(
    spec: MechanismSpec, market: Market, debiased: Debiased, own: Solve, solving: dict[str, Any]
) -> Outcome:
    options = {keyword: getattr(own, param) for keyword, param in spec.params.items()}
    if spec.after_debias:
        run: Callable[..., Outcome] = partial(resolve_name(spec.after_debias), debiased=debiased)
    else:
        run = spec.load()
    return run(market, **options, **solving)


def _alternative(market: Market, audited: Outcome, own: Solve, keep: float) -> Outcome | str:
    """Give the reason in its place if there is none: the rest of the audit still stands."""
    if needs_a_sample(market, own.optional_values):
        return too_large(market)
    return attempt(partial(alternative, market, audited, keep), own.optional_seconds)


def _observed(root: Path, path: Path, market: Market, params: Ingest) -> Outcome:
    left_out = read_json(stage_folder(root, "factorize") / "left_out.json")
    found = read_allocation(path, market, left_out, params)
    outcome = observed(market, found.allocation)
    read: Details = {
        "understood": found.understood,
        "cautions": list(map(str, found.cautions)),
        "left_out_seated": found.left_out_seated,
        "seated_outsiders": found.seated_outsiders,
    }
    return replace(outcome, details=outcome.details | read)
