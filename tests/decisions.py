"""Synthetic tables of decisions, from counts."""

import pandas as pd

TWO_JOBS = [
    ("F", "Engineering", 96, 160),
    ("M", "Engineering", 90, 100),
    ("F", "Operations", 4, 40),
    ("M", "Operations", 60, 200),
]


def decisions(*counts, columns=("gender", "job")):
    """Give a row to each person, from labels followed by how many were hired, and of how many."""
    rows = [(*labels, int(n < hired)) for *labels, hired, people in counts for n in range(people)]
    table = pd.DataFrame(rows, columns=[*columns[: len(rows[0]) - 1], "hired"])
    return table.rename(lambda number: f"p{number}").rename_axis("id").reset_index()
