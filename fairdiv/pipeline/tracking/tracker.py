"""MLflow: the workspace's own database, or the server that ``MLFLOW_TRACKING_URI`` names."""

import json
import logging
import os
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from fairdiv.errors import without_password
from fairdiv.pipeline.processes.servers import HOST, usual_port
from fairdiv.pipeline.processes.variables import quieten
from fairdiv.pipeline.tracking.database import local_store
from fairdiv.pipeline.tracking.models import log_allocator
from fairdiv.pipeline.tracking.records import Record
from fairdiv.pipeline.workspace.folder import Workspace

if TYPE_CHECKING:
    from mlflow.entities import Experiment, Run

logger = logging.getLogger(__name__)

_LONGEST_TEXT = 5000
# A run comes with all its metrics, so a larger page would not arrive within a request's time.
_PAGE = 50
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
# Without this tag, MLflow opens the experiment on its pages for language models.
_PLAIN_RUNS = {"mlflow.experimentKind": "custom_model_development"}


def reason(error: Exception) -> str:
    """Say in one line why MLflow failed."""
    text = without_password(str(error).partition("\n")[0]).rstrip(".") or type(error).__name__
    if any(f"error code {code}" in text for code in (401, 403)) or "UNAUTHENTICATED" in text:
        return "it refuses this login; set MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD"
    if "Max retries exceeded" in text:
        return f"no answer at {without_password(os.environ.get('MLFLOW_TRACKING_URI', ''))}"
    return text[:1000]


class Tracker:
    """One workspace's runs in MLflow."""

    def __init__(self, workspace: Workspace) -> None:
        quieten()
        from mlflow import MlflowClient

        self._workspace = workspace
        self._store = os.environ.get("MLFLOW_TRACKING_URI") or local_store(workspace)
        self._name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or "fairdiv"
        self.client: MlflowClient = MlflowClient(self._store)
        known = self.find_experiment()
        active = known and known.lifecycle_stage == "active"
        self._experiment: str | None = known.experiment_id if known and active else None

    def find_experiment(self) -> "Experiment | None":
        """Ask for the experiment, which may have been deleted."""
        return self.client.get_experiment_by_name(self._name)

    def _begin_experiment(self) -> str:
        if (known := self.find_experiment()) and known.lifecycle_stage == "active":
            return str(known.experiment_id)
        if known:  # A deleted one keeps its name from use, and only a live one can be renamed.
            renamed = f"{self._name} (deleted, {known.experiment_id})"
            self.client.restore_experiment(known.experiment_id)
            try:
                self.client.rename_experiment(known.experiment_id, renamed)
            finally:
                self.client.delete_experiment(known.experiment_id)
            logger.warning(
                "MLflow's experiment %r was deleted, so a new one begins. The old one can be "
                "restored as %r.",
                self._name,
                renamed,
            )
        return self.client.create_experiment(self._name, self._artifacts(), _PLAIN_RUNS)

    def _artifacts(self) -> str | None:
        """Choose a place if no server does; MLflow would take whatever folder is current."""
        if not self._store.startswith(_DATABASES):
            return None
        folder = self._workspace.root
        if self._store.startswith("sqlite"):
            folder = Path(unquote(self._store.partition(":///")[2].partition("?")[0])).parent
        return (folder.resolve() / "mlartifacts" / "runs").as_uri()

    def url(self, run_id: str) -> str:
        """Give a run's page: on the server, or where `fairdiv ui` serves it."""
        served = self._store.startswith("http")
        site = without_password(self._store) if served else f"http://{HOST}:{usual_port('MLflow')}"
        return f"{site.rstrip('/')}/#/experiments/{self._experiment}/runs/{run_id}"

    def runs(
        self, *conditions: str, order: str | None = None, page: int = _PAGE
    ) -> Iterator["Run"]:
        """Go through this workspace's runs that meet the conditions, by default newest first."""
        query = " and ".join([f"tags.`fairdiv.workspace` = '{self._workspace.id}'", *conditions])
        token = None
        while self._experiment:
            found = self.client.search_runs(
                [self._experiment],
                query,
                max_results=page,
                order_by=[order] if order else None,
                page_token=token,
            )
            yield from found
            if not (token := found.token):
                return

    def _with_key(self, key: str) -> "Run | None":
        return next(self.runs(f"tags.`fairdiv.key` = '{key}'"), None)

    def log(self, record: Record, artifacts: Path, allocators: Iterable[Path] = ()) -> str:
        """Log a result once. A known one only gains a check, or is finished if it was cut short."""
        self._experiment = self._experiment or self._begin_experiment()
        run = self._with_key(record.key) or self._create(self._experiment, record)
        run_id: str = run.info.run_id
        unfinished = run.info.status != "FINISHED"
        if unfinished:
            self._describe(run, record)
            for folder in allocators:
                log_allocator(self.client, run, folder, record)
        # The report shows the policy, which can change while the result does not.
        policy = ("policy.limits", "policy.breaches")
        if unfinished or any(run.data.tags.get(tag) != record.tags.get(tag) for tag in policy):
            self.client.log_artifacts(run_id, str(artifacts))
        self._note_check(run, record)
        if unfinished:
            status = "FAILED" if record.error else "FINISHED"
            self.client.set_terminated(run_id, status, record.milliseconds)
        return run_id

    def _create(self, experiment: str, record: Record) -> "Run":
        tags = {
            "fairdiv.key": record.key,
            "fairdiv.kind": record.kind,
            "fairdiv.workspace": self._workspace.id,
            "mlflow.source.name": f"fairdiv {record.kind}",
        }
        if record.parent_key and (parent := self._with_key(record.parent_key)):
            tags["mlflow.parentRunId"] = parent.info.run_id
        seconds = sum(v for name, v in record.metrics.items() if name.startswith("seconds/"))
        started = record.milliseconds - int(1000 * seconds)
        return self.client.create_run(experiment, started, tags, record.name[:200])

    def _describe(self, run: "Run", record: Record) -> None:
        from mlflow.entities import Dataset, DatasetInput, Metric, Param

        # MLflow refuses to change a param, and one key can be spelled two ways, as 1 and 1.0.
        run_id, params = run.info.run_id, record.params.keys() - run.data.params.keys()
        self.client.log_batch(
            run_id,
            [Metric(name, value, record.milliseconds, 0) for name, value in record.metrics.items()],
            [Param(name, record.params[name][:_LONGEST_TEXT]) for name in sorted(params)],
        )
        if record.data:
            # DVC's digest covers every byte; MLflow's own samples a table and can miss a change.
            name, md5 = record.data["name"], record.data["md5"].removesuffix(".dir")
            dataset = Dataset(name, md5, "local", json.dumps({"uri": "inputs"}))
            self.client.log_inputs(run_id, [DatasetInput(dataset)])

    def _note_check(self, run: "Run", record: Record) -> None:
        from mlflow.entities import Metric, RunTag

        tags, metrics = dict(record.tags), []
        if record.error or "error" in run.data.tags:
            tags["error"] = record.error or ""
        if record.breaches is not None:
            moment = datetime.fromtimestamp(record.milliseconds / 1000, UTC)
            tags["last_checked"] = moment.isoformat(timespec="milliseconds")
            if tags["last_checked"] != run.data.tags.get("last_checked"):
                checks = int(run.data.metrics.get("policy/checks", 0)) + 1
                counts = {"policy/checks": checks, "policy/breaches": len(record.breaches)}
                metrics = [Metric(k, v, record.milliseconds, checks) for k, v in counts.items()]
        run_tags = [RunTag(name, value[:_LONGEST_TEXT]) for name, value in tags.items()]
        self.client.log_batch(run.info.run_id, metrics, tags=run_tags)
