"""One set of wishes reads back the same, whatever its shape and however it was saved."""

import csv
import io
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.reading.test_forms import workbook

NAMES = ["Chess", "Art & design", "Café", "Lab 2", "Zoo trip", "Film, old"]
IDS = ["3", "12", "40", "7", "101", "1"]
ORDINALS = ["1st", "2nd", "3rd", "4th", "5th", "6th"]


def text(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def choices(wishes, items):
    places = range(max(map(len, wishes.values())))
    rows = [[who, *own, *[""] * (len(places) - len(own))] for who, own in wishes.items()]
    return [["Name", *(f"{ORDINALS[place]} choice" for place in places)], *rows]


def grid(wishes, items, cell=lambda place: place + 1, header="{}"):
    rows = [
        [who, *(cell(own.index(item)) if item in own else "" for item in items)]
        for who, own in wishes.items()
    ]
    return [["Name", *map(header.format, items)], *rows]


def long(wishes, header, cell):
    rows = [[who, item, cell(n)] for who, own in wishes.items() for n, item in enumerate(own)]
    return [["student", "project", header], *rows]


def every_shape(wishes, items):
    """Give each shape's content, and the flags that it needs."""
    last, ranks = max(map(len, wishes.values())), {"ranks": True}
    scale = {"scale": (",".join(f"step {'abcdef'[n]}={last - n}" for n in range(last)),)}
    codes = [f"Q1_{n + 1}" for n in range(len(items))]
    qualtrics = grid(wishes, items, header="Rank them - {}")
    qualtrics[:1] = [["ResponseId", *codes], ["Response ID", *qualtrics[0][1:]]]
    preflib = [f"# ALTERNATIVE NAME {n}: {item}" for n, item in enumerate(items, 1)]
    preflib += [f"1: {','.join(str(items.index(i) + 1) for i in own)}" for own in wishes.values()]
    points = {who: {item: last - n for n, item in enumerate(own)} for who, own in wishes.items()}
    tables = {
        "choices": (choices(wishes, items), {}),
        "no header": (choices(wishes, items)[1:], {"no_header": True, "choices": ("[2-9]",)}),
        "one cell": ([["Name", "Order"], *([w, ";".join(o) + ";"] for w, o in wishes.items())], {}),
        "grid": (grid(wishes, items), ranks),
        "form grid": (grid(wishes, items, ORDINALS.__getitem__, "Clubs [{}]"), {}),
        "in rows": (list(zip(*grid(wishes, items), strict=True)), ranks | {"items_in_rows": True}),
        "points": (grid(wishes, items, lambda n: last - n), {}),
        "money": (grid(wishes, items, lambda n: f"${last - n}.00"), {}),
        "words": (grid(wishes, items, lambda n: f"Step {'ABCDEF'[n]}"), scale),
        "long ranks": (long(wishes, "rank", lambda n: n + 1), {}),
        "long values": (long(wishes, "score", lambda n: last - n), {}),
        "Qualtrics": (qualtrics, ranks),
    }
    return {name: (text(rows), options) for name, (rows, options) in tables.items()} | {
        "workbook": (workbook(choices(wishes, items)), {}),
        "PrefLib": ("\n".join(["# DATA TYPE: soi", *preflib]), {}),
        "JSON lists": (json.dumps(wishes), {}),
        "fairpyx": (json.dumps({"valuations": points}), {}),
    }


@st.composite
def wishes_and_items(draw):
    items = draw(st.sampled_from([NAMES, IDS]))[: draw(st.integers(2, 6))]
    lists = st.lists(st.sampled_from(items), min_size=1, unique=True)
    ranked = draw(st.lists(lists, min_size=1, max_size=6))
    return {str(number): own for number, own in enumerate(ranked, 1)}, items


@settings(
    max_examples=30,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(case=wishes_and_items())
def test_one_set_of_wishes_reads_back_the_same_in_every_shape(read, case):
    wishes, items = case
    last = max(map(len, wishes.values()))
    expected = {(who, i): last - n for who, own in wishes.items() for n, i in enumerate(own)}
    for shape, (content, options) in every_shape(wishes, items).items():
        assert read(content, **options).values == expected, shape


SAVED = {
    "semicolons": lambda rows: text(rows, ";"),
    "tabs in UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "Windows-1252": lambda rows: text(rows).encode("cp1252"),
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "capitals": lambda rows: text(rows).upper(),
    "empty rows": lambda rows: text(row for each in rows for row in (each, [], [""] * len(each))),
    "title": lambda rows: text([["Clubs"], *rows]),
    "title with a comma": lambda rows: "Clubs, autumn 2025\n" + text(rows),
    "padded titles": lambda rows: text([["Clubs", "", ""], ["Sent", "2 May", ""], [], *rows]),
    "workbook": lambda rows: workbook([["Clubs"], [], *rows]),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(("shape", "options"), [(choices, {}), (grid, {"ranks": True})])
def test_a_form_and_its_supplies_read_the_same_however_they_were_saved(read, saved, shape, options):
    form = shape({"Zoë": NAMES[:3], "Al": NAMES[:1:-2], "Bo": NAMES[4:1:-1]}, NAMES)
    seats = [["Club", "Seats"], *([name, n + 1] for n, name in enumerate(NAMES))]
    clean = read(text(form), supplies=text(seats), **options)
    found = read(SAVED[saved](form), supplies=SAVED[saved](seats), **options)
    for part in ("values", "supplies"):
        assert str(getattr(found, part)).upper() == str(getattr(clean, part)).upper()
