"""``fairdiv stage``."""

import signal
from pathlib import Path

import click

from fairdiv.pipeline.workspace.stage_folders import STAGES


@click.command("stage")
@click.argument("name", type=click.Choice(STAGES))
def command(name: str) -> None:
    """Run one stage in the current folder. This is what dvc.yaml calls."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # DVC, which started the stage, reports Ctrl-C.
    from fairdiv.pipeline.stages.runner import run_stage

    run_stage(Path.cwd(), name)
    if name == "publish":
        from fairdiv.pipeline.tracking.delivery import record_dvc_run

        record_dvc_run(Path.cwd())
