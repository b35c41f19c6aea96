"""The paper's figures beside ours, as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from fairdiv.report.phrases import number
from fairdiv.specs.mechanisms import NAMES

FIGURE = "budget-curve.svg"
_ROWS = {"paper": "Paper", "eqeei_mmd_alone": "EqEEI (the paper's method)", **NAMES}


def _table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return "".join(f"\\{char}" if char in "\\|<[*_`" else char for char in str(value))

    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:z.5g}"


def render_reproduction(found: Mapping[str, Any], *, with_lists: bool = True) -> str:
    """Lay out what `reproduce_paper` found."""
    eqeei, misreporting = found["eqeei"], found["misreporting"]
    parts = [
        "# The paper, beside this run",
        _table(
            ["Figure", "Paper", "Ours"],
            [(c["claim"], _figure(c["paper"]), _figure(c["ours"])) for c in found["claims"]],
        ),
        "## EqEEI's losses",
        _table(
            ["", *(key.replace("_", " ") for key in eqeei["paper"])],
            [(_ROWS[name], *map(number, row.values())) for name, row in eqeei.items()],
        ),
        "## Best gain found from misreporting",
        _table(
            ["People", *misreporting["sizes"]],
            [
                (NAMES[name], *(f"{gain:.3%}" for gain in gains))
                for name, gains in misreporting["gains"].items()
            ],
        ),
        "## The worst case of each guarantee",
        _table(
            ["", "CEEI utility over proportional share", "CEEqI scaled envy", "CEEqI plain envy"],
            [
                (name, *(number(value, 6) for value in row.values()))
                for name, row in found["fairness"].items()
            ],
        ),
        f"## CEEqI under the handicap\n\n![Utility ratio and welfare against budget]({FIGURE})",
    ]
    for group, lists in found["stereotypes"].items() if with_lists else ():
        parts.append(f"## Stereotyped movies of {group}: {len(lists['shared'])} in both lists")
        parts.append(
            _table(["Paper", "Ours"], zip_longest(lists["paper"], lists["ours"], fillvalue=""))
        )
    return "\n\n".join(parts) + "\n"
