"""A registrar's weeks after the draw, on a synthetic form."""

import errno
import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from fairdiv import DataError, DataWarning
from fairdiv.cli.allocate import command

FORM = """Email Address,Your name,Class,Gender,1st choice,2nd choice
z@s.example,Émile Roy,7A,M,C1,C10
y@s.example,Ann Lee,7B,F,C2,C1
x@s.example,=Bo Kim,7A,M,C10,C2
w@s.example,Zoe Wu,7B,F,C1,
v@s.example,Di Berg,7B,F,,
"""
SEATS = "Code,Title,Seats\nC10,Judo,2\nC2,Choir,2\nC1,Art,1\n"
DRAWN = {"z": "C10", "y": "C2", "x": "C10", "w": "C1"}


@pytest.fixture
def allocate(tmp_path, monkeypatch, capsys):
    def run(*flags, form=FORM, seats=SEATS, rules=("--max-items=1", "--place-all", "--whole")):
        Path("form.csv").write_text(form)
        Path("seats.csv").write_text(seats)
        command.main(["form.csv", "--supplies=seats.csv", *rules, *flags], standalone_mode=False)
        shown = capsys.readouterr().out
        return json.loads(shown) if "--json" in flags else shown

    monkeypatch.chdir(tmp_path)
    run("--seed=7", "--out=r.xlsx")
    return run


def amended(allocate, *flags, earlier="r.xlsx", **files):
    answer = allocate("--amend", earlier, "--json", *flags, **files)
    seats = {person[0]: "+".join(bundle) for person, bundle in answer["allocation"].items()}
    return seats, {change["person"][0]: change["cause"] for change in answer["changes"]}


def edit(sheet, *rows, **cells):
    book = openpyxl.load_workbook("r.xlsx")
    for row in rows:
        book[sheet].append(row)
    for cell, value in cells.items():
        book[sheet][cell] = value
    book.save("r.xlsx")


def without(letter, form=FORM):
    return "".join(line for line in form.splitlines(True) if line[0] != letter)


@pytest.mark.parametrize(
    ("flag", "error", "message"),
    [
        ("--out=r.xlsx", OSError, "r.xlsx cannot be written"),
        ("--amend=r.xlsx", DataError, "r.xlsx cannot be read"),
    ],
)
def test_a_locked_workbook_is_refused_with_the_mend(allocate, monkeypatch, flag, error, message):
    real_open = io.open

    def unless_locked(file, *arguments, **keywords):
        if str(file) == "r.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied", file)
        return real_open(file, *arguments, **keywords)

    monkeypatch.setattr(io, "open", unless_locked)
    with pytest.raises(error, match=f"{message}.* Excel has it open, close it"):
        allocate(flag)


def test_labels_that_look_like_characters_codes_are_found_again(allocate):
    form, seats = (t.replace("C10", "C_x0031_0").replace("z@", "z_x0041_@") for t in (FORM, SEATS))
    allocate("--seed=7", "--out=r.xlsx", form=form, seats=seats)
    held, changes = amended(allocate, form=form, seats=seats)
    assert (held["x"], changes) == ("C_x0031_0", {})


def test_the_workbook_can_be_posted(allocate):
    book = openpyxl.load_workbook("r.xlsx")
    assert list(book["by item"].values) == [
        ("item", "person", "name", "class", "title"),
        ("C1", "w@s.example", "Zoe Wu", "7B", "Art"),
        ("C2", "y@s.example", "Ann Lee", "7B", "Choir"),
        ("C10", "x@s.example", "=Bo Kim", "7A", "Judo"),
        ("C10", "z@s.example", "Émile Roy", "7A", "Judo"),
    ]
    assert book["by item"]["C4"].data_type == "s"
    assert [each.id for each in book["by item"].row_breaks.brk] == [2, 3]
    assert [row[-1] for row in book["allocation"].values] == ["choice received", 1, 1, 2, 1]
    assert list(book["waiting lists"].values)[1][:3] == ("C1", 1, "z@s.example")
    about = dict(book["about"].values)
    assert (about["seed"], "--seed 7 --out r.xlsx" in about["command"]) == ("7", True)

    allocate("--group=Class", "--out=r.xlsx")
    cells = {
        cell for sheet in openpyxl.load_workbook("r.xlsx") for row in sheet.values for cell in row
    }
    assert not cells & {"7A", "7B", "F", "M"}


def test_a_withdrawal_a_latecomer_and_a_lost_club(allocate):
    assert amended(allocate) == (DRAWN, {})
    with pytest.warns(DataWarning, match=r"withdrawn: 'w@s.example' \(nearest: "):
        seats, causes = amended(allocate, "--promote", "--out=r2.xlsx", form=without("w"))
    assert (seats["z"], causes) == ("C1", {"w": "withdrew", "z": "promoted from the waiting list"})

    form, lost = without("w") + "u@s.example,Al Diaz,7A,M,C2,\n", SEATS.replace("Judo,2", "Judo,0")
    seats, causes = amended(allocate, "--out=r3.csv", earlier="r2.xlsx", form=form, seats=lost)
    assert seats == {"z": "C1", "y": "C2", "x": "C2", "u": ""}
    assert causes == {"x": "C10 is no longer offered", "u": "latecomer; no seat is free for them"}
    assert pd.read_csv("r3-changes.csv")["name"].tolist() == ["'=Bo Kim", "Al Diaz"]


def test_a_latecomer_stays_behind_those_of_the_first_draw_in_later_amendments(allocate):
    form, rules = FORM + "u@s.example,Al Diaz,7A,M,C1,\n", ["--max-items=1"]
    allocate("--amend=r.xlsx", "--out=r2.xlsx", form=form, rules=rules)
    lists = allocate("--amend=r2.xlsx", "--json", form=form, rules=rules)["waiting_lists"]
    assert lists["C1"] == ["z@s.example", "u@s.example"]


@pytest.mark.parametrize(
    ("sheet", "cell"), [("allocation", "B2"), ("by person", "B2"), ("by item", "A4")]
)
def test_an_edit_on_any_sheet_is_followed(allocate, sheet, cell):
    edit(sheet, **{cell: " c2"})
    assert amended(allocate) == (DRAWN | {"x": "C2"}, {})


def test_seats_given_by_hand_stay_although_nobody_asked_for_them(allocate):
    edit("allocation", [None, "C2", None, "Di Berg"], B3="C10", B4="C2")
    assert amended(allocate, "--out=r2.xlsx") == (DRAWN | {"y": "C10", "z": "C2", "v": "C2"}, {})
    assert amended(allocate, "--promote", earlier="r2.xlsx")[1] == {}


@pytest.mark.parametrize(
    ("edits", "complaint"),
    [
        ({"by person": {"B2": "C2"}, "allocation": {"B2": "C1"}}, "disagree: 'x@s.example' has"),
        ({"by person": {"A2": "xx@s.example"}}, "by person, row 2.*Did you mean 'x@s.example'"),
        ({"by item": {"A4": "C 2"}}, "no item 'C 2'. Did you mean 'C2'"),
        ({"by item": {"C2": "Ann Lee"}}, "'Ann Lee' is not 'w@s.example'"),
        ({"record": {"D2": "soon"}}, "'record' of r.xlsx is not as it was written"),
    ],
)
def test_an_unclear_edit_is_refused(allocate, edits, complaint):
    for sheet, cells in edits.items():
        edit(sheet, **cells)
    with pytest.raises(DataError, match=complaint):
        amended(allocate)


@pytest.mark.parametrize(
    "text",
    [
        'Name,Club\nÉmile Roy,C10\n"Lee, Ann",C2\n"Old, Pupil",C1\nZoe Wu,\n=Bo Kim,Latin\n',
        "C10,C2,C1,Latin\nÉmile Roy,Ann Lee,Old Pupil,=Bo Kim\n",
        "Name,C10,C2,C1,Latin\nÉmile Roy,x,,,\nAnn Lee,,x,,\nOld Pupil,,,x,\n=Bo Kim,,,,x\n",
    ],
)
def test_somebody_elses_roster_with_people_and_items_that_have_gone(allocate, text):
    Path("old.csv").write_text(text)
    seats, causes = amended(allocate, earlier="old.csv")
    assert (seats, causes.keys()) == (DRAWN, {"O", "x", "w"})
    assert (causes["O"], causes["x"]) == ("withdrew", "Latin is no longer offered")


def test_what_must_be_refused(allocate):
    before = Path("r.xlsx").read_bytes()
    Path("old.csv").write_text("Name,Club\nÉmile Roy,C10\nAnn Lea,C2\n")
    for flags, files, complaint in (
        (["--amend=r.xlsx", "--out=r.xlsx"], {}, "overwrite an input"),
        (["--amend=r.xlsx#by item", "--out=./r.xlsx"], {}, "overwrite an input"),
        (["--amend=old.csv"], {}, "'Ann Lea' for 'Ann Lee'"),
        (["--amend=r.xlsx"], {"seats": SEATS.replace("C10,Judo,2\n", "")}, "with 0 seats if"),
        (["--amend=form.csv"], {}, "names the wishes"),
        (["--promote"], {}, "needs --amend"),
        (["--explain=Ann Le", "--out=r.xlsx"], {}, "Did you mean 'Ann Lee'"),
    ):
        with pytest.raises(DataError, match=complaint):
            allocate(*flags, **files)
    assert Path("r.xlsx").read_bytes() == before


def test_the_written_roster_is_explained_with_its_odds_whatever_the_groups(allocate):
    form = "Name,Gender,1st choice,2nd choice\n" + "".join(
        f"p{n},{'FM'[n % 2]},C1,C2\n" for n in range(3)
    )
    seats = allocate("--out=r.xlsx", "--group=Gender", "--seed=3", "--json", form=form)[
        "allocation"
    ]
    for person, bundle in seats.items():
        said = allocate("--amend=r.xlsx", "--explain", person, form=form)
        assert f"You have {next(iter(bundle))} " in said
        assert ("Your chance was 33%" in said) == ("C2" in bundle)


def test_the_worst_choice(allocate):
    """With the most points, Cy has a third choice so that both others have their first."""
    form = "Name,1st choice,2nd choice,3rd choice\nAl,A,B,\nBo,B,C,\nCy,B,A,C\n"
    files = {"form": form, "seats": "Club,Seats\nA,1\nB,1\nC,1\n"}
    points = "--points=100,2,1"
    draws = (allocate(points, "--json", f"--seed={seed}", **files) for seed in range(20))
    (advice,) = next(each for each in draws if "C" in each["allocation"]["Cy"])["advice"]
    assert "1 person got a choice below their 2nd, down to a 3rd. With --worst-choice 2" in advice
    for worst in ("2", "least"):
        found = allocate(points, "--json", "--worst-choice", worst, **files)
        assert found["allocation"] == {"Al": {"A": 1}, "Bo": {"C": 1}, "Cy": {"B": 1}}
    assert "1 got nothing" in allocate("--worst-choice=1", "--out=r.csv", **files)
    with pytest.raises(DataError, match="needs choices or ranks"):
        allocate("--worst-choice=2", form="id,C1,C2\np,7,9\nq,9,7\n")


@pytest.mark.parametrize("first", ["Camper 1", "Pupil 1", "Ann Lee"])
def test_the_first_row_of_somebody_who_withdrew_is_no_header(allocate, first):
    periods = ["--period=AM=AM 1", "--period=PM=PM 1", "--whole"]
    header, stays = "Name,AM 1,PM 1\n", "Zoe Wu,C10,C2\n"
    allocate("--out=r.xlsx", rules=periods, form=f"{header}{first},C2,C10\n{stays}")
    seats, causes = amended(allocate, rules=periods, form=header + stays)
    assert (seats, list(causes)) == ({"Z": "C10 (AM)+C2 (PM)"}, [first[0]])


def test_the_summary_counts_unasked_seats_and_each_period(allocate):
    shown = allocate(
        rules=["--min-items=2", "--max-items=2", "--whole"], seats="Club,Seats\nC1,5\nC2,5\nC10,5\n"
    )
    assert "Given without being asked for: 3 of the 10 seats, to 2 people." in shown
    periods = ["--period=AM=AM 1", "--period=PM=PM 1", "--whole"]
    shown = allocate(rules=periods, form="id,AM 1,PM 1\np,C2,C10\nq,C10,\n")
    assert ["everyone", "3", "100.0%"] in [line.split()[:3] for line in shown.splitlines()]
    assert "seats sought" in shown
