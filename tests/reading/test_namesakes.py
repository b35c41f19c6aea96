"""People and items of one name are never merged where another column tells them apart."""

import re
import shlex

import pytest

from fairdiv import DataError

# The file, the flags that its refusal must offer first, and what it means with them.
DIFFERENT = {
    "a number by an unusual name": (
        "UPN,Name,1st,2nd|K417,Ann,X,Y|K205,Ann,X,Y",
        "--person-column UPN",
        "K205: X > Y; K417: X > Y",
    ),
    "roll numbers that count the rows": (
        "Name,Roll No,1st|Ann,1,X|Bo,2,Y|Ann,3,X",
        "--person-column 'Roll No'",
        "1: X; 2: Y; 3: X",
    ),
    "ids behind the names": (
        "Student,ID,X,Y|Ann,50412,3,|Ann,50977,,2",
        "--person-column ID",
        "50412: X; 50977: Y",
    ),
    "addresses": (
        "Name,Kontakt,1st|Ann,a@x,X|Ann,b@x,Y",
        "--person-column Kontakt",
        "a@x: X; b@x: Y",
    ),
    "siblings with one address": (
        "Email,First name,Last name,1st|p@x,Ann,Lee,X|p@x,Bo,Lee,X",
        "--person-column 'First name' --person-column 'Last name'",
        "Ann Lee: X; Bo Lee: X",
    ),
    "siblings, one of whom has a namesake": (
        "Email,Child's name,1st|p@x,Ann,X|p@x,Bo,X|q@x,Ann,Y",
        "--person-column Email --person-column " + shlex.quote("Child's name"),
        "p@x Ann: X; p@x Bo: X; q@x Ann: Y",
    ),
    "namesakes in a long table": (
        "name,matric,course,score|Ann,71,W,2|Ann,71,X,1|Ann,94,Y,2|Bo,80,W,1",
        "--person-column matric",
        "71: W > X; 80: W; 94: Y",
    ),
    "two projects with one title": (
        "student,code,title,score|a,P1,Maps,2|a,P2,Bees,1|b,P3,Maps,4",
        "--item-column code",
        "a: P1 > P2; b: P3",
    ),
}
THE_SAME = {
    "numbered responses": "Student,Entry no,1st|Ann,1,X|Bo,2,Y|Ann,4,X",
    "a token for each response": "Name,Token,1st|Ann,a7f3,X|Bo,99c1,Y|Ann,0be2,X",
    "dates": "Name,Datum,1st|Ann,2026-01-02,X|Bo,2026-01-02,Y|Ann,2026-01-05,X",
    "one number": "Name,UPN,1st|Ann,K417,X|Bo,K205,Y|Ann,K417,X",
    "the item's name": "user,item,name,rating|Ann,X,Chess,1|Ann,Y,Go,0|Bo,Y,Go,1",
    "an id for each rating": "user,item,ref,rating|Ann,X,r01,1|Ann,Y,r02,0|Bo,Y,r03,1",
}


@pytest.mark.parametrize(("rows", "flags", "order"), DIFFERENT.values(), ids=DIFFERENT)
def test_the_refusal_names_the_column_that_tells_them_apart(read, rows, flags, order):
    with pytest.raises(DataError, match=rf"If these are different \w+, add {re.escape(flags)}\."):
        read(rows.replace("|", "\n"))
    words = shlex.split(flags)
    option = {words[0].removeprefix("--").replace("-", "_"): tuple(words[1::2])}
    assert read(rows.replace("|", "\n"), **option).order == order


@pytest.mark.parametrize("rows", THE_SAME.values(), ids=THE_SAME)
def test_other_differences_make_no_second_person(read, rows):
    found = read(rows.replace("|", "\n"))
    assert found.order == "Ann: X; Bo: Y"
    assert "different people" not in found.cautions


def test_repeats_overrules_it_with_a_warning(read):
    found = read("UPN,Name,1st\nK417,Ann,X\nK205,Ann,Y", repeats="last")
    assert found.order == "Ann: Y"
    assert "--person-column UPN" in found.cautions


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("Name,Class,1st|Ann,7A,X|Ann,8B,X|Bo,7A,Y", "--person-column Name --person-column Class"),
        ("Email,Alumno,1st|p@x,Ann,X|p@x,Bo,X|q@x,Cy,Y", "--person-column Alumno"),
        ("Name,Matrikel,X,Y|Ann,41001,1,2|Ann,41007,1,2", "--person-column Matrikel"),
    ],
)
def test_any_other_difference_is_pointed_out(read, rows, flags):
    try:
        said = read(rows.replace("|", "\n")).cautions
    except DataError as error:
        said = str(error)
    assert f"If these are different people, add {flags}." in said


def test_namesakes_in_a_side_table_are_pointed_out(read):
    found = read(
        "name,1st,2nd\nAl,Robots,Bees\nBo,Bees,Robots",
        people="Name,Roll,Sex\nAl,101,M\nAl,102,M\nBo,103,F",
        supplies="Project ID,Title,Seats\nP1,Robots,1\nP2,Robots,1\nP3,Bees,2",
    )
    assert "people.csv has 'Al' in several rows" in found.cautions
    assert "supplies.csv has 'Robots' in several rows" in found.cautions


def test_a_running_number_may_tell_namesakes_apart(read):
    with pytest.raises(DataError, match="different people, add --person-column Nr"):
        read("Nr,Name,1st,2nd\n1,Al,P,Q\n2,Al,Q,P\n3,Bo,P,Q")
