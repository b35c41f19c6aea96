"""How the figures that matter have moved over a workspace's audits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairdiv.metrics.significance import compared_by
from fairdiv.pipeline.results.ledger import Entry, past_audits
from fairdiv.pipeline.results.policy import limited_figures
from fairdiv.specs.mechanisms import audited
from fairdiv.specs.results import AuditMetrics, CheckedPolicy

_MOST_AUDITS = 52


def trends(
    root: Path, provenance: Mapping[str, Any], metrics: AuditMetrics, policy: CheckedPolicy
) -> list[dict[str, Any]]:
    """Give each limited figure in the past audits and now, a breached one first.

    Without limits they are the audited allocation's main figures. Audits of other groups, and of
    the synthetic sample, are no history of this one.
    """
    past = [
        entry
        for entry in past_audits(root)
        if entry.key != provenance["key"] and _subject(entry.provenance) == _subject(provenance)
    ][-_MOST_AUDITS:]
    name = audited(metrics["mechanisms"])
    main = f"{compared_by(metrics['mechanisms'][name])}_ratio", "allocation_auc"
    followed = limited_figures(policy) or [(name, metric, None) for metric in main]
    found = []
    for mechanism, metric, limit in followed:
        key = metric if mechanism == name else f"{mechanism}/{metric}"
        now = policy["figures"].get(mechanism, {}).get(metric)
        if now is not None and (before := _points(past, key)):
            about = {"mechanism": mechanism, "metric": metric, "limit": limit}
            found.append(about | {"before": before, "now": now})
    breached = {(each["mechanism"], each["limit"][4:]) for each in policy["breaches"]}
    return sorted(found, key=lambda each: (each["mechanism"], each["metric"]) not in breached)


def _subject(provenance: Mapping[str, Any]) -> tuple[Any, ...]:
    ingest = provenance["params"]["ingest"]
    return bool(provenance["data"]["files"]), ingest["group"], ingest.get("within", [])


def _points(past: list[Entry], key: str) -> list[dict[str, Any]]:
    known = ((entry.logged.time, entry.metric(key)) for entry in past)
    return [{"time": time, "value": value} for time, value in known if time and value is not None]
