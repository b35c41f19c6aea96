"""``fairdiv ui``."""

import os
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from fairdiv.cli.options import workspace_option


@click.command("ui")
@workspace_option
@click.option("--browser/--no-browser", default=True, help="Whether to open the pages.")
def command(workspace: Path, browser: bool) -> None:
    """Open MLflow and Prefect on the workspace, until Ctrl-C."""
    from fairdiv.flows.connection import serving
    from fairdiv.pipeline.processes.servers import mlflow_server, usual_port
    from fairdiv.pipeline.tracking.database import local_store
    from fairdiv.pipeline.workspace.folder import Workspace

    place = Workspace(workspace)
    place.require()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        mlflow = os.environ.get("MLFLOW_TRACKING_URI") or local_store(place)
        servers = []
        if not mlflow.startswith("http"):
            starting = mlflow_server(place.state, mlflow, port=usual_port("MLflow"))
            servers.append(stack.enter_context(starting))
            mlflow = servers[0].url
        while True:  # A round for each Prefect server.
            with serving(place) as connection:
                connection.wait()
                for server in servers:
                    server.wait()
                for name, url in (("MLflow", mlflow), ("Prefect", connection.page)):
                    click.echo(f"{name}: {url}")
                    if browser:
                        webbrowser.open(url)
                if connection.is_configured and not servers:
                    return
                browser = False
                connection.wait_until_lost(*(server.process for server in servers))
            connection.wait_for_return()
