"""A file that could mean two things gets a message with the very flags that settle it."""

import re
import shlex

import click
import pytest

from fairdiv import DataError
from fairdiv.cli.options import reading_options

ORDER = "a: X > Y > Z; b: Z > X"

# The file, the flags that its message must hold, and what it means with them.
WARNED = {
    "a grid of ranks": ("name,X,Y,Z|a,1,2,3|b,2,,1", "--ranks", ORDER),
    "ranks with a tie": ("name,X,Y,Z|a,1,1,3|b,2,,1", "--ranks", "a: X = Y > Z; b: Z > X"),
    "long ranks": (
        "student,project,score|a,X,1|a,Y,2|b,Y,1|b,X,2",
        "--ranks",
        "a: X > Y; b: Y > X",
    ),
    "a priority": ("student,course,priority|a,X,1|a,Y,2", "--value-column priority", "a: Y > X"),
    "a scale from the top": ("id,X,Y|a,1 - Strongly agree,4 - Disagree", "--ranks", "a: X > Y"),
    "ratings called ranks": ("id,Rank [X],Rank [Y]|a,1,2", "--scale 1=1", "a: Y > X"),
    "a roll number": ("Name,Roll No.,X,Y,Z|a,2401,5,4,1|b,2402,2,,4", "--items X:Z", ORDER),
    "a number by another name": ("Name,UPN,X,Y,Z|a,2401,5,4,1|b,2977,2,,4", "--items X:Z", ORDER),
    "a year by another name": ("Name,Stufe,X,Y,Z|a,7,5,4,1|b,8,2,,4", "--items X:Z", ORDER),
    "a level": ("Name,Level,X,Y,Z|a,2,5,4,1|b,1,2,,4", "--items X:Z", ORDER),
    "projects by number": (
        "name,Project 1,Project 2|a,12,4|b,7,12",
        "--choices 'Project 1:Project 2'",
        "a: 12 > 4; b: 7 > 12",
    ),
    "projects under codes": ("name,c1,c2|a,12,4|b,7,12|c,4,7", "--choices c1:c2", None),
    "projects under letters": ("name,Choice A,Choice B|a,12,4", "--choices", None),
    "ranks that skip": ("name,W,X,Y,Z|a,1,3,5,7|b,3,1,7,5", "--ranks", None),
    "the last rank for the rest": ("name,V,W,X,Y,Z|a,1,2,5,5,5|b,5,1,5,2,5", "--ranks", None),
    "Max above all": ("name,X,Y|Max,20,30|a,5,3", "called Capacity", None),
    "lists of two styles": ('name,ranking|a,X;Y|b,"Y, X"', "in the same way", None),
    "a favourite": (
        "name,Favourite,2nd choice|a,12,4",
        "--choices 'Favourite:2nd choice'",
        "a: 12 > 4",
    ),
    "conflicts by another name": (
        "reviewer,paper,bid,Author conflict|a,X,5,Y|a,Y,4,N",
        "--forbidden-column 'Author conflict'",
        "a: Y",
    ),
    "choices beside a merit": ("name,Punkte,p,q,r|a,3,X,Y,Z|b,9,Z,X,", "--choices p:r", ORDER),
    "a reserve": ("name,1st,2nd,Reserve|a,X,Y,Z|b,Z,X,", "--choices 1st:Reserve", ORDER),
    "words beside a number": (
        "name,Siblings,X,Y|a,2,ideal,maybe|b,1,maybe,maybe",
        "--items X:Y --scale ideal=4,maybe=2",
        "a: X > Y; b: X = Y",
    ),
    "items in rows": ("Paper,a,b|X,5,2|Y,4,|Z,1,4", "--items-in-rows", ORDER),
    "addresses in the header": (",a@x,b@x|X,5,2|Y,4,", "--items-in-rows", "a@x: X > Y; b@x: X"),
    "two questions": (
        "name,Keen? [X],Keen? [Y],Able? [X],Able? [Y]|a,5,3,2,2",
        "--items 'Keen? [X]:Keen? [Y]'",
        "a: X > Y",
    ),
    "a long table": (
        "wer,was,wie|a,X,5|a,Y,4|a,Z,1|b,X,2|b,Z,4",
        "--person-column wer --item-column was --value-column wie",
        ORDER,
    ),
    "numbered responses": (
        "ID,Email,X,Y|1,a,5,1|2,b,4,2|3,a,2,5",
        "--person-column Email --repeats last",
        "a: Y > X; b: X > Y",
    ),
    "timed responses": (
        "Timestamp,Your name,X,Y|1/2/26,a,5,1|1/3/26,b,4,2|1/4/26,a,2,5",
        "--person-column 'Your name' --repeats last",
        "a: Y > X; b: X > Y",
    ),
    "unusual conflicts": (
        "reviewer,paper,bid,conflict|a,X,5,advisor|a,Y,4,",
        "--forbidden-column conflict",
        "a: Y",
    ),
    "triples without a header": (
        "a,X,5|a,Y,4|a,Z,1|b,X,2|b,Z,4|b,Y,0",
        "--no-header --person-column 1 --item-column 2 --value-column 3",
        ORDER,
    ),
    "99 for no rank": ("name,X,Y,Z|a,1st,2nd,99th", "--missing 99", None),
}
REFUSED = {
    "words": (
        "name,X,Y|a,yes,maybe|b,no,yes",
        "--scale yes=3,no=0,maybe=2",
        "a: X > Y; b: Y",
    ),
    "one odd word among ticks": ("name,X,Y,Z|a,yes,no,maybe|b,no,yes,maybe", "--scale", None),
    "unknown words": ("name,X,Y,Z|a,A,B,A|b,B,B,A", "--scale A=N,B=N", None),
    "a cross among check marks": ("name,X,Y|a,✓,x|b,x,✓", "--scale", None),
    "an odd rank": ("name,X,Y,Z|a,1st,2nd,last|b,2nd,1st,last", "--scale last=N", None),
    "a rank among ratings": ("name,X,Y|a,5,top|b,3,2", "--ranks", None),
    "dislikes": ("name,X,Y,Z|a,2,,-1|b,-1,-2,1", "--signed", ORDER),
    "unnamed choices": (
        "name,Dream,Fine,Fallback|a,X,Y,Z|b,Z,X,",
        "--choices Dream:Fallback",
        ORDER,
    ),
    "two sets of choices": (
        "name,Mon 1st choice,Mon 2nd choice,Tue 1st choice,Tue 2nd choice|a,X,Y,Z,W",
        "--choices 'Mon 1st choice:Tue 2nd choice'",
        "a: X = Z > W = Y",
    ),
    "lists": (
        'name,Clubs|a,"X, Y, Z"|b,"X, Z"',
        "--choices Clubs --points 1",
        "a: X = Y = Z; b: X = Z",
    ),
    "items in rows": ("Course,a,b|X,5,2|Y,4,|Z,1,4", "--items-in-rows", ORDER),
    "ragged lists": ("b,Z,X|a,X,Y,Z|c,Z", "--no-header --choices 2:4", f"{ORDER}; c: Z"),
    "lists between spaces": ("b Z X|a X Y Z|c Z", "--no-header --choices 2:4", f"{ORDER}; c: Z"),
    "ranks without a header": ("a,1st,2nd|b,2nd,1st", "--no-header", "a: 2 > 3; b: 3 > 2"),
    "ticks without a header": ("a,x,,x|b,,x,x", "--no-header", None),
    "numbers without a header": ("a,5,4|b,2,3", "--no-header", "a: 2 > 3; b: 3 > 2"),
    "choices sent twice": ("name,1st,2nd|a,X,Y|b,Y,|a,Z,", "--repeats last", "a: Z; b: Y"),
    "ticks sent twice": ("name,X,Y|a,x,|a,,x", "--repeats last", "a: Y"),
    "namesakes": (
        "Name,Email,1st|Al,a,X|Al,b,Y",
        "--person-column Email",
        "a: X; b: Y",
    ),
}


def options_of(flags):
    @click.command()
    @reading_options
    def command(**options):
        return {name: value for name, value in options.items() if value}

    return command.main(shlex.split(flags), standalone_mode=False)


@pytest.mark.parametrize("case", WARNED)
def test_a_warning_names_the_flags(read, case):
    text, flags, order = WARNED[case]
    text = text.replace("|", "\n")
    assert flags in read(text).cautions
    assert order is None or read(text, **options_of(flags)).order == order


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_names_the_flags(read, case):
    text, flags, order = REFUSED[case]
    text = text.replace("|", "\n")
    with pytest.raises(DataError, match=re.escape(flags)):
        read(text)
    assert order is None or read(text, **options_of(flags)).order == order


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("name,X,Y|a,70%,30|b,5%,95%", "", "mixes units"),
        ("name,X,Y|a,$7,€3", "", "mixes units"),
        ("name,X,Y|a,yes,perhaps", "--scale yes=2", "'perhaps' is not in the --scale"),
        ("name,X|a,yes", "--scale yes", "--scale has 'yes'"),
        ("name,X|a,yes", "--scale no=N,yes=1", "--scale has"),
        ("name,X|a,yes", "--scale yes=1,Yes=2", "two values"),
        ("name,1st,2nd,3rd|a,X,Y,Z", "--points 5,3", "ranks up to 3"),
        ("name,1st,2nd|a,X,Y", "--points 1,2", "never rise"),
        ("name,X,Y|a,5,3", "--points 5,3", "Add --ranks"),
        ("name,X,Y|a,0.5,3", "--ranks", "ranks start at 1"),
        ("name,X,Y|a,5,3", "--forbidden-column X", "a row for each person and item"),
        ("name,p,q|a,X,Y", "--choices 2:3", "only with --no-header"),
        ("name,1st,2nd|a,X,Y|b,Y,X,please|c,X,", "", "row 3 has a value in column 4"),
        ("name,X|a,5", "--max-items 1.5", "whole number"),
        ("name,X|a,5", "--max-items limit", "no column 'limit', which --max-items names"),
    ],
)
def test_what_cannot_be_meant(read, text, flags, message):
    with pytest.raises(DataError, match=re.escape(message)):
        read(text.replace("|", "\n"), **options_of(flags))


@pytest.mark.parametrize(
    "text",
    [
        "name,X,Y,Z|a,5,4,4|b,2,5,3|c,3,3,1",
        "Art,PC|5,3|4,3|2,4|3,5",
        "name,item1,item2|a,50,40|b,20,70",
        "user,item,rating|a,X,5|a,Y,3|b,X,4",
        "name,X,Y|a,x,|b,x,x",
    ],
)
def test_a_plain_file_gets_no_warning(read, text):
    assert not read(text.replace("|", "\n")).cautions
