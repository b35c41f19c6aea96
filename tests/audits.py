"""Whole audits in this process: the real stages, without DVC and the servers."""

from html import unescape

import numpy as np
import pandas as pd
import pytest

from fairdiv import load_audit
from fairdiv.cli.request import build_request
from fairdiv.mechanisms import received
from fairdiv.pipeline.intake import take_in
from fairdiv.pipeline.results.provenance import provenance
from fairdiv.pipeline.results.verification import verify
from fairdiv.pipeline.stages import publish
from fairdiv.pipeline.stages.runner import run_stage
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import SIDE_FILES
from fairdiv.pipeline.workspace.stage_folders import STAGES
from tests.commands import QUICK


def table(values, groups):
    frame = pd.DataFrame(values).add_prefix("item ").assign(group=list(groups))
    return frame.rename_axis("id").to_csv()


def random(people, items, share=1.0):
    rng = np.random.default_rng(0)
    values = rng.integers(1, 6, (people, items)).astype(float)
    return np.where(rng.random(values.shape) < share, values, np.nan)


def _without_a_lock(root, params, checksums):
    """Only DVC writes the ``dvc.lock`` from which a result takes its key."""
    return provenance(root, "key", "md5", params, checksums)


def audit_in_process(folder, text, settings=(), **flags):
    """Audit in the workspace ``folder/w`` and verify. Give the audit and its stored page."""
    (folder / "t.csv").write_text(text)
    for role in set(flags) & set(SIDE_FILES):
        (path := folder / f"{role}.csv").write_text(flags[role])
        flags[role] = path
    root, quick = folder / "w", [flag.removeprefix("--set=") for flag in QUICK]
    with (workspace := Workspace(root)).locked():
        take_in(workspace, build_request(str(folder / "t.csv"), (*quick, *settings), **flags))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(received, "_MOST_DRAWS", 2)  # Attacking each draw is most of the time.
        patch.setattr(publish, "audit_provenance", _without_a_lock)
        for stage in STAGES:
            run_stage(root, stage)
    assert failing(root) == []
    return load_audit(root), unescape((root / "results/report.html").read_text("utf-8"))


def failing(root):
    return [check.subject for check in verify(root / "results", root) if not check.holds]
