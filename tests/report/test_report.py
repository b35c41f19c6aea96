import copy
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from fairdiv import load_audit
from fairdiv.report import render_report
from fairdiv.report.wording import headline
from tests.commands import ODD_LABELS


@pytest.fixture(scope="module")
def page(audited):
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.requests, tab.complaints = [], []
        tab.on("request", lambda request: tab.requests.append(request.url))
        tab.on("console", lambda message: tab.complaints.append(message.text))
        tab.goto((audited.workspace / "results/report.html").as_uri())
        tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        yield tab


def test_it_is_one_offline_file(page):
    assert (page.requests, page.complaints) == ([page.url], [])
    assert page.locator("figure svg").count() == 5


def test_it_opens_with_the_answer(page, audited):
    ratio = load_audit(audited.workspace).metrics["mechanisms"]["ceei"]["utility_ratio"]
    assert "differ in what people receive and in how well off they end up" in page.inner_text("h1")
    assert f"group “=1+1” gets {ratio:.1%} of the value" in page.inner_text(".grid")


def test_labels_stay_text_in_the_page_and_its_plots(page):
    assert page.locator("b").count() == 0
    assert all(label in page.inner_text("main") for label in ODD_LABELS)
    assert "a=b, (c)" in page.locator("figure svg").first.text_content()


@pytest.mark.parametrize("width", [340, 1200])
def test_nothing_spills_over_the_side(page, width):
    page.set_viewport_size({"width": width, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_in_print_no_table_is_cut_off(page):
    page.set_viewport_size({"width": 670, "height": 900})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 670


def test_markup_and_dollars_in_a_group_label_reach_the_plot_as_text(audited):
    audit = load_audit(audited.workspace)
    metrics, market = copy.deepcopy(audit.metrics), copy.copy(audit.market)
    market.group_names = ("_<b>x</b>", "$5 or $6")
    for figures in (*metrics["mechanisms"].values(), *map(metrics.get, audit.alternatives)):
        figures["groups"] = dict(zip(market.group_names, figures["groups"].values(), strict=True))
    page = render_report(replace(audit, market=market, metrics=metrics))
    assert "> $5 or $6</text>" in page
    assert "> _&lt;b&gt;x&lt;/b&gt;</text>" in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        ({}, "found no difference beyond chance"),
        ({"allocation_auc_interval": [0.6, 0.7]}, "differ in what people receive."),
        ({"allocation_auc": None, "item_share_p_value": 0.001}, "differ in what people receive."),
        ({"utility_gap_p_value": 0.01}, "differ in how well off they end up."),
        ({"impact_ratio": 0.5, "impact_p_value": 0.01}, "differ in who is left out."),
    ],
)
def test_the_headline_follows_the_figures(audited, figures, said):
    audit = load_audit(audited.workspace)
    nothing = {
        "allocation_auc_interval": [0.4, 0.6],
        "item_share_p_value": 0.5,
        "utility_gap_p_value": 0.5,
        "impact_p_value": 0.5,
    }
    audit.metrics["mechanisms"]["ceei"] |= nothing | figures
    assert said in headline(audit.metrics["mechanisms"])
