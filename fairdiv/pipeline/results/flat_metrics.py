"""The numbers of ``metrics.json``, each under one name, and the few that stand for an audit."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

from fairdiv.specs.metrics import headline_keys

_LONGEST_LABEL = 60
# The outcomes that a policy is usually about, as against the remedies.
_AUDITED = ("ceei", "observed")


def safe_name(label: str) -> str:
    """Fit a label into a metric's name; MLflow rejects a whole batch for one odd character.

    >>> safe_name("female"), safe_name("F & 56+")
    ('female', 'F _ 56_ 9e9bf7')
    """
    safe = re.sub(r"[^\w \-]", "_", label)[:_LONGEST_LABEL]
    return safe if safe == label else f"{safe} {hashlib.sha256(label.encode()).hexdigest()[:6]}"


def _numbers(prefix: str, values: Mapping[str, Any]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for name, value in values.items():
        if name == "groups":
            for label, figures in value.items():
                numbers |= _numbers(f"{prefix}/groups/{safe_name(label)}", figures)
        elif name == "estimates":
            intervals = {f"{metric}_interval": how["interval"] for metric, how in value.items()}
            numbers |= _numbers(prefix, intervals)
        elif isinstance(value, list) and name.endswith("interval"):
            numbers |= {f"{prefix}/{name}_low": value[0], f"{prefix}/{name}_high": value[1]}
        elif isinstance(value, int | float):
            numbers[f"{prefix}/{name}"] = float(value)
    return numbers


def flat_metrics(metrics: Mapping[str, Any]) -> dict[str, float]:
    """Name each number of ``metrics.json`` as MLflow shows it, such as ``ceei/utility_ratio``."""
    sections = {name: value for name, value in metrics.items() if isinstance(value, dict)}
    sections = sections.pop("mechanisms") | sections
    return {k: v for name, values in sections.items() for k, v in _numbers(name, values).items()}


def headline(metrics: Mapping[str, Any]) -> dict[str, dict[str, float | None]]:
    """Pick each mechanism's main figures from ``metrics.json``."""
    every = headline_keys("every")
    keys = dict.fromkeys(_AUDITED, every + headline_keys("audited"))
    return {
        name: {key: figures.get(key) for key in keys.get(name, every)}
        for name, figures in metrics["mechanisms"].items()
    }
