"""``fairdiv web``."""

import signal
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from fairdiv.cli.options import FOLDER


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

    for number in (signal.SIGTERM, signal.SIGHUP):  # Closing the terminal deletes the uploads too.
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(workspace) as address:
        click.echo(f"{address}\nCtrl-C closes the page, and deletes the files that it was given.")
        if browser:
            webbrowser.open(address)
        threading.Event().wait()
