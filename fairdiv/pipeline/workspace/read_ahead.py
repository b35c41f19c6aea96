"""The data set that was read to check new data, kept so that the ingest stage need not read it."""

import hashlib
import json
import shutil
from pathlib import Path

from fairdiv.machine.disk import digest, sync_tree
from fairdiv.pipeline.params.schema import Ingest
from fairdiv.pipeline.workspace.environment import describe_environment
from fairdiv.reading.dataset import Dataset

_KEPT = ".fairdiv/read-ahead"


def _key(inputs: Path, params: Ingest) -> str:
    """Hash all that ``dvc.yaml`` declares for the stage, so that no stale data set is served."""
    files = {p.relative_to(inputs).as_posix(): digest(p) for p in inputs.rglob("*") if p.is_file()}
    basis = (files, params.model_dump(mode="json"), describe_environment())
    return hashlib.sha256(json.dumps(basis, sort_keys=True).encode()).hexdigest()


def keep(root: Path, dataset: Dataset, inputs: Path, params: Ingest) -> None:
    """Store what was read from these inputs with these params, in place of any earlier one."""
    shutil.rmtree(root / _KEPT, ignore_errors=True)
    (scratch := root / _KEPT / "partial").mkdir(parents=True)
    dataset.save(scratch)
    sync_tree(scratch)
    scratch.rename(root / _KEPT / _key(inputs, params))


def hand_over(root: Path, params: Ingest, folder: Path) -> bool:
    """Move it to an empty folder, if it was read from the present inputs. Tell whether it was."""
    if not any((root / _KEPT).glob("*")):
        return False
    kept = root / _KEPT / _key(root / "inputs", params)
    if found := kept.exists():
        folder.rmdir()  # Windows renames nothing onto a folder.
        kept.rename(folder)
    return found
