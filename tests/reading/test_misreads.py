"""Cells that could pass for seats, limits, points or nothing, and are something else."""

import pytest

from fairdiv import DataError

FORM = "name,1st,2nd\na,Go,Art\nb,Art,Go"


@pytest.mark.parametrize("header", ["Price", "Cost (£)", "Max age", "Fee,Max price"])
def test_a_price_is_not_the_seats(read, header):
    cells = ",5" * (header.count(",") + 1)
    supplies = f"Club,{header}\nGo{cells}\nArt{cells}"
    with pytest.raises(DataError, match="not clear which holds the seats"):
        read(FORM, supplies=supplies)
    confirmed = read(FORM, supplies=supplies, supply_column=header.split(",")[0])
    assert confirmed.supplies == {"Go": 5, "Art": 5}


@pytest.mark.parametrize(("header", "asked"), [("Room", True), ("Max pupils", False)])
def test_a_lone_column_is_the_seats_with_a_question_unless_it_says_so(read, header, asked):
    found = read(FORM, supplies=f"Club,{header}\nGo,5\nArt,7")
    assert found.supplies == {"Go": 5, "Art": 7}
    assert ("Confirm it with --supply-column" in found.cautions) == asked


@pytest.mark.parametrize(
    ("limits", "most"),
    [
        ("name,items,at most|r,Go,1|s,Art,2|Total,,3", [1, 2]),
        ("items,at least,at most|Go,1,1|Art,,2|TOTAL:,1,3", [1, 2]),
        ("name,notes,items,at most|r,,Go,1|s,,Art,2|Total,checked,,3", [1, 2]),
        ("name,items,at most|r,Go,1|s,Art,2|Total,,2", [1, 2, 2]),
        ("name,items,at most|r,Go,1|Total,Art,1", [1, 1]),
    ],
)
def test_a_sum_under_the_limits_is_none(read, limits, most):
    found = read(FORM, limits=limits.replace("|", "\n"))
    assert [limit.at_most for limit in found.dataset.constraints.limits] == most
    assert ("as a summary" in found.cautions) == limits.endswith("3")


@pytest.mark.parametrize("header", ["1st,2nd", "Project 1,Project 2"])
def test_a_second_set_under_the_same_headers_is_not_dropped(read, header):
    form = f"name,{header},{header}\na,Go,Art,Judo,Clay\nb,Art,Go,Clay,Judo"
    try:
        said = read(form, duplicate_headers="separate").cautions
    except DataError as error:
        said = str(error)
    first, second = header.split(",")
    assert f"--period 'Period 2={first} (2):{second} (2)'" in said


def test_two_rankings_under_one_header_are_not_two_choices(read):
    form = "name,Ranking,Ranking\na,Go;Art,Judo;Clay\nb,Art;Go,Clay;Judo"
    with pytest.raises(DataError, match="If there is a list for each period"):
        read(form, duplicate_headers="separate")
    assert read("name,Ranking,Ranking\na,Go,Art\nb,Art,Go").order.startswith("a: Go > Art")


@pytest.mark.parametrize("rows", ["a,1,1,2,3,3|b,3,2,2,1,3", "a,1,1,5,5,2|b,4,4,1,1,3"])
def test_a_grid_with_ties_may_be_ranks(read, rows):
    form = f"name,V,W,X,Y,Z|{rows}".replace("|", "\n")
    assert "If 1 is the first choice, add --ranks" in read(form).cautions
    assert read(form, ranks=True).order.startswith("a: V = W > ")


@pytest.mark.parametrize("cells", [("Year 10", "year 9"), ("10th grade", "3rd grade"), ("Y10", 9)])
def test_a_priority_may_have_a_word_beside_its_number(read, cells):
    found = read("name,Year,1st\na,{},Go\nb,{},Go\nc,,Go".format(*cells), priority="Year")
    first, second, _ = found.dataset.constraints.priority
    assert first == 10 > second


def test_a_priority_with_different_words_is_refused(read):
    with pytest.raises(DataError, match="needs a number for everyone"):
        read("name,Year,1st\na,Year 1,Go\nb,Nursery 2,Go", priority="Year")
