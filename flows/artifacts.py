"""What a flow run shows on its page: the main figures, and the way to its MLflow run."""

import logging
import re
from pathlib import Path
from typing import Any

import httpx
from prefect.artifacts import create_link_artifact, create_markdown_artifact

from fairdiv.files import read_json
from fairdiv.pipeline.tracking.delivery import Delivered
from fairdiv.specs.metrics import headline_keys

logger = logging.getLogger(__name__)


def _plain(text: object) -> str:
    """Keep a user's words from being read as Markdown."""
    return re.sub(r"([\\`*_\[\]<>|#!&~:@])", r"\\\1", " ".join(str(text).split()))


def _figure(figures: dict[str, Any], metric: str) -> str:
    if figures[metric] is None:
        return "n/a"
    estimated = " (estimate)" if metric in figures.get("estimates", ()) else ""
    return f"{figures[metric]:z.4f}{estimated}"


def summary(results: Path) -> str:
    """Write an audit's main figures, breaches and cautions as Markdown."""
    metrics, findings, policy, provenance = (
        read_json(results / f"{n}.json") for n in ("metrics", "findings", "policy", "provenance")
    )
    keys = headline_keys("every")
    rows = [
        ["Mechanism", *(name.replace("_", " ").replace("auc", "AUC") for name in keys)],
        ["---", *["---:"] * len(keys)],
    ]
    for name, figures in metrics["mechanisms"].items():
        rows.append([_plain(name), *(_figure(figures, metric) for metric in keys)])
    parts = [
        f"## Audit of {_plain(provenance['data']['name'])}",
        "{people:,} people and {items:,} items.".format(**metrics["market"]),
        *(f"**Policy breached.** {_plain(breach['message'])}" for breach in policy["breaches"]),
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
        *(f"**Warning.** {_plain(caution)}" for caution in findings["cautions"]),
        f"The report is {_plain(results / 'report.html')}",
    ]
    return "\n\n".join(parts)


def attach(results: Path, run: Delivered | None) -> None:
    """Put the artifacts on the present flow run. The audit does not hang on them."""
    try:
        create_markdown_artifact(summary(results), key="audit-summary")
        if run:
            create_link_artifact(run.url, f"MLflow run {run.id[:8]}", key="mlflow-run")
    except httpx.HTTPError:
        logger.info("Prefect did not take the summary.")
