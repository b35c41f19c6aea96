"""Running a stage in a process of its own: under DVC for an audit, or on its own."""

import traceback
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from fairdiv.errors import DataError, PassingError, RunError, SolverError
from fairdiv.machine.waits import STAGE
from fairdiv.pipeline.processes import calls
from fairdiv.pipeline.processes.leases import ending_with
from fairdiv.pipeline.stages.progress import print_for_relay
from fairdiv.pipeline.stages.runner import run_stage
from fairdiv.pipeline.versioning import dvc_calls
from fairdiv.pipeline.workspace.stage_folders import receipt_path

# What the library imports only on first use, so that each fork would import it again.
_ON_FIRST_USE = {
    "ingest": ("pyarrow.dataset",),
    "debias": ("numba", "scipy.linalg", "sklearn.tree"),
    "solve": ("numba", "scipy.linalg", "scipy.optimize"),
    "evaluate": ("numba", "highspy", "sklearn.tree"),
    "publish": ("matplotlib.backends.backend_svg",),
}


def _modules(stage: str) -> list[str]:
    return [__name__, f"fairdiv.pipeline.stages.{stage}", *_ON_FIRST_USE.get(stage, ())]


def preload(stages: Iterable[str]) -> None:
    """Have the code of these stages loaded on another core, ahead of need."""
    calls.preload([module for stage in stages for module in _modules(stage)])


def reproduce(root: Path, stage: str, leased: str, on_line: Callable[[str], object]) -> bool:
    """Have DVC bring a stage up to date, for as long as a lease holds. Tell whether it ran."""
    receipt_path(root, stage).unlink(missing_ok=True)
    job = partial(dvc_calls.reproduce, stage, partial(_run, stage, leased))
    _call(root, stage, job, leased, on_line)
    return receipt_path(root, stage).exists()


def compute(root: Path, stage: str, leased: str | None) -> None:
    """Run a stage without DVC, for as long as any lease holds."""
    _call(root, stage, partial(_run, stage, leased), leased, lambda _: None)


def _call(
    root: Path,
    stage: str,
    job: Callable[[], None],
    leased: str | None,
    on_line: Callable[[str], object],
) -> None:
    name = f"The {stage} stage"
    try:
        calls.call(name, job, root, modules=_modules(stage), silence=STAGE, on_line=on_line)
    except PassingError:
        if leased and not Path(leased).exists():  # Ended on purpose, so it must not be retried.
            raise KeyboardInterrupt from None
        raise


def _run(stage: str, leased: str | None) -> None:
    print_for_relay()
    try:
        with ending_with(leased) if leased else nullcontext():
            run_stage(Path.cwd(), stage)
    except (DataError, SolverError, PassingError, RunError):
        raise
    except Exception as error:  # A fault in fairdiv, which DVC would pass off as its own.
        traceback.print_exc()
        raise RunError(f"The {stage} stage failed: {error!r}") from error
