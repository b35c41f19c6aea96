"""Amending a synthetic form of 2,000 people, beside drawing it anew. Both commands start cold."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.seats import sign_up_form

PEOPLE, ITEMS, CHANGED = 2_000, 60, 20
_RULES = {
    "One seat each": "--max-items=1",
    "Two seats each": "--max-items=2",
    "A seat for everyone": "--max-items=1 --min-items=1",
    "Least sizes": "--max-items=1 --min-size=20",
    "Four classes of priority": "--max-items=1 --priority=Year",
}


def _allocate(folder: str, *flags: str) -> tuple[float, set[tuple[str, str]]]:
    """Give the processor's seconds, and the seats."""
    fixed = "--choices=Choice *", "--place-all", "--whole", "--out=out.xlsx"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "fairdiv", "allocate", *flags, *fixed]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seats = pd.read_excel(Path(folder, "out.xlsx"), engine="calamine")
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, set(zip(seats["person"], seats["item"], strict=True))


def main() -> None:
    """Print a row for each set of rules. Twenty people leave, twenty come, and one club is lost."""
    points, seats = sign_up_form(PEOPLE + CHANGED, ITEMS)
    clubs = np.array([f"Club {number}" for number in range(ITEMS)])
    listed = clubs[np.argsort(-points.toarray())[:, : int(points.max())]]
    form = pd.DataFrame(listed).rename(columns=lambda rank: f"Choice {rank + 1}")
    form.insert(0, "Pupil", [f"Pupil {number}" for number in form.index])
    form["Year"] = form.index % 4
    files = {
        "first.csv": form[:PEOPLE],
        "later.csv": form[CHANGED:],
        "seats.csv": pd.DataFrame({"Club": clubs, "Seats": seats}),
        "fewer.csv": pd.DataFrame({"Club": clubs, "Seats": seats * (clubs != clubs[0])}),
    }
    staying = set(form["Pupil"][CHANGED:])
    print("| Rules | Amending | A new draw | Ratio | Others' seats taken | By a new draw |")
    with tempfile.TemporaryDirectory() as folder:
        for name, table in files.items():
            table.to_csv(Path(folder, name), index=False)
        for name, rules in _RULES.items():
            _, first = _allocate(folder, "first.csv", "--supplies=seats.csv", *rules.split())
            Path(folder, "out.xlsx").replace(Path(folder, "first.xlsx"))
            today = "later.csv", "--supplies=fewer.csv", *rules.split()
            ours, amended = _allocate(folder, *today, "--amend=first.xlsx")
            anew, drawn = _allocate(folder, *today)
            others = {seat for seat in first if seat[0] in staying and seat[1] != clubs[0]}
            times = f"{ours:.1f} s | {anew:.1f} s | {ours / anew:.2f}"
            print(f"| {name} | {times} | {len(others - amended)} | {len(others - drawn)} |")


if __name__ == "__main__":
    main()
