"""Allocators as MLflow models. Each carries the library's code, as no index has the package."""

import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from fairdiv.files import FORMAT
from fairdiv.machine.disk import digest
from fairdiv.machine.package import PACKAGE
from fairdiv.pipeline.tracking.records import Record
from fairdiv.serving.allocator import Allocator
from fairdiv.serving.pyfunc import example

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run
    from mlflow.models import ModelSignature

#: All that serving imports. It needs neither PyTorch, nor Prefect, nor DVC.
REQUIREMENTS = ("mlflow", "numpy", "scipy", "pandas", "pyarrow", "numba", "threadpoolctl")
_NOT_FOR_SERVING = ("cli", "experiments", "flows", "pipeline", "report", "rosters", "web")
_LOADER = '''"""Loads the model with an installed fairdiv, or else with the one beside this."""

import sys
from importlib.util import find_spec
from pathlib import Path

if not getattr(find_spec("fairdiv"), "origin", None):  # A mere folder of that name has none.
    sys.path.append(str(Path(__file__).with_name("fairdiv.zip")))

from fairdiv.serving.pyfunc import _load_pyfunc
'''


def log_allocator(client: "MlflowClient", run: "Run", folder: Path, record: Record) -> None:
    """Log a stored allocator under its mechanism's name, or finish one that was cut short."""
    from mlflow.entities import LoggedModelOutput

    name, experiment, run_id = folder.name, run.info.experiment_id, run.info.run_id
    ours = f"name = '{name}' and tags.`fairdiv.key` = '{record.key}'"
    known = (
        m for m in client.search_logged_models([experiment], ours) if m.source_run_id == run_id
    )
    model = next(known, None) or client.create_logged_model(
        experiment, name, run_id, tags={"fairdiv.key": record.key}
    )
    with tempfile.TemporaryDirectory() as scratch:
        _save(folder, Path(scratch), run_id, model.model_id)
        client.log_model_artifacts(model.model_id, str(Path(scratch, "model")))
        # A client whose store is not the global one finds only the run's own artifacts.
        client.log_artifacts(run_id, str(Path(scratch, "model")), name)
    client.finalize_logged_model(model.model_id, "READY")
    outputs = run.outputs.model_outputs if run.outputs else []
    if model.model_id not in [each.model_id for each in outputs]:
        client.log_outputs(run_id, [LoggedModelOutput(model.model_id, 0)])


def _save(folder: Path, scratch: Path, run_id: str, model_id: str) -> None:
    from mlflow import pyfunc
    from mlflow.models import Model

    allocator = Allocator.load(folder)
    (loader := scratch / "fairdiv_model.py").write_text(_LOADER)
    # DVC knows the files in results/allocators by these.
    digests = {path.name: digest(path, "md5") for path in sorted(folder.iterdir())}
    pyfunc.save_model(
        scratch / "model",
        loader_module=loader.stem,
        data_path=str(folder),
        code_paths=[str(loader), str(_zipped_library(scratch / "fairdiv.zip"))],
        mlflow_model=Model(run_id=run_id, model_id=model_id),
        signature=_signature(allocator),
        input_example=example(allocator),
        pip_requirements=[f"{each}=={version(each)}" for each in REQUIREMENTS],
        metadata={"format": FORMAT, "md5": digests},
    )


def _zipped_library(path: Path) -> Path:
    """Pack it into one file, as a tracking server takes a request for each."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for module in sorted(PACKAGE.rglob("*.py")):
            name = module.relative_to(PACKAGE)
            if name.parts[0].removesuffix(".py") not in _NOT_FOR_SERVING:
                packed.writestr(f"fairdiv/{name.as_posix()}", module.read_bytes())
    return path


def _signature(allocator: Allocator) -> "ModelSignature":
    """Ids may be text or numbers, under our headers or those of the audit's data."""
    from mlflow.models import ModelSignature
    from mlflow.types.schema import (
        AnyType,
        Array,
        ColSpec,
        DataType,
        ParamSchema,
        ParamSpec,
        Schema,
    )

    names = ("person", "item", "value", *allocator.model.headers, "group", "budget")
    inputs = [ColSpec(AnyType(), name, required=False) for name in dict.fromkeys(names) if name]
    lists = {"vector", "values"} - {*names}
    inputs += [ColSpec(Array(DataType.double), name, required=False) for name in sorted(lists)]
    outputs = [ColSpec(AnyType(), "person"), ColSpec("long", "rank"), ColSpec("string", "item")]
    params = [ParamSpec("seed", "long", 0), ParamSpec("reprice", "boolean", False)]
    return ModelSignature(Schema([*inputs]), Schema([*outputs]), ParamSchema(params))
