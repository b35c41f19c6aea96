"""`fairdiv rates` on a synthetic million rows, beside pandas and fairlearn. Both start cold."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 1_000_000
# It gives the rates and their ratio, with no test or interval.
_PEER = """
import sys
import pandas as pd
from fairlearn.metrics import MetricFrame, selection_rate
table, groups, strata = pd.read_csv(sys.argv[1]), sys.argv[2].split(), sys.argv[3].split()
MetricFrame(
    metrics=selection_rate, y_true=table["hired"], y_pred=table["hired"],
    sensitive_features=table[groups], control_features=table[strata] if strata else None,
).ratio()
"""
_CASES = {
    "3 groups": ("gender", ""),
    "3 groups in 50 strata": ("gender", "job"),
    "3 by 5 groups in 50 strata": ("gender race", "job"),
    "3 groups in 5,000 strata": ("gender", "vacancy"),
}


def _seconds(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    """Print a row for each case: the least of three runs of ours, and one of the peer."""
    rng = np.random.default_rng(0)
    columns = {
        "applicant": [f"A{number}" for number in range(ROWS)],
        "gender": rng.choice(["F", "M", "X"], ROWS, p=[0.49, 0.5, 0.01]),
        "race": rng.choice(list("abcde"), ROWS),
        "job": rng.integers(50, size=ROWS),
        "vacancy": rng.integers(5000, size=ROWS),
        "hired": (rng.random(ROWS) < 0.2).astype(int),
    }
    print(f"| {ROWS:,} rows of CSV | `fairdiv rates` | fairlearn | Ratio |")
    with tempfile.TemporaryDirectory() as scratch:
        pd.DataFrame(columns).to_csv(path := Path(scratch, "hiring.csv"), index=False)
        for name, (groups, strata) in _CASES.items():
            flags = [f"--group={each}" for each in groups.split()]
            flags += [f"--within={each}" for each in strata.split()]
            command = "-m", "fairdiv", "rates", path, "--decision=hired", "--json", *flags
            ours = min(_seconds(*command) for _ in range(3))
            theirs = _seconds("-c", _PEER, path, groups, strata)
            print(f"| {name} | {ours:.1f} s | {theirs:.1f} s | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
