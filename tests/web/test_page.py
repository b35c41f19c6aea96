"""The page in Chromium. All tests share one server, and each starts it afresh."""

import csv
import http.client
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pandas as pd
import psutil
import pytest

from benchmarks.web import club_form
from tests.commands import ODD_LABELS, run, wait_for
from tests.web.driving import browsing, serving

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("web")) as running:
        yield running


@pytest.fixture(scope="module")
def opened(server):
    with browsing(server) as page:
        yield page


@pytest.fixture
def page(opened):
    opened.tab.set_viewport_size({"width": 1100, "height": 800})
    opened.press("1 Files")
    if "Forget everything" in opened.text:
        opened.press("Forget everything")
    return opened


def give(page, form, seats=None):
    page.upload("The form", "form.csv", form)
    if seats:
        page.upload("Seats", "seats.csv", seats)
    page.press("Next: check")


def replace_form(page, form):
    page.press("1 Files")
    page.upload("The form", "form.csv", form)


def rosters(page):
    cards = page.tab.locator(".rosters section").all()
    return [card.locator("> ul > li").all_inner_texts() for card in cards]


def sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def seats_as_by_the_command(page, folder):
    """Give the workbook's seats, once a shell has made the same from the command that is shown."""
    workbook = sheets(page.download(page.tab.get_by_text("Download the workbook"), folder / "page"))
    for link in page.tab.locator("section:has(#command) a").all():
        page.download(link, folder)
    run("sh", "-c", page.tab.inner_text("#command"), cwd=folder)
    again = sheets(folder / page.tab.inner_text("#command").split()[-1])
    assert list(again) == list(workbook)
    about = workbook.pop("about")  # Its time and its paths are the page's own.
    assert about["about"].equals(again["about"]["about"])
    for name, sheet in workbook.items():
        pd.testing.assert_frame_equal(sheet, again[name])
    return workbook["allocation"]


def test_the_club_form_from_upload_to_workbook(page, tmp_path):
    give(page, *club_form(300, 12, 3))
    page.field("Gender").select_option("group")
    page.press("Next: rules")
    page.field("Seed").fill("2718")
    page.press("Draw the rosters")
    assert "seed 2718" in page.text
    compared = page.tab.locator("[aria-label=Choices] tbody th").all_inner_texts()
    assert compared == ["everyone", "F", "M"]
    seats = seats_as_by_the_command(page, tmp_path)
    assert seats["person"].is_unique
    assert len(seats) == 300
    for club, own in seats.groupby("item"):
        roster = page.tab.locator(f".rosters section:has(h3:text-matches('^{club} '))")
        assert roster.locator("> ul > li").all_inner_texts() == own["person"].tolist()


def test_a_question_is_answered_with_a_button(page, tmp_path):
    give(page, "Name,Chess,Drama,Judo\nAnn,1,2,3\nBo,3,1,2\nCy,2,3,1\n")
    assert "--" not in page.text
    assert "Judo (3), then Drama (2), then Chess (1)" in page.text
    page.press("4 Rosters")
    assert "see the questions" in page.text
    page.press("2 Check")
    page.press("Change it: 1 is the first choice")
    page.press("4 Rosters")
    assert "see the questions" not in page.text
    seats = seats_as_by_the_command(page, tmp_path)
    assert seats["item"].tolist() == ["Chess", "Drama", "Judo"]


def test_another_form_starts_clean_and_a_sheet_comes_from_a_menu(page):
    page.press("Try an example")
    grid = pd.DataFrame({"Name": ["Ann", "Bo"], "Chess": [1, 3], "Judo": [1, 1], "Art": [3, 2]})
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for term in ("Autumn", "Spring"):
            grid.to_excel(writer, sheet_name=term, index=False)
    replace_form(page, book.getvalue())
    page.press("Next: check")
    assert "corrected copy" not in page.text
    assert "choose it in the menu" in page.text
    page.press("Change it: 1 is the first choice")
    page.press("1 Files")
    page.field("Sheet of the form").select_option("Spring")
    page.press("Next: check")
    assert "#Spring as a wide table: people in 'Name', values of" in page.text
    page.press("Keep my answers")
    assert "#Spring as a wide table: people in 'Name', ranks of" in page.text


def test_a_term_from_slips_and_namesakes_to_an_amendment(page, tmp_path):
    form = (
        "Email,Your name,Year,1st,2nd\n"
        "z@x,Ann Lee,Year 9,Judo,Chess\ny@x,Cy Orr,Year 10,Chess,Judo\n"
        "x@x,Bo Ray,Year 10,Chess,Judo\nw@x,Di Fox,Year 9,Chesss,Judo\nv@x,Ann Lee,Year 9,Judo,\n"
    )
    give(page, form)
    assert page.tab.locator(".question tbody tr").first.inner_text() == "Email\tz@x\tv@x"
    page.field("Seats in Chess").fill("2")
    page.field("Seats in Judo").fill("2")
    page.press("It is one person")
    page.press("Change it: 'Chesss' is 'Chess'")
    assert "People: 4. Items: 2. Seats: 4." in page.text
    page.press("Next: rules")
    page.field("Who is served first").select_option("-Year")
    page.press("Draw the rosters")
    older, younger = ["Bo Ray Year 10", "Cy Orr Year 10"], ["Ann Lee Year 9", "Di Fox Year 9"]
    assert rosters(page) == [older, younger]
    assert page.tab.locator(".rosters ol li").all_text_contents() == ["Di Fox Year 9"]
    page.press("I have published these")
    replace_form(page, form.replace("x@x,Bo Ray,Year 10,Chess,Judo\n", ""))
    page.press("Keep my answers")
    page.press("4 Rosters")
    assert rosters(page) == [["Cy Orr Year 10"], younger]
    page.field("Move people up from the waiting lists").check()
    page.press("Amend again")
    assert "Di Fox\tJudo\tChess" in page.tab.inner_text("[aria-label=Changes]")
    assert seats_as_by_the_command(page, tmp_path)["item"].tolist() == ["Judo", "Chess", "Chess"]


def test_a_tab_that_was_left_open_changes_and_downloads_nothing(page):
    give(page, "Name,1st choice\nAnn,Chess\nBo,Drama\n")
    page.press("4 Rosters")
    download = page.tab.get_by_text("Download the workbook").evaluate("link => link.href")
    page.press("3 Rules")
    # As another tab would.
    headers = {"Origin": f"http://{urlsplit(page.tab.url).netloc}"}
    page.tab.request.post(page.tab.url, form={"field": "seed", "seed": "7"}, headers=headers)
    page.press("Draw the rosters")
    assert "out of date" in page.text
    assert page.field("Seed").input_value() == "7"
    page.tab.reload()
    assert "out of date" not in page.text
    page.tab.goto(download)
    page.wait()
    assert "out of date" in page.text


def test_words_are_given_values_in_their_question(page):
    give(page, "Name,Chess,Drama\nAnn,love,fine\nBo,no,love\n")
    page.tab.locator(".question").get_by_label("Values of words").fill("love=9,fine=4,no=never")
    page.press("The words have these values")
    assert "Chess (9), then Drama (4)" in page.text
    assert "Drama (9); never Chess" in page.text


def test_keeping_one_reading_leaves_the_next_question_and_periods_lift_the_limit(page):
    give(page, "\n".join((EXAMPLES / "camp/form.csv").read_text().splitlines()[:21]))
    page.press("Keep it as it was read")
    assert page.tab.locator(".question").count() == 1
    page.press("Change it: these are the choices for another period")
    page.press("Next: rules")
    assert page.field("Periods").input_value().count("\n") == 2
    assert page.field("Most for each person").input_value() == ""
    periods = page.field("Periods").input_value()
    for mistake_or_none in ("Morning", ""):
        page.field("Periods").fill(mistake_or_none)
        page.press("3 Rules")
        assert page.field("Most for each person").input_value() == "1"
    page.field("Periods").fill(periods)
    page.press("Draw the rosters")
    titles = " ".join(page.tab.locator(".rosters h3").all_inner_texts())
    assert titles.rindex("(Morning)") < titles.index("(Midday)") < titles.index("(Evening)")
    assert "--max-items" not in page.tab.inner_text("#command")


def test_a_menu_changes_a_role(page):
    give(page, "Name,1st choice,2nd choice\nAnn,Chess,Drama\nBo,Drama,Judo\n")
    assert "Chess (2), then Drama (1)" in page.text
    page.field("2nd choice").select_option("none")
    page.press("Read it again with these roles")
    assert "Judo" not in page.tab.inner_text("[aria-label=Wishes]")


def test_rules_that_conflict_are_shown_by_their_fields_and_nothing_is_lost(page, tmp_path):
    page.press("Try an example")
    page.press("Next: rules")
    page.field("Fewest for each person").fill("2")
    page.field("Seed").fill("5")
    page.tab.get_by_label("No envy").check()
    page.tab.reload()  # Before anything was sent.
    page.press("Draw the rosters")
    faulty = page.tab.locator(".field:has([aria-invalid])")
    labels = faulty.locator("label").all_inner_texts()
    assert labels == ["Most for each person", "Fewest for each person"]
    assert "Lower “Fewest for each person” or raise “Most for each" in faulty.last.inner_text()
    page.field("Fewest for each person").fill("")
    page.press("Draw the rosters")
    assert "--place-all" not in page.tab.inner_text("#command")
    assert "seed 5" in page.text
    seats = seats_as_by_the_command(page, tmp_path)
    unplaced = page.tab.locator("[aria-label='Who got nothing'] tbody tr")
    assert unplaced.count() == 120 - len(seats) > 0
    assert "full (" in unplaced.first.inner_text()


def test_a_file_of_limits_is_marked_when_it_conflicts(page):
    page.press("Try an example")
    page.press("Next: rules")
    page.tab.get_by_text("Further limits and files").click()
    page.upload("Limits", "limits.csv", "items,at least\nChess,17\n")
    page.press("Draw the rosters")
    assert page.tab.locator(".faulty > label").all_inner_texts() == ["Limits"]


def test_odd_labels_and_names_stay_text(page, server, tmp_path):
    items, group = [*ODD_LABELS, "--ranks"], '-it\'s "$(touch x)"\n<b>#'
    rows = [(item, "ab"[n % 2], item, items[n - 1]) for n, item in enumerate(items)]
    csv.writer(form := io.StringIO()).writerows([("Name", group, "1st", "2nd"), *rows])
    page.upload("The form", "../-<b>$x #1's.csv", form.getvalue())
    page.press("Next: check")
    page.tab.locator("[name=role]").nth(1).select_option("group")
    for item in items:
        page.field(f"Seats in {item}").fill("2")
    page.press("Read it again with these roles")
    assert "Seats: 10." in page.text
    for step in ("2 Check", "3 Rules", "5 Audit", "4 Rosters"):
        page.press(step)
        assert page.tab.locator("b").count() == 0
    page.field("Their name").fill("<b>x</b>")
    page.press("Explain")
    assert "'<b>x</b>' (group 'a') can expect 1 seat" in page.text
    seats = seats_as_by_the_command(page, tmp_path)
    assert seats["person"].tolist() == seats["item"].tolist() == sorted(items)
    assert not (tmp_path / "x").exists()
    assert list(server.uploads.parent.glob("*.csv")) == []


def test_long_work_shows_progress_survives_a_reload_and_can_be_cancelled(page, server):
    give(page, *club_form(2000, 60, 5))
    page.press("Next: rules")
    page.tab.get_by_label("No envy").check()
    page.press("Draw the rosters", wait=False)
    page.tab.get_by_text("Working out everyone's odds.").wait_for()
    (fork_server,) = psutil.Process(server.pid).children()
    (solving,) = fork_server.children()
    page.tab.reload()
    assert fork_server.children() == [solving]
    page.press("Cancel")
    wait_for(lambda: not solving.is_running(), seconds=5)
    assert page.tab.get_by_label("No envy").is_checked()


def test_every_step_fits_a_phone_and_labels_its_fields(page):
    page.press("Try an example")
    page.tab.set_viewport_size({"width": 340, "height": 700})
    unlabelled = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
        .filter(each => !each.labels.length && !each.ariaLabel).map(each => each.name)"""
    for step in ("1 Files", "2 Check", "3 Rules", "4 Rosters", "5 Audit"):
        page.press(step)
        page.tab.evaluate("document.querySelector('details')?.setAttribute('open', '')")
        assert page.tab.evaluate("document.documentElement.scrollWidth") <= 340
        assert page.tab.evaluate(unlabelled) == []


def test_the_enter_key_applies_a_field_and_answers_no_question(page):
    give(page, "Name,Chess,Drama,Judo\nAnn,1,2,3\nBo,3,1,2\nCy,2,3,1\n")
    page.field("Seats in Judo").fill("7")
    with page.tab.expect_navigation():
        page.tab.keyboard.press("Enter")
    page.wait()
    assert "Seats: 9." in page.text
    assert "Is this what you meant?" in page.text


def test_an_audit_asks_for_groups_before_it_keeps_anything(page, server):
    give(page, "Name,1st choice\nAnn,Chess\nBo,Drama\n")
    page.press("5 Audit")
    page.press("Run the audit")
    assert "Tick the column" in page.text
    assert not (server.uploads.parents[1] / "workspace").exists()


def test_choosing_groups_for_an_audit_leaves_the_rosters_as_they_were(page):
    give(page, *club_form(60, 6, 3))
    page.press("4 Rosters")
    drawn = page.text
    page.press("5 Audit")
    page.field("Gender").check()
    page.press("4 Rosters")
    assert page.text == drawn
    page.press("5 Audit")
    assert "--group=Gender" in page.tab.inner_text("#command")


def ask(server, method, path="/", **headers):
    """Send what the page itself would, but for these headers. Give the status and the text."""
    address = urlsplit(server.address)
    cookie = f"fairdiv-{address.port}={address.query.removeprefix('token=')}"
    usual = {"Host": address.netloc, "Origin": f"http://{address.netloc}", "Cookie": cookie}
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request(method, path, headers={k: v for k, v in (usual | headers).items() if v})
    with connection.getresponse() as response:
        return response.status, response.read().decode()


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("POST", "/files", {}, 302),
        ("GET", "/", {"Cookie": None}, 403),
        ("GET", "/static/web.js", {"Cookie": None}, 403),
        ("GET", "/?token=%C3%A9", {"Cookie": None}, 403),
        ("POST", "/files", {"Cookie": None}, 403),
        ("GET", "/", {"Host": "school.example"}, 403),
        ("GET", "/", {"Origin": "http://school.example"}, 403),
        ("POST", "/files", {"Origin": "http://127.0.0.1"}, 403),
        ("POST", "/files", {"Origin": None}, 403),
    ],
)
def test_only_the_page_itself_is_answered(server, method, path, headers, status):
    assert ask(server, method, path, **headers)[0] == status


def test_a_program_with_a_cookie_jar_keeps_the_routes_from_their_root(server):
    opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    for address in (server.address, urljoin(server.address, "/files")):
        with opener.open(address) as response:
            assert "From a form to rosters" in response.read().decode()


def test_it_listens_on_this_machine_only(server):
    sockets = psutil.Process(server.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


def test_a_large_upload_is_refused_before_it_is_sent(server):
    announced = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": "50000001"}
    status, text = ask(server, "POST", "/files", **announced)
    assert (status, "up to 50 MB" in text) == (413, True)


def test_the_address_works_as_a_link_and_the_cookie_goes_to_no_other_port(page, server):
    cookies = []

    class Neighbour(BaseHTTPRequestHandler):
        def do_GET(self):
            cookies.append(self.headers["Cookie"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(f'<!doctype html><a href="{server.address}">fairdiv</a>'.encode())

        def log_message(self, *_):
            pass

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Neighbour) as other,
        page.tab.context.browser.new_context() as context,
    ):
        threading.Thread(target=other.serve_forever, args=(0.05,), daemon=True).start()
        tab = context.new_page()
        tab.goto(f"http://localhost:{other.server_port}/")
        tab.get_by_text("fairdiv").click()
        tab.get_by_text("From a form to rosters").wait_for(timeout=10_000)
        assert "token" not in tab.url
        tab.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    assert set(cookies) == {None}
