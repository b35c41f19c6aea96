"""``fairdiv stage``."""

import os
import signal
import sys
from functools import partial
from pathlib import Path

import click

from fairdiv.cli.terminal import route_messages
from fairdiv.errors import PassingError
from fairdiv.pipeline.processes.fork_server import call
from fairdiv.pipeline.processes.leases import end_with_owner
from fairdiv.pipeline.stages.launch import WARM_VARIABLE
from fairdiv.pipeline.workspace.stage_folders import STAGES


@click.command("stage")
@click.argument("name", type=click.Choice(STAGES))
def command(name: str) -> int:
    """Run one stage in the current folder. This is what dvc.yaml calls."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Whoever started the stage reports Ctrl-C.
    end_with_owner()
    if not os.environ.pop(WARM_VARIABLE, None):
        return _run(name)
    try:
        relay = partial(click.echo, err=True)
        return call(sys.stdin.fileno(), Path.cwd(), partial(_run, name), on_line=relay)
    except PassingError:
        return 128 + signal.SIGKILL


def _run(name: str) -> int:
    from fairdiv.pipeline.stages.runner import run_stage

    route_messages()
    return run_stage(Path.cwd(), name)
