"""The first screen in a real browser: its words, its picture, and what is folded below it."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from fairdiv import load_audit
from fairdiv.report import render_report
from fairdiv.report.first_screen import first_screen
from tests.audits import audit_in_process

LAPTOP = {"width": 1366, "height": 900}
# Every text that is drawn, with how far down it starts and ends, and how far right.
TEXTS = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
  while (walker.nextNode()) {
    const node = walker.currentNode, range = document.createRange();
    range.selectNode(node);
    const box = range.getBoundingClientRect();
    if (box.height && node.parentElement.checkVisibility()) found.push([node.data, box.top]);
  }
  return found;
}"""


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Six wordy groups and a tiny one, ranked wishes, three harms, breaches, and a third audit."""
    rng, clubs = np.random.default_rng(0), ["art", "band", "chess", "drama", "judo", "maths"]
    groups = [f"Year {7 + n % 6} of the upper school" for n in range(120)] + ["guest"]
    rows, served = [], []
    for n, group in enumerate(groups):
        first, second = (
            clubs[each] for each in np.argsort(rng.random(6) - (np.arange(6) == n % 6))[:2]
        )
        rows.append(f"p{n},{group},{first},{second}\n")
        served += [f"p{n},{first}\n"] if n % 6 or n < 30 else []
    audit, _ = audit_in_process(
        tmp_path_factory.mktemp("crowded"),
        "id,group,1st choice,2nd choice\n" + "".join(rows),
        ["policy.min_impact_ratio=0.8", "policy.min_attainment_ratio=0.9"],
        max_items="1",
        supplies="item,seats\n" + "".join(f"{club},21\n" for club in clubs),
        observed="person,item\n" + "".join(served),
    )
    before = [{"time": f"2026-03-0{day}", "value": 0.9} for day in (2, 9)]
    about = {"mechanism": "observed", "metric": "impact_ratio", "limit": 0.8}
    return replace(
        audit, policy=audit.policy | {"trends": [about | {"before": before, "now": 0.25}]}
    )


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(params=["plain", "crowded"])
def audit(request, audited):
    return (
        load_audit(audited.workspace)
        if request.param == "plain"
        else request.getfixturevalue("crowded")
    )


@pytest.fixture
def page(browser, audit):
    tab = browser.new_page(viewport=LAPTOP)
    tab.set_content(render_report(audit))
    yield tab
    tab.close()


def test_it_has_few_words_and_all_of_it_is_in_sight(page, audit):
    words = [
        w for text, top in page.evaluate(TEXTS) if top < LAPTOP["height"] for w in text.split()
    ]
    assert len(words) == first_screen(audit).word_count() <= 150
    pictures = page.locator(".first-screen svg").all()
    assert len(pictures) == 1 + bool(audit.policy["trends"])
    for part in (*pictures, page.locator(".advice"), page.locator(".onward")):
        box = part.bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= LAPTOP["height"]


def test_the_bars_are_as_long_as_their_figures(page, audit):
    bars = first_screen(audit).gap.bars
    drawn = page.locator(".first-screen svg").first.locator("rect.now").all()[-len(bars) :]
    widths = np.array([each.bounding_box()["width"] for each in drawn])
    figures = np.array([bar.now for bar in bars])
    assert widths / widths.max() == pytest.approx(figures / figures.max(), abs=0.01)


def test_the_rest_is_folded_on_a_screen_and_open_on_paper(page):
    deep = page.get_by_text("These are measurements, not a legal finding")
    assert not deep.evaluate("each => each.checkVisibility()")
    assert all(each.endswith("?") for each in page.locator("summary").all_inner_texts())
    page.emulate_media(media="print")
    assert deep.evaluate("each => each.checkVisibility()")


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_breach_and_its_trend_come_before_the_advice(crowded):
    screen = first_screen(crowded)
    lines = screen.lines()
    assert screen.headline.startswith("Your policy is breached.")
    assert "below the limit of 0.9. The report has 1 more." in lines[0]
    assert lines.index(
        "  Impact ratio over 3 audits: 0.90, 0.90, now 0.25 (limit 0.8)."
    ) < lines.index(screen.recommendation.advice)
