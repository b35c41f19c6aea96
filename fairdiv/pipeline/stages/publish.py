"""Publish: check the policy, render the report, and replace ``results`` in one step."""

import json
import shutil
from pathlib import Path

from fairdiv.files import digest, read_json, write_json, write_text
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.folder import find_results, read_results, replacing_results
from fairdiv.pipeline.results.headline import headline
from fairdiv.pipeline.results.policy import check_policy
from fairdiv.pipeline.results.provenance import audit_provenance
from fairdiv.pipeline.workspace.stage_folders import stage_folder
from fairdiv.report import render_report


def run(root: Path, params: Params) -> None:
    """Write ``results``."""
    with replacing_results(root) as folder:
        for stage in ("solve", "evaluate"):
            shutil.copytree(stage_folder(root, stage), folder, dirs_exist_ok=True)
        metrics = read_json(folder / "metrics.json")
        write_text(folder / "headline.json", json.dumps(headline(metrics), indent=2) + "\n")
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        checksums = {path.relative_to(folder).as_posix(): digest(path) for path in files}
        provenance = audit_provenance(root, params, checksums)
        policy = check_policy(params.policy, metrics, provenance["key"], find_results(root))
        write_json(folder / "provenance.json", provenance)
        write_json(folder / "policy.json", policy)
        write_text(folder / "report.html", render_report(read_results(folder)))
