"""What all plots share: a style that survives grey print, and labels that stay text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairdiv.report.phrases import short

# Okabe and Ito's colours, each with a marker and a dash of its own.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
_MARKERS = "os^DvPX*"
_DASHES = ("-", "--", ":", "-.")
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fairdiv",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e3e3",
    "legend.frameon": False,
}


def series_styles(*, joined: bool = True) -> Iterator[dict[str, Any]]:
    """Give styles that differ in shape as well as in colour."""
    for colour, marker, dashes in zip(cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES)):
        yield {"color": colour, "marker": marker, "linestyle": dashes if joined else ""}


@contextmanager
def plotting(height: float = 3.3) -> Iterator[Axes]:
    """Give axes in the shared style, as wide as a phone can show legibly."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser draws the text, with its fonts.
        yield Figure(figsize=(4.7, height), layout="constrained").subplots()


def legend(axes: Axes, lines: list[Any], labels: list[str]) -> None:
    """Name the lines under the plot."""
    columns = 2 if max(map(len, labels)) > 10 else 4
    # The space keeps a label that starts with an underscore from being taken as hidden.
    texts = [f" {short(label)}" for label in labels]
    axes.figure.legend(lines, texts, loc="outside lower center", ncols=columns)


def svg(axes: Axes) -> str:
    """Render for embedding in a page, with no date, link or fixed size. Call it while plotting."""
    text = io.StringIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(text, format="svg", metadata=metadata)
    drawing = text.getvalue()
    drawing = drawing[drawing.index("<svg") :]
    return re.sub(r' width="[^"]*" height="[^"]*"', "", drawing, count=1)
