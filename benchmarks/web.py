"""The page, in Chromium: from the button that draws the rosters until they are shown."""

import shutil
import statistics
import subprocess
import sys
import time

import click
import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

from benchmarks.seats import sign_up_form

_FORMS = ((300, 12, 3), (2_000, 60, 5))
_DRAWS = 5


def club_form(people: int, clubs: int, choices: int) -> tuple[str, str]:
    """Write a synthetic form and its seats as CSV."""
    points, seats = sign_up_form(people, clubs, choices)
    names = np.array([f"Club {number + 1}" for number in range(clubs)])
    listed = names[np.argsort(-points.toarray())[:, :choices]]
    form = pd.DataFrame(listed, columns=[f"Choice {rank + 1}" for rank in range(choices)])
    form.insert(0, "Gender", np.resize(["F", "M"], people))
    form.insert(0, "Pupil", [f"Pupil {number + 1}" for number in range(people)])
    supplies = pd.DataFrame({"Club": names, "Seats": seats.astype(int)})
    return form.to_csv(index=False), supplies.to_csv(index=False)


def _time_draws(tab: Page, form: str, seats: str) -> list[float]:
    """Upload, and draw with a new seed each time, so that nothing is remembered."""
    tab.get_by_role("button", name="Files").click()
    for role, text in (("data", form), ("supplies", seats)):
        with tab.expect_navigation():
            tab.locator(f"#{role}").set_input_files(
                {"name": f"{role}.csv", "mimeType": "text/csv", "buffer": text.encode()}
            )
    seconds = []
    for seed in range(_DRAWS):
        tab.get_by_role("button", name="Rules").click()
        tab.get_by_label("Seed").fill(str(seed))
        started = time.monotonic()
        tab.get_by_role("button", name="Draw the rosters").click()
        tab.locator("#command").wait_for()
        seconds.append(time.monotonic() - started)
    return seconds


@click.command()
def main() -> None:
    """Time the page, with one seat each and everyone placed."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        click.echo("There is no Chromium on the PATH, so the page is skipped.", err=True)
        return
    click.echo(f"| Form | First draw | Median of {_DRAWS} |\n|---|---|---|")
    command = [sys.executable, "-m", "fairdiv", "web", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        try:
            with sync_playwright() as playwright:
                tab = playwright.chromium.launch(executable_path=chromium).new_page()
                tab.goto(server.stdout.readline().strip())
                for people, clubs, choices in _FORMS:
                    seconds = _time_draws(tab, *club_form(people, clubs, choices))
                    click.echo(
                        f"| {people:,} people, {clubs} clubs, {choices} choices "
                        f"| {seconds[0]:.1f} s | {statistics.median(seconds):.1f} s |"
                    )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
