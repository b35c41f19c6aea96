"""``fairdiv web``."""

import time
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from fairdiv.cli.options import FOLDER
from fairdiv.machine.system import interrupt_when_closed


@click.command("web")
@click.option(
    "--workspace",
    type=FOLDER,
    default="workspace",
    show_default=True,
    help="The folder for an audit. If it exists, a number is added.",
)
@click.option("--browser/--no-browser", default=True, help="Whether to open the page.")
def command(workspace: Path, browser: bool) -> None:
    """Go from a form to rosters and a report in a browser, until Ctrl-C."""
    from fairdiv.web.server import serving

    interrupt_when_closed()  # So that the uploads are deleted then too.
    with suppress(KeyboardInterrupt), serving(workspace) as address:
        click.echo(f"{address}\nCtrl-C closes the page, and deletes the files that it was given.")
        if browser:
            webbrowser.open(address)
        while True:
            time.sleep(3600)  # Of the ways to wait, only this one ends at Ctrl-C on Windows.
