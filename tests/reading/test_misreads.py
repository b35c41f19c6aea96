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
