"""The user's limits on an audit's figures, and on their drift from one audit to the next."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fairdiv.comparisons.selection import Rates, is_below
from fairdiv.errors import DataError
from fairdiv.files import read_json
from fairdiv.pipeline.params.schema import Policy
from fairdiv.report.phrases import against
from fairdiv.report.selection import stratum_breaches
from fairdiv.specs.mechanisms import audited
from fairdiv.specs.metrics import LIMITED, MetricSpec
from fairdiv.specs.results import AuditMetrics, Breach, CheckedPolicy, Figures

# Solvers reach a ratio of 1 or a distance of 0 only to within rounding, which is no breach.
_ROUNDING = 1e-8


def check_policy(
    policy: Policy, metrics: AuditMetrics, key: str, last_results: Path | None
) -> CheckedPolicy:
    """List the breaches of the audit with this key, given the results that it replaces."""
    figures = {
        name: {spec.key: _measured(values, spec) for spec in LIMITED}
        for name, values in metrics["mechanisms"].items()
    }
    if "newcomer_auc" in metrics["mechanisms"].get("observed", {}):
        # These lists were really served, so they are what that figure stands in for.
        figures["observed"]["newcomer_auc"] = figures["observed"]["allocation_auc"]
    previous = _previous_figures(key, last_results)
    for name, before in (previous or {}).items():
        if metrics["mechanisms"].get(name, {}).get("draws") and "odds_auc" not in before:
            # Until format 3 these two described the odds, which is no drift in what is drawn.
            before |= {"odds_auc": before.get("allocation_auc")}
            before |= {"allocation_auc": None, "distribution_distance": None}
    name, breaches = audited(figures), []
    held = list(dict.fromkeys(name if each == "audited" else each for each in policy.mechanisms))
    for mechanism in held:
        breaches += find_breaches(policy, mechanism, figures, previous)
        breaches += _hidden_by_the_ratio(policy, mechanism, metrics)
    # Only the audited allocation has an alternative, so that is the one held to this limit.
    if name not in held:
        only = {spec.param: getattr(policy, spec.param) for spec in LIMITED if spec.of_audited}
        alone = policy.model_copy(update=dict.fromkeys(Policy.model_fields) | only)
        breaches += find_breaches(alone, name, figures, None)
    limits = policy.model_dump(exclude={"mechanisms"}, exclude_none=True)
    return {
        "key": key,
        "mechanisms": held,
        "limits": limits,
        "breaches": breaches,
        "kept_by": [each for each in figures if _keeps(policy, each, figures, metrics)],
        "figures": figures,
        "previous": previous,
    }


def _keeps(policy: Policy, mechanism: str, figures: Figures, metrics: AuditMetrics) -> bool:
    """Tell whether a mechanism is within the limits, drift and what is avoidable aside."""
    policy = policy.model_copy(update={spec.param: None for spec in LIMITED if spec.of_audited})
    past = find_breaches(policy, mechanism, figures, None)
    return not (past or _hidden_by_the_ratio(policy, mechanism, metrics))


def limited_figures(checked: CheckedPolicy) -> list[tuple[str, str, float | None]]:
    """List each mechanism, metric and limit that `check_policy` held to one another."""
    limits, name = checked["limits"], audited(checked["figures"])
    return [
        (mechanism, spec.key, limit)
        for spec in LIMITED
        if (limit := limits.get(spec.param)) is not None
        for mechanism in ([name] if spec.of_audited else checked["mechanisms"])
    ]


def _hidden_by_the_ratio(policy: Policy, mechanism: str, metrics: AuditMetrics) -> list[Breach]:
    """Hold each stratum to the impact ratio's limit, and who took part, if beyond chance."""
    values, limit = metrics["mechanisms"].get(mechanism, {}), policy.min_impact_ratio
    if limit is None:
        return []
    rates, coverage = (
        Rates.from_dict(stored) if stored else None
        for stored in (values.get("rates"), values.get("coverage"))
    )
    faults = list(stratum_breaches(rates, limit)) if rates else []
    if coverage and coverage.found and coverage.gap and is_below(coverage.gap.ratio, limit):
        faults.append(
            f"impact ratio of who took part is {against(coverage.gap.ratio, limit)}, below the "
            f"limit of {limit:g}."
        )
    return [
        {"mechanism": mechanism, "limit": "min_impact_ratio", "message": f"{mechanism}: {fault}"}
        for fault in faults
    ]


def _measured(values: Mapping[str, Any], spec: MetricSpec) -> float | None:
    """Give a figure only if it was measured for every group."""
    of_groups = spec.by_group or spec.key
    parts = [group[of_groups] for group in values["groups"].values() if of_groups in group]
    figure: float | None = values.get(spec.key)
    return None if None in parts or figure is None or math.isnan(figure) else figure


def _previous_figures(key: str, last_results: Path | None) -> Figures | None:
    """Find the last audit with another result: publishing again must not clear a drift."""
    with suppress(DataError):
        if last_results:
            last = read_json(last_results / "policy.json")
            figures: Figures | None = last["previous" if last["key"] == key else "figures"]
            return figures
    return None


def find_breaches(
    policy: Policy, mechanism: str, figures: Figures, previous: Figures | None
) -> list[Breach]:
    """Hold one mechanism to the limits. A limited figure that could not be measured is a breach."""
    now, before = figures.get(mechanism, {}), (previous or {}).get(mechanism, {})
    why = "" if now else " No allocation was given with --observed."
    found = []
    for spec in LIMITED:
        if spec.of_audited and mechanism != audited(figures):
            continue
        value, limit = now.get(spec.key), getattr(policy, spec.param)
        subject = f"{mechanism}: {spec.key.replace('_', ' ')}"
        if limit is not None and (fault := _past_limit(value, spec.limit, limit)):
            found.append((spec.param, f"{subject} {fault}.{why}"))
        if policy.max_change is not None and (
            fault := _drift(before.get(spec.key), value, policy.max_change)
        ):
            found.append(("max_change", f"{subject} {fault}.{why}"))
    return [{"mechanism": mechanism, "limit": name, "message": text} for name, text in found]


def _past_limit(value: float | None, side: str | None, limit: float) -> str | None:
    if value is None:
        return "could not be measured for every group"
    if (value - limit if side == "max" else limit - value) <= _ROUNDING:
        return None
    past = "above" if side == "max" else "below"
    return f"is {against(value, limit)}, {past} the limit of {limit:g}"


def _drift(before: float | None, value: float | None, limit: float) -> str | None:
    if before is None:
        return None
    if value is None:
        return f"was {before:.6g} in the last audit, and could not be measured in this one"
    if abs(value - before) <= limit + _ROUNDING:
        return None
    return f"moved from {before:.4g} to {value:.4g} since the last audit, by more than {limit:g}"
