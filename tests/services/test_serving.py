"""An audit's models, from real MLflow: in a process without fairdiv, and over HTTP."""

import hashlib
import sys
from pathlib import Path
from types import SimpleNamespace

import httpx
import pandas as pd
import pytest
from mlflow import MlflowClient, artifacts
from mlflow.models import Model

from fairdiv import load_audit
from fairdiv.pipeline.processes.servers import HOST, answers, free_port
from fairdiv.specs.mechanisms import SERVING
from tests.commands import QUICK, fairdiv, mlflow_runs, run, wait_for
from tests.newcomers import population

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("serving")]

WITHOUT_FAIRDIV = """
import sys
from pathlib import Path

# Hide the checkout, and what serving must do without.
sys.path[:] = [each for each in sys.path if not Path(each, "fairdiv/market.py").exists()]
sys.modules.update(dict.fromkeys(["torch", "dvc", "prefect", "cvxpy", "highspy", "implicit"]))
import mlflow, pandas

rows = pandas.read_parquet("rows.parquet")
for name in sys.argv[1:]:
    model = mlflow.pyfunc.load_model(name)
    assert len(model.predict(model.input_example)) == 3
    for reprice in (False, True):
        lists = model.predict(rows, params={"seed": 9, "reprice": reprice})
        lists.to_parquet(f"{name}-{reprice}.parquet")
assert "fairdiv.zip" in sys.modules["fairdiv"].__file__
"""


@pytest.fixture(scope="module")
def logged(tmp_path_factory, prefect):
    folder, people = tmp_path_factory.mktemp("serving"), population(300)
    rows = people.ratings(12)
    rows["group"] = people.groups[rows["user_id"]].to_numpy()
    rows["user_id"] = rows["user_id"].str[1:].astype(int)
    rows[rows["user_id"] < 200].to_csv(folder / "log.csv", index=False)
    flags = "--slots=3", "--only-new", "--set=factorize.ranks=5", "--workspace=w", *QUICK
    fairdiv("audit", "log.csv", *flags, cwd=folder, **prefect)
    return SimpleNamespace(
        workspace=folder / "w",
        uri=f"sqlite:///{folder}/w/mlflow.db",
        run=mlflow_runs(folder / "w")[0],
        rows=rows[rows["user_id"] >= 200],
    )


def expected(logged, name, **options):
    rows, allocator = logged.rows, load_audit(logged.workspace).allocator(name)
    groups = rows.groupby("user_id")["group"].first()
    return allocator.recommend(history=rows, groups=groups, seed=9, **options)


def downloaded(logged, name, folder):
    uri = f"runs:/{logged.run.info.run_id}/{name}"
    return Path(artifacts.download_artifacts(uri, dst_path=folder, tracking_uri=logged.uri))


def test_each_model_is_logged_once_and_dvc_has_its_files(logged, prefect, tmp_path):
    fairdiv("audit", "--workspace", logged.workspace, **prefect)
    models = MlflowClient(logged.uri).search_logged_models([logged.run.info.experiment_id])
    assert sorted((m.name, m.status) for m in models) == [(n, "READY") for n in sorted(SERVING)]
    assert logged.run.data.metrics["ceei/newcomer_auc"] > 0.6
    model = Model.load(folder := downloaded(logged, "eqeei", tmp_path))
    assert {"person", "user_id", "stars"} <= {*model.signature.inputs.input_names()}
    assert not [*folder.rglob("*.pkl")]
    for name, md5 in model.metadata["md5"].items():
        assert hashlib.md5((folder / "data/eqeei" / name).read_bytes()).hexdigest() == md5
        assert (logged.workspace / f".dvc/cache/files/md5/{md5[:2]}/{md5[2:]}").exists()


def test_another_process_gives_the_same_lists_without_fairdiv(logged, tmp_path):
    names = "eqeei", "parity"
    for name in names:
        downloaded(logged, name, tmp_path)
    logged.rows.to_parquet(tmp_path / "rows.parquet")
    run(sys.executable, "-c", WITHOUT_FAIRDIV, *names, cwd=tmp_path, PYTHONPATH="")
    for name in names:
        for reprice in (False, True):
            found = pd.read_parquet(tmp_path / f"{name}-{reprice}.parquet")
            assert found.equals(expected(logged, name, reprice=reprice))


def test_it_answers_over_http(logged, start):
    site = f"http://{HOST}:{(port := free_port())}"
    flags = f"--host={HOST}", f"--port={port}", "--env-manager=local"
    model = f"runs:/{logged.run.info.run_id}/eqeei"
    start("mlflow", "models", "serve", "-m", model, *flags, MLFLOW_TRACKING_URI=logged.uri)
    wait_for(lambda: answers(f"{site}/ping"))

    def ask(records):
        request = {"dataframe_records": records, "params": {"seed": 9}}
        return httpx.post(f"{site}/invocations", json=request, trust_env=False, timeout=60)

    lists = ask(logged.rows.to_dict("records")).json()["predictions"]
    assert lists == expected(logged, "eqeei").to_dict("records")
    assert len(ask([{"person": "x", "vector": [0.5] * 6}]).json()["predictions"]) == 3
    refusal = ask([{"person": "x", "vector": [0.5]}])
    assert (refusal.status_code, "the model's have 6" in refusal.text) == (400, True)
