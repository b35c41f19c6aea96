"""The workspace's own MLflow database: made, upgraded, and mended after a move."""

import logging
import sqlite3
import sys
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from fairdiv.errors import RunError
from fairdiv.machine.disk import replacing
from fairdiv.pipeline.processes import blank_databases
from fairdiv.pipeline.processes.commands import run_command
from fairdiv.pipeline.processes.locks import taking_turns
from fairdiv.pipeline.processes.variables import quieten
from fairdiv.pipeline.workspace.folder import Workspace

logger = logging.getLogger(__name__)


def _sqlite(path: Path) -> str:
    return f"sqlite:///{quote(path.as_posix(), safe='/: ')}"


def local_store(workspace: Workspace) -> str:
    """Give the address of the database, once it is there and MLflow can open it."""
    quieten()
    database, artifacts = workspace.root / "mlflow.db", (workspace.root / "mlartifacts").as_uri()
    workspace.state.mkdir(exist_ok=True)
    try:
        with taking_turns(workspace.state / "mlflow.lock", f"preparing {database}"):
            if not database.exists():
                _create(database, artifacts)
            _follow_move(database, artifacts)
            if _is_of_another_release(database):
                _upgrade(database, workspace.state)
    except sqlite3.Error as error:
        raise RunError(
            f"{database} cannot be opened: {error}. If it is damaged, move it aside, and the next "
            "audit begins a new one."
        ) from error
    return _sqlite(database)


def _create(database: Path, artifacts: str) -> None:
    release = f"mlflow-{version('mlflow')}"
    if not blank_databases.fetch(release, database):
        # MlflowClient would put the default experiment's artifacts in the current folder.
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        # Built aside: MLflow cannot open a database whose migrations were cut short.
        with replacing(database) as scratch:
            SqlAlchemyStore(_sqlite(scratch), artifacts).engine.dispose()
            blank_databases.keep(release, scratch)


def _follow_move(database: Path, artifacts: str) -> None:
    """MLflow stores absolute locations of artifacts, and has no call that changes them."""
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        query = "SELECT artifact_location FROM experiments WHERE experiment_id = 0"
        former = connection.execute(query).fetchone()[0].removesuffix("/0")
        if former != artifacts:
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                update = f"UPDATE {table} SET {column} = replace({column}, ?, ?)"
                connection.execute(update, (former, artifacts))


def _is_of_another_release(database: Path) -> bool:
    from mlflow import MlflowClient
    from mlflow.exceptions import MlflowException

    try:
        MlflowClient(_sqlite(database)).get_experiment("0")
    except MlflowException as error:
        if "database schema" not in str(error):
            raise
        return True
    return False


def _upgrade(database: Path, scratch_folder: Path) -> None:
    """Migrate a copy, so that a failure or a crash leaves the database as it was."""
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        (schema,) = connection.execute("SELECT version_num FROM alembic_version").fetchone()
    backup = scratch_folder / f"mlflow-{quote(schema, safe='')}.db"
    upgraded = scratch_folder / "mlflow-upgraded.db"
    try:
        blank_databases.copy_database(database, upgraded)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", _sqlite(upgraded)]
        done = run_command("MLflow's upgrade", command, folder=scratch_folder)
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2]
            raise RunError(
                f"MLflow {version('mlflow')} cannot upgrade {database} ({reason}). If a later "
                "MLflow wrote it, install that one; otherwise move it aside."
            )
        blank_databases.copy_database(database, backup)
        # In place and in one transaction, since MLflow holds connections to this very file.
        with closing(sqlite3.connect(upgraded)) as new, closing(sqlite3.connect(database)) as old:
            blank_databases.overwrite(new, old)
    finally:
        upgraded.unlink(missing_ok=True)
    logger.warning("%s was upgraded for this MLflow. A backup is in %s.", database, backup)
