"""Running a stage anywhere: its inputs and outputs travel as bytes, so no folder is shared."""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from fairdiv.code_digest import code_digest
from fairdiv.errors import RunError
from fairdiv.pipeline.processes.leases import LEASE_VARIABLE, lease
from fairdiv.pipeline.stages.launch import WARM_VARIABLE, way_to_stages
from fairdiv.pipeline.stages.runner import stage_error
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, stage_folder


def pack(folder: Path) -> bytes:
    """Put a folder's files into one uncompressed archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return packed.getvalue()


def run_bundled(stage: str, params: str, folders: Mapping[str, bytes], code: str) -> bytes:
    """Run a stage in a scratch folder and a process of its own, and pack what it wrote."""
    if code_digest() != code:
        raise RunError("A worker has other fairdiv code than the caller. Install the same on both.")
    with tempfile.TemporaryDirectory(prefix="fairdiv-stage-") as scratch, lease() as leased:
        root = Path(scratch)
        (root / "params.yaml").write_text(params, "utf-8")
        for name, packed in folders.items():
            zipfile.ZipFile(io.BytesIO(packed)).extractall(root / name)
        done = subprocess.run(
            [sys.executable, "-m", "fairdiv", "stage", stage],
            cwd=root,
            env={**os.environ, LEASE_VARIABLE: leased, WARM_VARIABLE: "1"},
            stdin=way_to_stages(code, COMPUTING_STAGES),
            capture_output=True,
        )
        if done.returncode:
            error = stage_error(root, stage, done.returncode)
            error.add_note(done.stderr.decode(errors="replace"))
            raise error
        return pack(stage_folder(root, stage))
