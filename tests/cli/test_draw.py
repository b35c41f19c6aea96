import json

import pandas as pd
import pytest

from fairdiv import DataWarning, draw, load_audit
from fairdiv.pipeline.results.draws import record_draw, replay_draws
from fairdiv.reading.side_tables.observed_allocation import read_observed
from fairdiv.rosters.roster import Roster
from tests.commands import fairdiv, run


def test_a_draw_is_written_recorded_and_replayed(workspace, tmp_path):
    here, out = ("--workspace", workspace), tmp_path / "seats.xlsx"
    fairdiv("draw", *here, "--mechanism=parity", "--seed=3", "--out", out)
    again = fairdiv("draw", *here, "--mechanism=parity", "--seed=7", "--out", out)
    assert "drawn before, with seed 3" in again.stderr

    audit = load_audit(workspace)
    expected = draw(audit.market, audit.outcomes["parity"], 7)
    assert (read_observed(out, audit.market).allocation != expected).nnz == 0
    assert len(pd.read_excel(out, "got nothing")) == (expected.sum(axis=1) == 0).sum()
    records = json.loads((workspace / "draws.json").read_text())["draws"]
    assert [record["seed"] for record in records] == [3, 7]
    assert records[1]["digest"] in again.stdout
    assert not run("git", "status", "--porcelain", "draws.json", cwd=workspace).stdout
    shown = fairdiv("explain", "p9", *here, "--mechanism=parity").stdout
    assert "In the last recorded draw, with seed 7" in shown

    records[0]["seed"] = 4
    (workspace / "draws.json").write_text(json.dumps({"format": 2, "draws": records}))
    lines = fairdiv("verify", *here, status=1).stdout.splitlines()
    assert ["FAILED" in line for line in lines if "parity draw" in line] == [True, False]


def test_a_draw_overwrites_neither_the_data_nor_the_results(audited):
    for out in (audited.survey, audited.workspace / "results/allocations/ceei.parquet"):
        fairdiv("draw", "--workspace", audited.workspace, "--out", out, status=2)
    assert not (audited.workspace / "draws.json").exists()


def test_a_draw_outlives_an_audit_only_if_its_lottery_does(audited, tmp_path):
    audit = load_audit(audited.workspace)
    record_draw(tmp_path, audit, Roster.from_audit(audit, "ceei").drawn(1), "seats.csv")
    audit.provenance["key"] = "another"
    assert [holds for _, holds, _ in replay_draws(tmp_path, audit)] == [True]
    audit.provenance["checksums"]["allocations/ceei.parquet"] = "another"
    with pytest.warns(DataWarning, match="earlier audit .* not replayed"):
        assert list(replay_draws(tmp_path, audit)) == []


@pytest.mark.parametrize("content", ["{", '{"format": 2}', '{"format": 2, "draws": [{"seed": 1}]}'])
def test_a_damaged_record_fails(audited, tmp_path, content):
    (tmp_path / "draws.json").write_text(content)
    ((_, holds, detail),) = replay_draws(tmp_path, load_audit(audited.workspace))
    assert not holds
    assert "is damaged" in detail
