from itertools import combinations

import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.reader import read_dataset

VALUES = "person,Art,Band,Chess,Drama,Judo¶Ann,1,2,3,4,5¶Bo,5,4,3,2,1¶Cy,1,1,1,1,1¶Di,0,0,0,0,0"
SUPPLIES = (
    "club,seats,day,from,to,kind,least¶Art,2,Mon,3pm,4pm,Making,1¶Band,2,Mon,4pm,5pm,Stage,¶"
    'Chess,2,"Mon, Tue",3:30pm,4:30pm,,2¶Drama,2,Wed,3pm,4pm,stage ,0¶Judo,0,Mon,3pm,4pm,Stage,1'
)


@pytest.fixture
def ruled(tmp_path):
    """Read the clubs with files given as their content, and with options."""

    def write(role, text):
        (path := tmp_path / f"{role}.csv").write_text(text.replace("¶", "\n"), "utf-8")
        return path

    def read(supplies=SUPPLIES, values=VALUES, **given):
        roles = given.keys() & {"clashes", "forbidden", "allowed", "fixed"}
        files = {role: write(role, given.pop(role)) for role in roles}
        supplies = supplies and write("supplies", supplies)
        return read_dataset(write("v", values), ReadOptions(**given), supplies=supplies, **files)

    return read


def clashing(dataset):
    initials = [item[0] for item in dataset.items["item"]]
    pairs = {pair for clash in dataset.rules.clashes for pair in combinations(clash, 2)}
    return " ".join(sorted(initials[a] + initials[b] for a, b in pairs))


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("item,other¶Art,Band¶band,ART¶Band,Chess¶Art,Art", "AB BC"),
        ("Art,Band¶Band,Chess", "AB BC"),
        ("Art,Band", "AB"),
        ("a,b¶Art,Band", "AB"),
        ("Clashes, autumn¶¶first;second;why¶Art;Band;same room", "AB"),
        ("Art,Band,Chess¶Chess,Drama", "AB AC BC CD"),
        ("club 1,club 2,club 3¶Art,Band,Chess", "AB AC BC"),
        ('club,clashes with¶Art,"Band, Chess"¶Drama,', "AB AC"),
        ("club,clashes with¶Art,Band,Chess", "AB AC"),
        ('slot,clubs¶Monday,"Art; Band; Chess"¶Friday,Drama', "AB AC BC"),
        (",Art,Band,Chess¶Art,1,1,0¶Band,1,1,x¶Chess,,,", "AB BC"),
        ("item,other¶Art,Judo", ""),
        ("item,other", ""),
    ],
)
def test_clashes_in_every_layout(ruled, text, pairs):
    dataset = ruled(clashes=text)
    assert clashing(dataset) == pairs
    assert dataset.rules.max_copies == 1


@pytest.mark.parametrize(
    "given",
    [
        {"values": "person,Art,Band¶Ann,yes,no¶Bo,yes,yes", "scale": ("yes=1,no=never",)},
        {"values": "person,Art,Band¶Ann,yes,yes¶Bo,yes,yes", "scale": ("yes=1,no=never",)},
        {"values": "reviewer,paper,bid,conflict¶Ann,Art,3,yes¶Ann,Band,2,no"},
        {"values": "reviewer,paper,bid,conflict¶Ann,Art,3,yes¶Bo,Band,2,no"},
        {"values": "reviewer,paper,bid,veto¶Ann,Art,3,¶Ann,Band,2,", "forbidden_column": "veto"},
        {"values": '{"valuations": {"Ann": {"A": 1, "B": 2}}, "agent_conflicts": {"Ann": ["A"]}}'},
        {"values": '{"valuations": {"Ann": {"A": 1, "B": 2}}, "item_conflicts": {"A": ["B"]}}'},
        {"values": '{"valuations": {"Ann": {"A": 1, "B": 2}}, "agent_capacities": {"Ann": 2}}'},
        {"values": '{"valuations": {"Ann": {"A": 1, "B": 2}}, "item_capacities": {"A": 2}}'},
        {"forbidden": "person,item¶Ann,Art"},
        {"fixed": "person,item¶Ann,Art"},
        {"clashes": "Art,Band"},
        {"max_items": "2"},
        {"min_items": "1"},
        {"min_fill": "1"},
        {"place_all": True},
        {"supplies": SUPPLIES, "one_per": ("day",)},
        {"supplies": SUPPLIES, "timetable": ("day,from,to",)},
    ],
)
def test_a_constraint_from_any_source_limits_copies_to_one(ruled, given):
    given = {"supplies": None} | given
    dataset = ruled(**given)
    assert dataset.rules.max_copies == 1
    assert "at most 1 unit of any one item" in " ".join(dataset.understood)
    assert ruled(**given, max_copies=3).rules.max_copies == 3


def test_clashes_among_items_that_are_numbers(ruled):
    values = "person,1,2,3¶Ann,1,2,3"
    for text in ("1,3¶2,3", ",item,other¶1,1,3¶2,2,3", "1,3,¶2,3,"):
        assert ruled(None, values, clashes=text).rules.clashes == ((0, 2), (1, 2)), text


def test_half_a_pair_is_pointed_out(ruled):
    assert "first in row 3" in str(ruled(clashes="item,other¶Art,Band¶Chess,").cautions[-1])


def test_a_timetable_and_shared_values(ruled):
    assert clashing(ruled(timetable=("day,from,to",))) == "AC BC"
    assert clashing(ruled(timetable=("Day", "from", "to"), one_per=("kind",))) == "AC BC BD"
    assert clashing(ruled(one_per=("day",))) == "AB AC BC"
    assert "1 item has no 'kind', and so no clash by it: 'Chess'" in str(
        ruled(one_per=("kind",)).cautions
    )


@pytest.mark.parametrize(
    ("slots", "pairs", "doubted"),
    [
        ("Mon, Wed¶Mon, Fri¶Tue, Thu", "AB", False),
        ("Mon Wed¶Tue/Thu¶wed and Fri", "AC", False),
        ("Mon 9:00, Wed 11:00¶Mon 9:00, Fri 9:00¶Mon 11:00, Fri 11:00", "AB", False),
        ("P1+P2¶P3+P4¶P1+P5", "AC", False),
        ("Early, Noon¶Noon, Late¶Night", "AB", False),
        ("Hall; Gym¶Hall; Field¶n/a", "AB", False),
        ("3/9/2026¶4/9/2026¶3/9/2026", "AC", False),
        ("1/2¶3¶2", "AC", False),
        ("Monday, 3pm¶Monday, 4pm¶monday, 3PM", "AC", True),
        ("Lee, Ann¶Lee, Bo¶Lee, Ann", "AC", True),
    ],
)
def test_cells_of_several_values(ruled, slots, pairs, doubted):
    rows = zip(("Art", "Band", "Chess"), slots.split("¶"), strict=True)
    dataset = ruled(
        "club,slot" + "".join(f'¶{club},"{slot}"' for club, slot in rows), one_per="slot"
    )
    assert (clashing(dataset), "semicolons" in str(dataset.cautions)) == (pairs, doubted)


def test_an_item_may_meet_in_several_rows(ruled):
    supplies = SUPPLIES + "¶Art,2,Wed,3:45pm,5pm,Making,1"
    assert clashing(ruled(supplies, timetable=("day,from,to",))) == "AC AD BC"


def test_the_least_size(ruled):
    assert ruled(min_size="least").rules.min_size.tolist() == [1, 0, 2, 0]
    assert ruled(None, min_size="2").rules.min_size.tolist() == [2] * 5
    sizes = ruled("club,size,largest size¶Art,2,9", min_size="size")
    assert (sizes.rules.min_size[0], sizes.items["supply"][0]) == (2, 9)


def test_the_least_fill(ruled):
    assert ruled(min_fill="least").rules.min_fill.tolist() == [1, 0, 2, 0]
    assert ruled(None, min_fill="1").rules.min_fill.tolist() == [1] * 5


@pytest.mark.parametrize("role", ["forbidden", "fixed"])
@pytest.mark.parametrize(
    "text",
    [
        "person,item¶Ann,Band¶Bo,Art¶bo,art¶Bo,Judo",
        "Ann,Band¶Bo,Art",
        "club,name,reason¶Band,Ann,age¶Art,Bo,",
        "name,club,ROLE¶Ann,Band,yes¶Bo,Art,TRUE¶Cy,Art,no¶Cy,Band,",
        ",Art,Band¶Ann,,x¶Bo,x,",
        "name,Art,Band,Notes¶Ann,,x,checked¶Bo,x,,",
    ],
)
def test_pairs_in_every_layout(ruled, role, text):
    rules = ruled(**{role: text.replace("ROLE", role)}).rules
    assert getattr(rules, role).tolist() == [[0, 1], [1, 0]]


BY_MAIL = (
    "Email,First name,Last name,Art,Band¶"
    "al@x.org,Ann,Lee,1,5¶bo@x.org,Bo,Ray,4,2¶c1@x.org,Cy,Ng,3,3¶c2@x.org,Cy,Ng,2,2"
)


@pytest.mark.parametrize(
    "text",
    [
        "Pupil,Club¶Ann Lee,Band¶bo ray,Art",
        "Ann Lee,Band¶Bo Ray,Art",
        "Kind;AG¶Lee, Ann;Band¶Ray, Bo;Art",
        "Surname,First name,Club¶Lee,Ann,Band¶Ray,Bo,Art",
        "Club,Ann Lee,Bo Ray¶Art,,x¶Band,x,",
        "Pupil,Email,Club¶Annie,al@x.org,Band¶Bo Ray,bo@x.org,Art",
    ],
)
def test_a_list_by_name_where_the_form_went_by_mail(ruled, text):
    assert ruled(None, BY_MAIL, fixed=text).rules.fixed.tolist() == [[0, 1], [1, 0]]


def test_namesakes_in_a_list_are_refused(ruled):
    with pytest.raises(DataError, match=r"row 3.*'Cy Ng' may be any of 'c1@x.org', 'c2@x.org'"):
        ruled(None, BY_MAIL, fixed="Pupil,Club¶Ann Lee,Band¶Cy Ng,Art")


def test_a_year_is_not_taken_for_the_number_of_a_response(ruled):
    values = "ID,Name,Art,Band¶7,Ann,1,5¶8,Bo,4,2"
    fixed = ruled(None, values, fixed="Kind,Klasse,AG¶Ann,8,Band¶Bo,7,Art").rules.fixed
    assert fixed.tolist() == [[0, 1], [1, 0]]


def test_a_column_of_who_is_eligible_is_turned_round(ruled):
    dataset = ruled(forbidden="name,club,eligible¶Ann,Band,no¶Bo,Art,yes¶Di,Art,no")
    assert dataset.rules.forbidden.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    "text",
    [
        ",Art,Band¶Ann,x,¶Bo,x,x",
        "club,Ann,Bo¶Art,✓,✓¶Band,✗,✓",
        "name,clubs¶Ann,Art¶Bo,Art and Band",
        "name,club,eligible¶Ann,Art,ja¶Ann,Band,nein¶Bo,Art,ja¶Bo,Band,ja",
        "name,club,conflict¶Ann,Art,¶Ann,Band,x¶Bo,Art,¶Bo,Band,",
    ],
)
def test_what_is_not_allowed_is_forbidden(ruled, text):
    dataset = ruled(None, "name,Art,Band¶Ann,1,5¶Bo,4,2", allowed=text)
    assert (dataset.rules.forbidden.tolist(), dataset.cautions) == ([[0, 1]], [])


def test_those_whom_the_allowed_file_leaves_out_are_named(ruled):
    cautions = ruled(allowed="name,club¶Ann,Art¶Bo,Band + Chess").cautions
    assert list(map(str, cautions[-2:])) == [
        "allowed.csv allows nothing to 'Cy'.",
        "allowed.csv allows nobody to have 'Drama'.",
    ]


def test_somebody_who_asked_for_nothing_gets_their_fixed_place_and_no_other(ruled):
    dataset = ruled(fixed="person,item¶Di,Chess", max_items="2")
    assert dataset.people["person"].tolist() == ["Ann", "Bo", "Cy", "Di"]
    assert dataset.rules.fixed.tolist() == [[3, 2]]
    assert dataset.rules.max_items.tolist() == [2, 2, 2, 1]
    assert dataset.ratings.toarray()[3].tolist() == [0, 0, 1, 0]
    assert "take part after all" in str(dataset.cautions[-1])
    ranks = ruled(fixed="person,item¶Di,Chess", ranks=True).ranks.toarray()
    assert ranks.any(axis=1).tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"clashes": "item,other¶Art,Band¶Art,Ches"}, "row 3, column 'other'.*mean 'Chess'"),
        ({"clashes": "Arts,Bands¶Art,Chess"}, "row 1, column 1.*mean 'Art'"),
        ({"clashes": "item,other¶Art,Polo"}, "no item 'Polo'"),
        ({"clashes": "item,other¶Polo,Golf"}, "no item 'Polo'"),
        ({"clashes": "Polo,Golf"}, "no item 'Polo'"),
        ({"clashes": "slot,club¶Monday,Art¶Monday,Band"}, "--one-per"),
        ({"clashes": "a,b,clash¶Art,Band,yes¶Art,Chess,no"}, "says yes and no"),
        ({"forbidden": "person,item¶Anne,Art"}, "Did you mean 'Ann'"),
        ({"forbidden": "Zed,Polo"}, "the market has no"),
        ({"forbidden": "person,item,ok¶Ann,Art,yes¶Bo,Art,no"}, "Head it 'forbidden'"),
        ({"forbidden": "name,club,eligible¶Ann,Art,jah¶Bo,Art,ei"}, "'jah' is neither yes nor no"),
        ({"fixed": "name,club,fixed¶Ann,Art,no¶Bo,Art,maybe"}, "row 3.*neither yes nor no"),
        ({"forbidden": ",Art,Band¶Ann,✓,✗"}, "give the file to --allowed"),
        ({"fixed": ",Art,Band¶Ann,✓,x"}, "has a cross"),
        ({"fixed": "person,item,amount¶Ann,Art,0.5"}, "one whole unit"),
        ({"one_per": ("knid",)}, "Did you mean 'kind'"),
        ({"one_per": ("kind",), "supplies": None}, "Give that file too"),
        ({"min_fill": "1.5"}, "whole number"),
        ({"min_fill": "kind"}, "not a number"),
    ],
)
def test_faults_are_named(ruled, given, complaint):
    with pytest.raises(DataError, match=complaint):
        ruled(**given)


def test_the_course_timetable_gives_the_published_clashes(real_data):
    tidy = real_data / "umass-courses/tidy"

    def pairs(options, **files):
        dataset = read_dataset(tidy / "values.csv", options, supplies=tidy / "courses.csv", **files)
        return {pair for clash in dataset.rules.clashes for pair in combinations(clash, 2)}

    by_columns = pairs(ReadOptions(timetable=("days,start,end",), one_per=("catalogue",)))
    assert by_columns == pairs(ReadOptions(), clashes=tidy / "clashes.csv")
    assert len(by_columns) == len(pd.read_csv(tidy / "clashes.csv"))


@pytest.mark.parametrize("grid", ["Year,Name,P,Q|7,a,x,|8,b,,x", "P,Q,Name|yes,no,a|no,yes,b"])
def test_a_grid_may_have_its_names_in_any_column(read, grid):
    found = read("name,P,Q\na,5,4\nb,4,5", forbidden=grid.replace("|", "\n"))
    assert found.forbidden == {("a", "P"), ("b", "Q")}


def test_items_that_look_like_marks_make_no_grid(read):
    found = read("name,X,Y,Go,Art\na,5,4,6,3", clashes="Go,Art\nX,Y")
    assert list(map(list, found.dataset.constraints.clashes)) == [["X", "Y"], ["Go", "Art"]]


def test_a_grid_that_forbids_nothing_is_pointed_out(read):
    found = read("name,P,Q\na,5,4\nb,4,5", forbidden="name,P,Q\na,no,\nb,,no")
    assert "forbids nothing" in found.cautions


@pytest.mark.parametrize(
    ("header", "cells", "clashes"),
    [
        ("When", "Monday and Wednesday|Mon & Fri|Tue", [["P", "Q"]]),
        ("When", "Mon-Wed|Tue|Fri", [["P", "Q"]]),
        ("Days", "MW|MF|TR", [["P", "Q"]]),
        ("Open to", "M|MF|F", []),
    ],
)
def test_one_per_knows_a_weekday_in_any_spelling(read, header, cells, clashes):
    seats = "item,seats,{}\nP,1,{}\nQ,1,{}\nR,1,{}".format(header, *cells.split("|"))
    found = read("name,P,Q,R\na,5,4,6", supplies=seats, one_per=header)
    assert list(map(list, found.dataset.constraints.clashes)) == clashes


def test_a_label_is_known_by_the_stand_in_that_a_workbook_has(read):
    found = read("name,P\ufffe,Q\na,5,4", forbidden="a,P\N{REPLACEMENT CHARACTER}")
    assert found.forbidden == {("a", "P\ufffe")}


def test_a_least_size_above_the_seats_is_pointed_out(read):
    found = read("name,P,Q\na,5,4", supplies="item,seats\nP,2\nQ,3", min_size="3")
    assert "more people than there are seats in 'P', which" in found.cautions
