"""``fairdiv init``."""

from pathlib import Path
from typing import Any

import click

from fairdiv.cli.options import observed_option, reading_options, set_option, workspace_option
from fairdiv.cli.terminal import say


@click.command("init")
@click.argument("data", required=False)
@workspace_option
@reading_options
@observed_option
@set_option
def command(data: str | None, workspace: Path, settings: tuple[str, ...], **reading: Any) -> None:
    """Make a workspace, or a clone of one, ready for `dvc repro`, without auditing."""
    from fairdiv.cli.request import build_request
    from fairdiv.pipeline.intake import take_in
    from fairdiv.pipeline.versioning import repository
    from fairdiv.pipeline.workspace.folder import Workspace

    place = Workspace(workspace)
    with place.locked():
        repository.preload()
        take_in(place, build_request(data, settings, **reading))
        repository.save(place, "Prepare the workspace")
    say(f"{place.root} is ready.")
