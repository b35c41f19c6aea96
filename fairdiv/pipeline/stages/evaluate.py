"""Evaluate: every metric, the trade-off curve, the frontier, and the data of DVC's plots."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from scipy import sparse

from fairdiv.experiments.tradeoff import small_group_cost
from fairdiv.files import read_json, write_json
from fairdiv.groups import furthest_groups, group_cautions
from fairdiv.machine.disk import write_text
from fairdiv.market import Market
from fairdiv.mechanisms.draw import draw_deviation
from fairdiv.mechanisms.placement import placement
from fairdiv.mechanisms.received import seats_are_drawn
from fairdiv.mechanisms.slots import describe_unmatched
from fairdiv.metrics.avoidable import best_bundle_distance
from fairdiv.metrics.causes import causes
from fairdiv.metrics.choices import choice_shares
from fairdiv.metrics.constrained import forced_by_limits
from fairdiv.metrics.significance import (
    compared_by,
    item_mixes_differ,
    probe_tells_groups,
    value_ratio,
)
from fairdiv.outcome import Outcome
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.storage import load_alternatives, load_market, load_outcomes
from fairdiv.pipeline.stages.measuring import measure_all
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.specs.mechanisms import NAMES, audited
from fairdiv.specs.results import Deviation, Findings, Metrics


def run(root: Path, params: Params) -> None:
    """Write ``metrics.json``, ``findings.json`` and ``plots``."""
    own, folder = params.evaluate, stage_folder(root, "evaluate")
    market = load_market(stage_folder(root, "solve"))
    outcomes = load_outcomes(stage_folder(root, "solve"), market)
    alternatives, not_computed = load_alternatives(stage_folder(root, "solve"), market)
    earlier = {
        stage: read_json(stage_folder(root, stage) / "findings.json")
        for stage in ("factorize", "probe", "debias")
    }
    main = audited(outcomes)
    measured = measure_all(root, params, market, outcomes, alternatives, earlier)
    mechanisms = measured.mechanisms
    people, items = market.shape
    metrics = {
        "market": {
            "people": people,
            "items": items,
            "unlabelled": int((market.group_codes < 0).sum()),
        },
        "wishes": {"best_bundle_distance": best_bundle_distance(market)},
        **{stage: findings["metrics"] for stage, findings in earlier.items()},
        "mechanisms": mechanisms,
        **measured.alternatives,
    }
    write_json(folder / "metrics.json", metrics)

    given = outcomes["observed"].details if "observed" in outcomes else {}
    unmatched = outcomes["parity"].details.get("unmatched_groups")
    cautions = [
        *earlier["factorize"]["cautions"],
        *given.get("cautions", []),
        *group_cautions(market),
        *([describe_unmatched(unmatched)] if unmatched else []),
        *_result_cautions(mechanisms),
    ]
    placed = {name: placement(market, outcomes[name]) for name in dict.fromkeys(["ceei", main])}
    ranks = stage_folder(root, "factorize") / "ranks.npz"
    left_out = earlier["factorize"]["left_out_people"]
    found: Findings = {
        "kind": earlier["factorize"]["kind"],
        "titles": earlier["factorize"]["titles"],
        "notes": [*earlier["factorize"]["notes"], *given.get("understood", [])],
        "cautions": cautions,
        "stereotypes": earlier["probe"]["stereotypes"],
        "tradeoff": measured.tradeoff,
        "furthest_groups": furthest_groups(market, outcomes[main].allocation),
        "frontier": measured.frontier,
        "alternatives_not_computed": not_computed | measured.not_estimated,
        "matched_without_small_groups": small_group_cost(market, outcomes["ceei"]),
        "choices": _choices(ranks, market, outcomes, len(left_out)),
        "left_out_people": left_out,
        "uneven_items": measured.uneven_items,
        "placement": placed,
        "forced_by_limits": forced_by_limits(market) if market.rules else None,
        "causes": causes(market, outcomes["ceei"]),
        "draw": _draw(market, outcomes["ceei"], own.seed),
    }
    write_json(folder / "findings.json", found)
    _write_plots(folder / "plots", found, outcomes["ceeqi"], mechanisms)


def _choices(
    path: Path, market: Market, outcomes: dict[str, Outcome], left_out: int
) -> dict[str, Any] | None:
    if not path.exists():
        return None
    ranks = sparse.load_npz(path)
    return {
        name: choice_shares(
            market,
            ranks,
            outcome.allocation,
            left_out=left_out,
            left_out_seated=outcome.details.get("left_out_seated", 0),
        )
        for name, outcome in outcomes.items()
    }


def _draw(market: Market, ceei: Outcome, seed: int) -> Deviation | None:
    return draw_deviation(market, ceei, seed) if seats_are_drawn(market) else None


def _result_cautions(mechanisms: dict[str, Metrics]) -> Iterator[str]:
    for name in ("observed", "ceei"):
        figures = mechanisms.get(name)
        if (
            figures
            and figures["allocation_auc"] is not None
            and item_mixes_differ(figures)
            and not probe_tells_groups(figures)
        ):
            yield (
                f"{NAMES[name]}: the groups get different mixes of items, and the classifiers "
                "missed it. A low allocation AUC proves little in this market: go by the "
                "distances, and in a policy by max_item_share_distance or "
                "max_distribution_distance."
            )
    ceeqi = mechanisms["ceeqi"]
    if not ceeqi["reached"]:
        measure = compared_by(ceeqi)
        yield (
            f"No budgets give CEEqI its target {measure} ratio. The closest found is "
            f"{value_ratio(ceeqi):.6f}."
        )


def _write_plots(
    folder: Path, found: Findings, ceeqi: Outcome, mechanisms: dict[str, Metrics]
) -> None:
    def row(figures: Mapping[str, Any], *columns: str) -> dict[str, float]:
        return {key: figures[key] for key in columns}

    shared = "utility_ratio", "geometric_mean_gap"
    curve: Sequence[Mapping[str, Any]] = ceeqi.details.get("curve") or [ceeqi.details]
    plots = {
        "tradeoff": found["tradeoff"],
        "frontier": found["frontier"]["points"],
        "budget_curve": [row(point, "budget_ratio", *shared) for point in curve],
        "mechanisms": [
            {"mechanism": name, **row(metrics, *shared, "item_share_distance")}
            for name, metrics in mechanisms.items()
        ],
    }
    folder.mkdir()
    for name, rows in plots.items():
        write_text(folder / f"{name}.json", json.dumps(rows, indent=2) + "\n")
