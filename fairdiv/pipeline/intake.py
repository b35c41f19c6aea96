"""Taking a request into a workspace: new params, and new data from the source."""

import logging
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError
from fairdiv.files import read_json, write_json
from fairdiv.machine.disk import digest, split_sheet, sync, sync_tree, user_path, write_text
from fairdiv.pipeline.params.document import (
    Document,
    as_yaml,
    changed,
    defaults,
    load_document,
    validated,
)
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace import read_ahead
from fairdiv.pipeline.workspace.admission import SHAPING, admit
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import MANIFEST, SIDE_FILES, input_paths, read_sources
from fairdiv.reading.formats.by_content import require_path
from fairdiv.reading.formats.download import CHECKSUMS, locate
from fairdiv.reading.formats.movielens import movielens_files
from fairdiv.reading.formats.parts import part_names
from fairdiv.reading.formats.sizes import refuse_bytes

logger = logging.getLogger(__name__)

SAMPLE = "sample"


@dataclass(frozen=True)
class Request:
    """What a command asks to change. Whatever it leaves out stays as the workspace has it.

    ``files`` holds the tables beside the data, by their role in `SIDE_FILES`.
    """

    data: str | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)


def take_in(workspace: Workspace, request: Request, *, need_source: bool = False) -> None:
    """Bring the workspace up to date. Nothing changes unless the data reads well and is admitted.

    If the source has gone, the versioned copy serves, unless ``need_source``.
    """
    before = load_document(workspace.params)
    document = _requested(workspace, before, request)
    params = validated(document)
    sources = _sources(workspace, params, need_source or document["source"] != before["source"])
    copies = _copies(sources or {})
    manifest = _manifest(sources or {}, copies)
    fresh = sources is not None and not _holds(workspace.inputs, copies, manifest)
    inputs = workspace.state / "next-inputs" if fresh else workspace.inputs
    if fresh or _deciding(document) != _deciding(before):
        try:
            if fresh:
                _copy(copies, manifest, inputs)
            # The copy is what is read and kept, since the source may change meanwhile.
            dataset = read_sources(input_paths(inputs), params.ingest)
            admit(dataset, params.factorize)
        except (DataError, OSError):
            if fresh:
                shutil.rmtree(inputs, ignore_errors=True)
            if sources:
                read_sources(sources, params.ingest)  # So that the error names the user's file.
            raise
        read_ahead.keep(workspace.root, dataset, inputs, params.ingest)

    workspace.prepare()
    write_text(workspace.params, as_yaml(document))
    if fresh:
        shutil.rmtree(workspace.inputs, ignore_errors=True)
        inputs.rename(workspace.inputs)
        sync(workspace.root)
    repository.repair(workspace)
    repository.add_inputs(workspace)


def _deciding(document: Document) -> list[Any]:
    """Give the params whose change calls for the data to be read and admitted again."""
    return [document["ingest"], *(document["factorize"][key] for key in SHAPING)]


def _requested(workspace: Workspace, document: Document, request: Request) -> Document:
    def remembered(path: Path) -> str:
        require_path(split_sheet(path := user_path(path))[0])
        path = path.absolute()
        path = path.parent.resolve() / path.name if path.name != ".." else path.resolve()
        # A file inside the workspace moves with it.
        return str(
            path.relative_to(workspace.root) if path.is_relative_to(workspace.root) else path
        )

    changes: dict[str, Any] = {}
    if request.data is not None:
        source: str | None = request.data
        if Path(request.data).exists() or request.data not in (SAMPLE, *CHECKSUMS):
            source = remembered(Path(request.data))
        elif request.data == SAMPLE:
            source = None
        earlier = document["source"]["data"] or document["source"]["person_vectors"]
        if source != earlier:
            changes = {"source.data": source}
            if document["source"]["data"] is not None or source is None:
                # How the last file was read says nothing about this one.
                changes |= {f"ingest.{key}": value for key, value in defaults()["ingest"].items()}
                changes |= {f"source.{role}": None for role in SIDE_FILES}
    newly_ranked = any(
        request.changes.get(f"ingest.{flag}") and not document["ingest"][flag]
        for flag in ("ranks", "choices")
    )
    if document["factorize"]["fill"] == "model" and (changes or newly_ranked):
        # It differs from "auto" only where a gap means "not wanted", and was format 1's default.
        changes["factorize.fill"] = "auto"
    changes |= {f"source.{role}": remembered(path) for role, path in request.files.items()}
    return changed(document, changes | dict(request.changes))


def _sources(workspace: Workspace, params: Params, required: bool) -> dict[str, Path] | None:
    """Locate the files by role; ``None`` if the versioned copy has to serve."""
    named = params.source.model_dump(exclude_none=True)
    if not named.keys() & {"data", "person_vectors", "item_vectors"}:
        if named or any(params.ingest.model_dump(exclude={"seed"}).values()):
            raise DataError("The synthetic sample takes no flags for reading. Name your DATA.")
        return {}
    paths = {role: workspace.root / name for role, name in named.items()}
    if named.get("data") in CHECKSUMS and not paths["data"].exists():
        paths["data"] = locate(named["data"])
    for path, _ in map(split_sheet, paths.values()):
        if not path.exists() and not required and (workspace.root / "inputs.dvc").exists():
            logger.warning("%s is gone, so the workspace's versioned copy is audited.", path)
            workspace.prepare()
            repository.check_out(workspace, "inputs.dvc")
            return None
        require_path(path)
    return paths


def _copies(sources: Mapping[str, Path]) -> dict[str, Path]:
    """Name each file's place in the copy."""
    copies: dict[str, Path] = {}
    for role, named in sources.items():
        path, _ = split_sheet(named)
        files = {file.name: file for file in (role == "data" and movielens_files(path)) or [path]}
        if files == {path.name: path} and path.is_dir():
            files = {f"{path.name}/{name}": path / name for name in part_names(path)}
        refuse_bytes(path.name, sum(file.stat().st_size for file in files.values()))
        copies |= {f"{role}/{name}": file for name, file in files.items()}
    return copies


def _manifest(sources: Mapping[str, Path], copies: Mapping[str, Path]) -> dict[str, str]:
    """Give each role's file or folder, with any sheet. MovieLens is found from its ratings."""
    places = (name.split("/")[:2] for name in reversed(list(copies)))
    firsts = {role: f"{role}/{name}" for role, name in places}
    return {
        role: f"{role}/{sources[role].name}" if split_sheet(sources[role])[1] else name
        for role, name in firsts.items()
    }


def _holds(folder: Path, copies: Mapping[str, Path], manifest: dict[str, str]) -> bool:
    held = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    if held != {MANIFEST, *copies} or not _says(folder / MANIFEST, manifest):
        return False
    return all(
        source.is_file() and digest(source) == digest(folder / name)
        for name, source in copies.items()
    )


def _says(path: Path, manifest: dict[str, str]) -> bool:
    try:
        return bool(read_json(path).get("files") == manifest)
    except DataError:
        return False


def _copy(copies: Mapping[str, Path], manifest: dict[str, str], folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    write_json(folder / MANIFEST, {"files": manifest})
    sync_tree(folder)
