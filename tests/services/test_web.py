"""From the page to the report, through the real pipeline."""

import json
import re
from pathlib import Path

import pytest

from tests.commands import fairdiv, mlflow_runs, result
from tests.web.driving import browsing, serving

pytestmark = pytest.mark.services
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_one_button_audits_into_a_workspace_that_outlasts_the_page(tmp_path, prefect):
    (tmp_path / "workspace").mkdir()
    workspace = tmp_path / "workspace-3"
    with serving(tmp_path, **prefect) as server, browsing(server) as page:
        page.press("Try an example")
        page.press("5 Audit")
        page.upload("An earlier roster", "spring.csv", (EXAMPLES / "first-come.csv").read_text())
        page.press("Run the audit", wait=False)
        page.press("3 Rules")
        page.tab.get_by_text("Further limits and files").click()
        page.field("Most seats of one item for a person").fill("1")
        page.field("Seed").fill("2718")
        page.press("5 Audit")
        assert "changed since the last audit" in page.text
        page.press("Run the audit", wait=False)
        page.tab.get_by_text("Read the files: done").wait_for()
        page.wait()
        assert page.tab.title() == "Audit of form.csv"
        report = page.tab.text_content("main")
        assert "max_copies=1" in report
        assert not re.findall(r"--(?!fill)[a-z]+|fairdiv draw", report)
        page.tab.get_by_text("Back to the steps").click()
        page.press("Draw under Parity")
        assert "drawn under Parity with seed 2718" in page.text
        assert f"An audit keeps a copy of them in {workspace}" in page.text
        page.press("3 Rules")
        page.field("Most for each person").fill("2")
        page.press("Draw the rosters")
        assert "To draw under Parity, audit these files and rules." in page.text
    (draw,) = json.loads((workspace / "draws.json").read_text())["draws"]
    assert (draw["mechanism"], draw["seed"]) == ("parity", 2718)
    assert {"observed", "ceei"} <= result(workspace)["mechanisms"].keys()
    assert len(mlflow_runs(workspace)) == 1
    fairdiv("verify", "--workspace", workspace)
