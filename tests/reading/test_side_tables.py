"""Supplies, people and limits: what is known besides the wishes."""

import numpy as np
import pytest

from fairdiv import DataError
from fairdiv.reading.dataset import Dataset
from tests.reading.test_forms import workbook

WIDE = "name,Chess,Drama\na,5,2\nb,1,4\n"
CHOICES = "name,1st,2nd\na,Chess,Drama\nb,Drama,\n"
SEATS = {"Chess": 2, "Drama": 3}


@pytest.mark.parametrize(
    "table",
    [
        "Club,Teacher,Room,Seats\nChess,T,12,2\nDrama,U,14,3\n",
        "Club,Min pupils,Max pupils\nChess,1,2\nDrama,1,3\n",
        "Activity,Credits,Number of places\nChess,5,2\nDrama,5,3\n",
        "id,name,capacity\n1,Chess,2\n2,Drama,3\n",
        "Club,Place,Max\nChess,Hall,2\nDrama,Gym,3\n",
        "capacity,workshop\n2,Chess\n3,Drama\n",
        "Chess,2\nDrama,3\n",
        "Chess 2\nDrama 3\n",
        "Chess,Drama\n2,3\n",
        "Seats, autumn\nitem,supply\nChess,2\nDrama,3\nTotal,5\n",
        "item,day,supply\nChess,Mon,2\nChess,Wed,\nDrama,Tue,3\n",
    ],
)
@pytest.mark.parametrize("wishes", [WIDE, CHOICES], ids=["wide", "choices"])
def test_tables_of_supplies(read, wishes, table):
    assert read(wishes, supplies=table).supplies == SEATS


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("club,room,credits\nChess,12,5\n", "Name it with --supply-column"),
        ("item,supply\na,1\nb,1\n", "nor is any other"),
    ],
)
def test_unclear_supplies_are_refused(read, table, message):
    with pytest.raises(DataError, match=message):
        read(WIDE, supplies=table)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("name,Chess,Drama\nCapacity,2,3\na,5,2\nb,1,4\n", {}),
        ("Room capacity,2,3\n" + WIDE, {}),
        ("Chess,Drama,name\n5,2,a\n2,3,Capacity\n1,4,b\n", {}),
        (WIDE + "Total,6,6\nMax places:,2,3\n", {}),
        ("name,sex,Chess,Drama\na,F,x,\nb,M,,x\nSeats,,2,3\n", {"group": ("sex",)}),
        ("id,name,Chess,Drama\n,Supply,2,3\na,Al,1st,2nd\nb,Bo,2nd,1st\n", {}),
        ("club,capacity,a,b\nChess,2,5,1\nDrama,3,2,4\n", {"items_in_rows": True}),
    ],
)
def test_a_row_of_capacities_is_the_supplies(read, table, options):
    found = read(table, **options)
    assert (found.supplies, list(found.groups)) == (SEATS, ["a", "b"])


def test_a_slot_is_not_taken_for_the_items_number(read):
    seats = "Club,Slot,Capacity\n2,1,20\n1,2,30\n"
    assert read("name,1,2\na,5,3\n", supplies=seats, one_per=("Slot",)).supplies == {
        "1": 30,
        "2": 20,
    }


@pytest.mark.parametrize(
    "table",
    [
        "AG,Max. Termine,Max. Kinder\nChess,9,2\nDrama,9,3\n",
        "Club,Seats,Max. Kinder\nChess,9,2\nDrama,9,3\n",
        "Max. Kinder,AG\n2,Chess\n3,Drama\n",
    ],
)
def test_the_column_of_seats_may_be_named(read, table):
    assert read(WIDE, supplies=table, supply_column="max. kinder").supplies == SEATS
    with pytest.raises(DataError, match=r"Did you mean 'Max\. Kinder'"):
        read(WIDE, supplies=table, supply_column="Max Kinder")


def test_somebody_may_be_called_max(read):
    assert "Max" in read(WIDE + "Max,2,3\n").groups


def test_an_item_that_nobody_chose_stays_and_a_near_spelling_is_named(read):
    found = read(CHOICES, supplies="item,supply\nChess,2\nDramma,3\nOar,4\n")
    assert found.supplies == {"Chess": 2, "Drama": 1, "Dramma": 3, "Oar": 4}
    assert "nobody chose 'Dramma', 'Oar'. Is 'Dramma' meant to be 'Drama'?" in found.cautions


def test_an_unlisted_item_gets_its_suggestion_beside_one_that_nobody_chose(read):
    found = read("name,Chess,Ches\na,5,2\n", supplies="item,supply\nChess,2\nOar,4\n")
    assert "Is 'Ches' meant to be 'Chess'?" in found.cautions


def test_a_typing_error_among_choices_is_named(read):
    assert "'Darma' and 'Drama'" in read(CHOICES + "c,Darma,\n").cautions
    assert "spelling" not in read("name,1st\na,Lab 1\nb,Lab 1\nc,Lab 2\n").cautions


@pytest.mark.parametrize(
    ("rule", "order"),
    [("last", "a: Drama; b: Drama > Chess"), ("first", "a: Chess; b: Drama > Chess")],
)
@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("9/2/2025 9:59:00", "9/2/2025 10:00:00"),
        ("2025/09/02 11:00:00 AM GMT+1", "2025/09/02 1:00:00 PM GMT+1"),
        ("30/09/2025 10:00", "01/10/2025 09:00"),
    ],
)
@pytest.mark.parametrize("step", [1, -1], ids=["as sent", "newest first"])
def test_a_form_sent_twice_is_kept_whole_by_its_time(read, rule, order, early, late, step):
    rows = [f"{early},a,F,9,", f"{early},b,M,1,4", f"{late},A,M,,2"][::step]
    text = "\n".join(["Timestamp,Email Address,group,Chess,Drama", *rows])
    found = read(text, repeats=rule)
    assert found.order.lower() == order.lower()
    assert "sent the form more than once" in found.cautions


@pytest.mark.parametrize(
    "people",
    [
        "id,sex,budget\na,F,low\nb,M,high\n",
        "id,sex,budget\na,F,5\nb,M,\n",
        "id,sex,budget,budget,notes\na,F,x,1,\nb,M,y,2,-1\n",
        "student id,email,sex\n1,a,F\n2,b,M\n",
    ],
)
def test_a_column_that_was_not_asked_for_never_stops_a_run(read, people):
    found = read(WIDE, people=people, group=("sex",))
    assert (found.groups, found.budgets) == ({"a": "F", "b": "M"}, {"a": 1, "b": 1})


def test_a_column_called_group_that_describes_items_is_passed_over(read):
    found = read("user,item,value,group\na,x,1,toys\na,y,5,food\n")
    assert found.groups == {"a": None}
    assert "Took no groups" in found.cautions


@pytest.mark.parametrize("title", ["", "Class 7\n\n", "Class 7, autumn\n"])
def test_a_class_list_under_a_title(read, title):
    found = read("name,x\nAl Lee,5\n", people=f"{title}Name\nAl Lee\nBo Ray\nCy Ng\n")
    assert found.dataset.left_out_people == ["Bo Ray", "Cy Ng"]


def test_lost_zeros_are_named(read):
    wishes, people = "id,x\n0071,1\n1204,2\n", [["id", "sex"], [71, "F"], [1204, "M"]]
    assert "leading zeros" in read(wishes, people=workbook(people)).cautions
    with pytest.raises(DataError, match="leading zeros"):
        read(wishes, people=workbook(people[:2]))
    with pytest.raises(DataError, match="leading zeros"):
        read("id,1st\na,007\nb,120\n", supplies=workbook([["item", "supply"], [7, 1], [120, 1]]))


def test_na_is_a_group_until_it_is_said_to_be_missing(read):
    table = "id,group,x\na,F,1\nb,M,1\nc,NA,1\n"
    assert "--missing NA" in read(table).cautions
    assert read(table, missing=("NA",)).groups["c"] is None


@pytest.mark.parametrize("people", ["Sex,Pupil\nF,a\nM,b\nF,c\n", "Code,Staff\na,F\nb,M\nc,F\n"])
def test_the_ids_of_a_people_table_are_not_taken_for_its_groups(read, people):
    found = read("id,x\na,1\nb,2\nc,3\n", people=people)
    assert found.groups == {"a": "F", "b": "M", "c": "F"}


def test_a_group_that_values_nothing_is_named(read):
    table = "id,sex,x\na,F,1\nb,M,0\n"
    assert "group 'M' values nothing ('b')" in read(table + "c,X,2\n", group=("sex",)).cautions
    with pytest.raises(DataError, match="group 'M' values nothing"):
        read(table, group=("sex",))


@pytest.mark.parametrize(
    ("wishes", "people"),
    [
        ("name,Chess,Drama,n\na,5,2,2\nb,1,4,\n", None),
        (WIDE, "id,n\nb,\na,2\nstranger,3\n"),
    ],
)
def test_limits_come_from_a_number_or_a_column(read, wishes, people):
    found = read(wishes, people=people, max_items="n", min_items="1")
    rules = found.dataset.rules
    assert (rules.max_items.tolist(), rules.min_items.tolist()) == ([2, np.inf], [1, 1])
    assert (rules.max_copies, list(found.supplies)) == (1, ["Chess", "Drama"])
    assert "no number for 'b'" in found.cautions


def test_constraints_and_ranks_are_stored_and_reach_the_market(read, tmp_path):
    table = "name,X,Y,Z\na,1,2,no\nb,no,1,2\nc,2,no,1\n"
    read(table, ranks=True, scale=("no=never",), max_items="1").dataset.save(tmp_path)
    dataset = Dataset.load(tmp_path)
    assert dataset.ranks.toarray().tolist() == [[1, 2, 0], [0, 1, 2], [2, 0, 1]]
    assert dataset.default_fill == "zero"
    people, items = np.array([1, 2]), np.array([1, 2])
    market = dataset.market(dataset.ratings.toarray()[1:, 1:], people, items)
    assert (market.constraints.forbidden, market.rules.max_items.tolist()) == (
        (("c", "Y"),),
        [1, 1],
    )


def test_a_class_list_may_have_names_in_two_columns(read):
    people = "Surname,First name,Sex\nLee,Al,M\nLee,Di,F"
    found = read("name,P,Q\nAl Lee,5,4\nDi Lee,4,5", people=people, group="Sex")
    assert found.groups == {"Al Lee": "M", "Di Lee": "F"}


def test_a_class_list_without_a_header_is_refused(read):
    with pytest.raises(DataError, match="starts with 'Al', who is one of the people"):
        read("name,P,Q\nAl,5,4\nDi,4,5\nBo,5,5", people="Al,M\nDi,F\nBo,M")


def test_side_tables_join_the_item_columns_too(read):
    found = read(
        "student,Course,Section,score\na,CS,1,5\na,CS,2,4\nb,Art,1,4",
        item_column=("Course", "Section"),
        supplies="Course,Section,Seats\nCS,1,10\nCS,2,20\nArt,1,30",
        forbidden="student,Course,Section\nb,CS,2",
        one_per="Course",
    )
    assert found.supplies == {"CS 1": 10, "CS 2": 20, "Art 1": 30}
    assert found.forbidden == {("b", "CS 2")}
    assert list(map(list, found.dataset.constraints.clashes)) == [["CS 1", "CS 2"]]


def test_the_items_of_the_supplies_may_be_under_any_header(read):
    found = read("name,P,Q\na,5,4", supplies="Leitung,AG,Plätze\nLee,P,12\nWu,Q,10")
    assert found.supplies == {"P": 12, "Q": 10}


def test_seats_on_another_sheet_are_pointed_to(read):
    book = workbook([["name", "P", "Q"], ["a", 5, 4], ["b", 4, 5]], [["club", "seats"], ["P", 3]])
    with pytest.raises(DataError, match=r"supplies\.csv#Sheet2"):
        read(book, supplies=book)
