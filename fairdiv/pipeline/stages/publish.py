"""Publish: check the policy, render the report, and replace ``results`` in one step."""

import json
import shutil
from pathlib import Path
from typing import Any

from fairdiv.files import read_json, write_json
from fairdiv.machine.disk import digest, write_text
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.flat_metrics import headline
from fairdiv.pipeline.results.folder import find_results, read_results, replacing_results
from fairdiv.pipeline.results.policy import check_policy
from fairdiv.pipeline.results.provenance import audit_provenance
from fairdiv.pipeline.results.trends import trends
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.report import render_report
from fairdiv.report.first_screen import first_screen

_UNSUMMED = ("policy.json", "provenance.json", "report.html")


def run(root: Path, params: Params) -> None:
    """Write ``results``."""
    with replacing_results(root) as folder:
        _write_results(root, params, audit_provenance(root, params, {}), folder)


def _write_results(root: Path, params: Params, provenance: dict[str, Any], folder: Path) -> None:
    """Fill a folder from the stages' outputs. The provenance gets the files' checksums."""
    for stage in ("solve", "evaluate"):
        shutil.copytree(stage_folder(root, stage), folder, dirs_exist_ok=True)
    metrics = read_json(folder / "metrics.json")
    write_text(folder / "headline.json", json.dumps(headline(metrics), indent=2) + "\n")
    policy = check_policy(params.policy, metrics, provenance["key"], find_results(root))
    write_json(
        folder / "policy.json", policy | {"trends": trends(root, provenance, metrics, policy)}
    )
    write_json(folder / "provenance.json", provenance)
    # The evaluate stage knows no policy, so that a new limit recomputes nothing.
    screen = first_screen(audit := read_results(folder))
    opening = {
        "headline": screen.headline,
        "first_lines": screen.lines(),
        "recommended": screen.recommendation.mechanism,
    }
    write_json(folder / "findings.json", opening | audit.findings)
    write_text(folder / "report.html", render_report(audit))
    files = (p for p in sorted(folder.rglob("*")) if p.is_file() and p.name not in _UNSUMMED)
    checksums = {path.relative_to(folder).as_posix(): digest(path) for path in files}
    write_json(folder / "provenance.json", provenance | {"checksums": checksums})
