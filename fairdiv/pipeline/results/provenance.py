"""Where a result came from: enough to make it again."""

import hashlib
import json
from pathlib import Path
from typing import Any

from fairdiv.files import read_json
from fairdiv.machine.code_digest import code_digest
from fairdiv.pipeline.params.document import parse_yaml
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.workspace.inputs import input_paths
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES

_KNOWN_FILES = {"ratings.dat": "MovieLens 1M", "u.data": "MovieLens 100K"}


def fingerprint(*parts: Any) -> str:
    """Hash JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def provenance(
    root: Path, key: str, md5: str, params: Params, checksums: dict[str, str]
) -> dict[str, Any]:
    """Describe a result made from the data with this DVC digest."""
    files = {role: path.name for role, path in input_paths(root / "inputs").items()}
    environment = read_json(root / "environment.json")
    del environment["format"]
    environment.pop("code", None)
    name = files.get("data", "synthetic sample")
    return {
        "key": key,
        "data": {"name": _KNOWN_FILES.get(name, name), "files": files, "md5": md5},
        "params": params.model_dump(mode="json", exclude={"format", "source"}),
        "environment": environment,
        "code": code_digest(),
        "checksums": checksums,
    }


def audit_provenance(root: Path, params: Params, checksums: dict[str, str]) -> dict[str, Any]:
    """Describe the result that ``dvc.lock`` records, whose key is that record's hash."""
    locked = parse_yaml((root / "dvc.lock").read_text("utf-8"), "dvc.lock")["stages"]
    md5 = next(dep["md5"] for dep in locked["ingest"]["deps"] if dep["path"] == "inputs")
    # Validated params, so that a weight of 100 and one of 100.0 are the same result.
    settings = params.model_dump(mode="json", include=set(COMPUTING_STAGES))
    files = [(locked[stage]["deps"], locked[stage]["outs"]) for stage in COMPUTING_STAGES]
    return provenance(root, fingerprint(settings, files), md5, params, checksums)
