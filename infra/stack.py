"""The team stack as plain processes: PostgreSQL, Prefect and a worker, MLflow, and Dask.

``python -m infra.stack`` runs it until Ctrl-C, and writes the variables that point fairdiv at it.
"""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import click

from fairdiv.errors import RunError
from fairdiv.machine.disk import write_text
from fairdiv.machine.system import shell_word
from fairdiv.pipeline.processes.commands import run_command
from fairdiv.pipeline.processes.servers import (
    HOST,
    Process,
    background,
    free_port,
    mlflow_server,
    prefect_server,
    usual_port,
)

WORK_POOL = "fairdiv"
_DATABASES = ("prefect", "mlflow")


def postgres_programs() -> Path | None:
    """Find PostgreSQL's programs, which Debian keeps off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


@contextmanager
def postgres(folder: Path, port: int) -> Iterator[tuple[Process, str]]:
    """Run a cluster with a generated password; give it and ``user:password@host:port``."""
    if not (programs := postgres_programs()):
        raise RunError("PostgreSQL is not installed. Install it, as with `apt install postgresql`.")
    home = folder / "postgres"
    home.mkdir(mode=0o700, exist_ok=True)
    password, data, port = home / "password", home / "data", free_port(port)
    if not password.exists():
        password.write_text(secrets.token_hex(24))
    as_owner = []
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        as_owner = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
        for path in (home, password):
            shutil.chown(path, "postgres")

    def run(program: str, *arguments: str | Path, feed: str = "") -> None:
        command: list[str | Path] = [*as_owner, programs / program, *arguments]
        done = run_command(program, command, folder=home, feed=feed)
        if done.returncode:
            raise RunError(f"{program} failed: {done.stderr.strip()}")

    if not data.exists():
        building = home / "building"
        shutil.rmtree(building, ignore_errors=True)
        login = ("--username=fairdiv", "--auth=scram-sha-256", f"--pwfile={password}")
        run("initdb", building, *login, "--encoding=UTF8")
        creations = "".join(f"CREATE DATABASE {name}\n" for name in _DATABASES)
        run("postgres", "--single", "-D", building, "postgres", feed=creations)
        building.rename(data)
    only_loopback = ("-h", HOST, "-p", str(port), "-k", "", "--lc-messages=C")
    command: list[str | Path] = [*as_owner, programs / "postgres", "-D", data, *only_loopback]
    with background("PostgreSQL", command, folder / "postgres.log") as process:
        # By its log, since another server may have taken the port meanwhile.
        process.wait_until(lambda: "ready to accept connections" in process.output())
        yield process, f"fairdiv:{password.read_text()}@{HOST}:{port}"


@contextmanager
def running_stack(
    folder: Path, usual_ports: bool
) -> Iterator[tuple[list[Process], dict[str, str]]]:
    """Start every service on its usual port or a free one. Give them and clients' variables."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:

        def wanted(port: int) -> int:
            return port if usual_ports else 0

        def start(name: str, arguments: str, **variables: str) -> Process:
            command = [sys.executable, "-m", *arguments.split()]
            return stack.enter_context(background(name, command, folder / f"{name}.log", variables))

        database, login = stack.enter_context(postgres(folder, wanted(5432)))
        connection = {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"postgresql+asyncpg://{login}/prefect"
        }
        prefect = stack.enter_context(
            prefect_server(
                folder / "prefect",
                port=wanted(usual_port("Prefect")),
                ui=True,
                variables=connection,
            )
        )
        mlflow = stack.enter_context(
            mlflow_server(
                folder, f"postgresql+psycopg2://{login}/mlflow", port=wanted(usual_port("MLflow"))
            )
        )
        port, dashboard = free_port(wanted(8786)), f"{HOST}:{free_port(wanted(8787))}"
        variables = {
            "PREFECT_API_URL": f"{prefect.url}/api",
            "MLFLOW_TRACKING_URI": mlflow.url,
            "DASK_SCHEDULER": f"tcp://{HOST}:{port}",
        }
        scheduler = start(
            "dask-scheduler",
            f"dask scheduler --host {HOST} --port {port} --dashboard-address {dashboard}",
        )
        scheduler.wait_until(lambda: "Scheduler at" in scheduler.output())
        home = {"PREFECT_HOME": str(folder / "clients")}
        dask = start(
            "dask-worker",
            f"dask worker {HOST}:{port} --host {HOST} --dashboard-address {HOST}:0 --no-nanny",
            **home,
        )
        prefect.wait()
        worker = start(
            "prefect-worker",
            f"prefect worker start --pool {WORK_POOL} --type process",
            **variables,
            **home,
        )
        mlflow.wait()
        yield [database, prefect.process, mlflow.process, scheduler, dask, worker], variables


@click.command()
@click.option(
    "--folder",
    type=click.Path(path_type=Path),
    default="stack",
    show_default=True,
    help="For its data and logs.",
)
@click.option("--any-ports", is_flag=True, help="Take any free ports, and not the usual ones.")
def main(folder: Path, any_ports: bool) -> None:
    """Run the team stack on 127.0.0.1 until Ctrl-C."""
    folder = folder.resolve()
    try:
        with (
            suppress(KeyboardInterrupt),
            running_stack(folder, not any_ports) as (processes, variables),
        ):
            exports = "".join(f"export {name}={value}\n" for name, value in variables.items())
            write_text(folder / "env", exports)
            source = shell_word(str(folder / "env"))
            click.echo(f"{exports}\nThe stack is up. In another shell: . {source}")
            while True:
                time.sleep(1)
                for process in processes:
                    process.require_alive()
    except RunError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
