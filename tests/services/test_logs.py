"""A platform's log and vectors, through whole audits."""

import numpy as np
import pandas as pd
import pytest

from fairdiv import load_audit
from fairdiv.pipeline.processes.servers import free_port
from tests.commands import QUICK, mlflow_runs, result
from tests.services.test_schedule import api_of

pytestmark = pytest.mark.services


def add_week(log, week):
    """Write a synthetic week of clicks, the last at the week's very end."""
    rng = np.random.default_rng(week)
    users = rng.integers(60, size=300)
    events = {"user_id": users, "item_id": 2 * rng.integers(15, size=300) + users % 2}
    times = pd.Timestamp("2026-03-02") + pd.to_timedelta(week * 168 - np.arange(300) // 2, "h")
    (log / f"week={week}").mkdir(parents=True)
    part = pd.DataFrame(events).assign(ts=times, group=np.where(users % 2, "F", "M"))
    part.to_parquet(log / f"week={week}/part-0.parquet")
    return set(part[["user_id", "item_id"]].astype(str).itertuples(index=False, name=None))


def test_a_new_part_is_audited_on_schedule_and_moves_the_window(start, tmp_path):
    log, workspace = tmp_path / "log", tmp_path / "w"
    weeks = [add_week(log, 1), add_week(log, 2)]
    flags = ["--repeats=count", "--time-column=ts", "--last=13d", "--only-new", *QUICK]
    job = start(
        *("fairdiv", "schedule", log, "--workspace", workspace, "--every=7d", *flags),
        PREFECT_SERVER_API_PORT=str(free_port()),
        PREFECT_RUNNER_POLL_FREQUENCY="1",
        PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS="1",
    )
    api_of(job)  # By now the first two weeks are taken in.
    weeks.append(add_week(log, 3))
    job.says(": Completed.")
    job.ctrl_c()
    job.ends(0)
    assert result(workspace, "findings")["notes"][0].startswith("Kept 590 of 900 rows")
    assert len(list((workspace / "inputs/data/log").glob("week=*/*.parquet"))) == 3
    forbidden = set(load_audit(workspace).market.constraints.forbidden)
    assert weeks[1] | weeks[2] < forbidden <= set.union(*weeks)  # Seen before the window is seen.
    assert mlflow_runs(workspace)[0].data.metrics["factorize/recall_at_10"] > 0
    assert "(recall at 10)" in (workspace / "results/report.html").read_text("utf-8")
