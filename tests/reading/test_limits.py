"""``--limits`` and ``--priority``."""

from datetime import datetime

import numpy as np
import pytest

from fairdiv import DataError
from fairdiv.reading.side_tables import limit_rows
from fairdiv.reading.summary import everything
from tests.reading.test_forms import workbook

WISHES = """Name,Year,Gender,Load,Chess,Go,Judo,Polo
Al,7,M,1,5,3,8,1
Bo,8,F,2,4,9,2,1
Cy,7,f,1,6,1,4,1
Di,9,X,3,0,0,0,0
"""
CLUBS = """Club,Seats,Kind,Supervisor,Supervisor limit
Chess,9,Board,Lee,4
Go,9,Board,Lee; Ng,
Judo,9,Sport,Ng,2
Polo,0,Sport,Ray,1
"""
HEADER = "name,people,items,at least,at most\n"


def stated(found):
    """Write each limit as its people, items and bounds, with initials for the labels."""
    limits = everything(found.dataset)["constraints"]["limits"]

    def initials(labels):
        return "all" if labels is None else "".join(label[0] for label in labels)

    return [
        f"{'each ' * each['each']}{initials(each['people'])} {initials(each['items'])} "
        f"{each['at_least']}-{each['at_most']}"
        for each in limits
    ]


@pytest.fixture
def limited(read):
    def with_limits(rows, header=HEADER, supplies=CLUBS, wishes=WISHES, **options):
        items = {"items": ("Chess:Polo",)} if wishes is WISHES else {}
        return read(wishes, supplies=supplies, limits=header + rows, **items, **options)

    return with_limits


@pytest.mark.parametrize(
    ("row", "limits", "first_name"),
    [
        ("Room 4,,Chess; go,,30", ["all CG 0-30"], "Room 4"),
        (",,Supervisor=*,,Supervisor limit", ["all CG 0-4", "all GJ 0-2"], "Supervisor=Lee"),
        (",year = 7,Judo,,0", ["AC J 0-0"], "year = 7 in Judo"),
        (",Gender=F,*,1,", ["BC C 1-None", "BC G 1-None", "BC J 1-None"], "Gender=F in Chess"),
        ("Mix,Gender=*,Go,1,2.0", ["A G 1-2", "BC G 1-2"], "Mix: Gender=M"),
        (",*,Kind=Sport,1,2", ["each all J 1-2"], "each person in Kind=Sport"),
        ("Load,*,,,Load", ["each AC all 0-1", "each B all 0-2"], "Load"),
        (",Al; Year=8; Di,Polo; Go,-,1", ["AB G 0-1"], "Al; Year=8; Di in Polo; Go"),
        (",Year=*,,Load,", ["AC all 1-None", "B all 2-None"], "Year=7"),
        (",,*,,Supervisor limit", ["all C 0-4", "all J 0-2"], "Chess"),
    ],
)
def test_a_row_makes_its_limits(limited, row, limits, first_name):
    found = limited("\n" + row)
    assert stated(found) == limits
    assert found.dataset.rules.limits[0].name == f"{first_name} (limits.csv, row 3)"


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("At most\n5\n", ["all all 0-5"]),
        ("Limits, autumn\nitems,max\nGo,5\n", ["all G 0-5"]),
        ("at_least,Who,Notes\n1,Bo,by request\n", ["B all 1-None"]),
        ('[{"items": ["Chess", "Go"], "at most": 5}]', ["all CG 0-5"]),
    ],
)
def test_any_column_but_one_bound_may_be_missing(limited, text, limits):
    assert stated(limited(text, header="")) == limits


def test_columns_that_limits_name_are_neither_items_nor_seats(limited):
    found = limited(
        ",Level=2,Boss=*,,Boss limit",
        wishes="Name,Level,Go,Judo\nAl,2,5,3\nBo,1,4,9\n",
        supplies="Club,Boss,Boss limit\nGo,Lee,4\nJudo,Lee,4\n",
    )
    assert (found.supplies, stated(found)) == ({"Go": 1, "Judo": 1}, ["A all 0-4"])


def test_a_value_as_pandas_writes_it_or_with_a_comma_in_it(limited):
    wishes = "Name,Level,Go,Judo\nAl,2.0,5,3\nBo,,4,9\n"
    supplies = 'Club,Seats,Kind\nGo,1,Art\nJudo,1,"Art, Design"\n'
    found = limited(',Level=2,"Kind=Art, Design",,0', wishes=wishes, supplies=supplies)
    assert stated(found) == ["A J 0-0"]


@pytest.mark.parametrize("supplies", [None, "Club,Seats\nGo,2\nJudo,2\n"])
def test_rules_on_an_activity_reach_each_of_its_periods(read, supplies):
    wishes = "Name,A1,B1\nAl,Go,Judo\nBo,Judo,Go\n"
    given = {"period": ("Early=A1", "Late=B1"), "supplies": supplies}
    limits = "items,at most\nGo,3\nPeriod=Late,2\nGo (Late),1\n"
    found = read(wishes, limits=limits, forbidden="Al,Judo", min_size="2", **given)
    assert [set(limit.items) for limit in found.dataset.constraints.limits[-3:]] == [
        {"Go (Early)", "Go (Late)"},
        {"Go (Late)", "Judo (Late)"},
        {"Go (Late)"},
    ]
    assert found.forbidden == {("Al", "Judo (Early)"), ("Al", "Judo (Late)")}
    with pytest.raises(DataError, match=r"'Go' may be any of 'Go \(Early\)'"):
        read(wishes, fixed="person,item\nAl,Go", **given)


def test_a_column_of_the_people_file_and_somebody_with_a_fixed_place(limited):
    people = "Name,House\nAl,Red\nBo,Blue\nCy,\nDi,Red\nEd,Green\n"
    found = limited(",House=*,Go,,1", people=people, fixed="Di,Go", priority="Year")
    assert stated(found) == ["AD G 0-1", "B G 0-1"]
    assert found.dataset.rules.priority.tolist() == [7, 8, 7, 9]
    assert "column 'House' is blank for 'Cy'" in found.cautions


@pytest.mark.parametrize(
    ("row", "caution"),
    [
        (",,Polo,1,", "row 2 is not met for 'Polo'"),
        (",,*,,Supervisor limit", "no number in 'Supervisor limit' for 'Go'."),
        ("Ray,,,,2", "limits the total of all places"),
    ],
)
def test_a_row_that_may_not_do_what_was_meant(limited, row, caution):
    assert caution in limited(row).cautions


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"rows": ",,Chess; Jud,,1"}, "row 2, column 'items'.*no item 'Jud'. Did you mean 'Judo'"),
        ({"rows": ",Bob,,,1"}, "row 2, column 'people'.*Did you mean 'Bo'"),
        ({"rows": ",Yeer=7,,,1"}, "no column 'Yeer', which .* Did you mean 'Year'"),
        ({"rows": ",,Kind=Sports,,1"}, "column 'Kind' has no 'Sports'. Did you mean 'Sport'"),
        ({"rows": ",,Kind=*,,1", "supplies": None}, "--supplies"),
        ({"rows": ",Year=7; 8,,,1"}, "Write Year=8 for the value"),
        ({"rows": ",,Go,," + "9" * 400}, "not a plain whole number"),
        ({"rows": ",,Go; Kind=*,,1"}, "must stand alone"),
        ({"rows": ",,*,,Supervisor lim"}, "neither a number.*Did you mean 'Supervisor limit'"),
        ({"rows": ",,Go; Judo; Chess,,Supervisor limit"}, "4 for 'Chess' but 2 for 'Judo'"),
        ({"rows": ",,Go,,1.5"}, "row 2, column 'at most': 1.5 is not a plain whole number"),
        ({"rows": ",,Go,-1,"}, "-1 is not a plain whole number"),
        ({"rows": ",,Go,,"}, "row 2 has neither a least nor a most"),
        ({"rows": ",,Go,3,2"}, r"Go \(limits.csv, row 2\) asks for at least 3 and at most 2"),
        ({"rows": "Al,1", "header": "peple,at most\n"}, "'peple'.*Did you mean 'people'"),
        ({"rows": "Al,Go", "header": "people,items\n"}, "no column 'at least' or 'at most'"),
    ],
)
def test_faults_are_named(limited, given, complaint):
    with pytest.raises(DataError, match=complaint):
        limited(**given)


def test_too_many_limits_are_refused(limited, monkeypatch):
    monkeypatch.setattr(limit_rows, "MOST_LIMITS", 8)
    with pytest.raises(DataError, match="row 2 makes 9 limits"):
        limited(",Name=*,*,,1")


def test_the_supervisors_of_glasgow(read, real_data):
    folder = real_data / "glasgow-projects"
    found = read(folder / "00038-00000008.soi", limits=folder / "supervisors.csv")
    limits = found.dataset.rules.limits
    assert (len(limits), limits[1].name) == (37, "Supervisor 1 (supervisors.csv, row 3)")
    assert sorted(np.concatenate([limit.items for limit in limits])) == list(range(147))


def served(read, cells, flag="Turn", save=lambda rows: "\n".join(map("\t".join, rows))):
    """Give the people in the order in which they are served."""
    rows = [[who, cell, "5", "8"] for who, cell in zip("abc", cells, strict=True)]
    found = read(save([["Name", "Turn", "Art", "Go"], *rows]), priority=flag)
    assert list(found.supplies) == ["Art", "Go"]
    priority = found.dataset.rules.priority
    return " ".join("".join(np.array(list("abc"))[priority == p]) for p in np.unique(priority))


@pytest.mark.parametrize(
    ("cells", "lower_first", "higher_first"),
    [
        (["10", "9", "10"], "b ac", "ac b"),
        (["", "2,5", "-1"], "c b a", "b c a"),
        (["TBC", "1", "2"], "b c a", "c b a"),
        (["2026-01-02", "n/a", "2025-12-31"], "c a b", "a c b"),
        (["01/10/2025", "30/09/2025", "02/09/2025"], "c b a", "a b c"),
        (["9/2/2025 1:00 PM", "9/2/2025 9:59 AM", "9/2/2025 12:30 AM"], "c b a", "a b c"),
        (
            ["2025/10/26 1:30:00 AM GMT+1", "2025/10/26 1:10:00 AM GMT", "2025-10-26T00:30:00.5Z"],
            "a c b",
            "b c a",
        ),
        (["3 Mar 2011", "April 1, 2010", "05-Dec-99"], "c b a", "a b c"),
        (["10:05", "9:30", "9:30"], "bc a", "a bc"),
    ],
)
def test_who_is_served_first(read, cells, lower_first, higher_first):
    assert (served(read, cells), served(read, cells, "-turn")) == (lower_first, higher_first)


def test_a_workbooks_moments(read):
    moments = [datetime(2026, 3, 2, 9, 0, 1), datetime(2026, 3, 2), datetime(2026, 3, 2, 9)]
    assert served(read, moments, save=workbook) == "b c a"


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        (["1/2/2026", "2/1/2026", ""], "the day or the month first"),
        (["13/2/2026", "2/13/2026", ""], "does not exist"),
        (["1", "Senior", "2"], "has 'Senior' for 'b'"),
        (["", "", "-"], "is empty"),
    ],
)
def test_an_unclear_priority_is_refused(read, cells, complaint):
    with pytest.raises(DataError, match=complaint):
        served(read, cells)


FORM = "name,Year,Sex,1st,2nd\nAl,7,M,Go,Art\nDi,8,F,Art,Go\nEd,9,M,Go,Art"


@pytest.mark.parametrize("who", ["everyone", "Year 7", "Year>7", "Year>=8", "Year=7,8"])
def test_a_selection_in_other_words_is_told_the_ways(read, who):
    with pytest.raises(DataError, match=r"row 2, column 'people'.* Year=7; Year=8"):
        read(FORM, limits=f'people,items,at most\n"{who}",Go,0')


def test_values_of_two_columns_mean_either_and_say_so(read):
    found = read(FORM, limits="people,items,at most\nYear=7; Sex=F,Go,0")
    assert list(found.dataset.constraints.limits[0].people) == ["Al", "Di"]
    assert "any of these values" in found.cautions
