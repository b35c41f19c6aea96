"""``fairdiv audit``."""

import os
from pathlib import Path
from typing import Any

import click

from fairdiv.cli.options import (
    observed_option,
    reading_options,
    scheduler_option,
    set_option,
    workspace_option,
)
from fairdiv.errors import BREACHED


@click.command("audit")
@click.argument("data", required=False)
@workspace_option
@reading_options
@observed_option
@scheduler_option
@set_option
def command(
    data: str | None,
    workspace: Path,
    scheduler: str | None,
    settings: tuple[str, ...],
    **reading: Any,
) -> int:
    """Audit DATA for disparate impact, and report what each remedy costs.

    DATA is a table, a MovieLens folder or zip, `ml-1m` or `ml-100k` to download one, or `sample`.
    Without it, a workspace keeps its data, and a new one gets the synthetic sample. The workspace
    remembers flags. Exits 3 if a limit in params.yaml is breached.
    """
    from fairdiv.cli.auditing import run_audit
    from fairdiv.cli.request import build_request
    from fairdiv.cli.summary import print_summary
    from fairdiv.pipeline.workspace.folder import Workspace

    if scheduler:  # No param, since it changes no result.
        os.environ["FAIRDIV_SCHEDULER"] = scheduler
    place = Workspace(workspace)
    run_audit(place, build_request(data, settings, **reading))
    return BREACHED if print_summary(place) else 0
