"""Running a stage anywhere: its inputs and outputs travel as bytes, so no folder is shared."""

import io
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from fairdiv.errors import RunError
from fairdiv.machine.code_digest import code_digest
from fairdiv.pipeline.stages import launch
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, stage_folder


def pack(folder: Path) -> bytes:
    """Put a folder's files into one uncompressed archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return packed.getvalue()


def run_bundled(
    stage: str, params: str, folders: Mapping[str, bytes], code: str, leased: str | None
) -> bytes:
    """Run a stage in a scratch folder and a process of its own, and pack what it wrote."""
    if code_digest() != code:
        raise RunError("A worker has other fairdiv code than the caller. Install the same on both.")
    launch.preload(COMPUTING_STAGES)
    with tempfile.TemporaryDirectory(prefix="fairdiv-stage-") as scratch:
        root = Path(scratch)
        (root / "params.yaml").write_text(params, "utf-8")
        for name, packed in folders.items():
            zipfile.ZipFile(io.BytesIO(packed)).extractall(root / name)
        launch.compute(root, stage, leased)
        return pack(stage_folder(root, stage))
