"""Each shape, as people really write it. ``|`` stands for the end of a row."""

from pathlib import Path
from textwrap import dedent

import pytest

ORDER = "a: X > Y > Z; b: Z > X"
IDS = "a: 12 > 4 > 7; b: 7 > 12"
PICKS = "|a,X,Y,Z|b,Z,X,"
TICKED = "a: X = Z; b: Y"

# A name, and then the file, what it means, and any flags.
CHOICES = {
    "ordinals": ("name,First choice,Second choice,Third choice" + PICKS, ORDER),
    "numerals": ("name,1st Choice,2nd Choice,3rd Choice" + PICKS, ORDER),
    "bare ordinals": ("name,1st,2nd,3rd" + PICKS, ORDER),
    "numbered": ("name,choice_1,choice_2,choice_3" + PICKS, ORDER),
    "from 0": ("name,pref0,pref1,pref2" + PICKS, ORDER),
    "hashes": ("name,Choice #1,Choice #2,Choice #3" + PICKS, ORDER),
    "spelled": ("name,Choice one,Choice two,Choice three" + PICKS, ORDER),
    "ranks": ("name,Rank 1,Rank 2,Rank 3" + PICKS, ORDER),
    "projects": ("name,Project 1,Project 2,Project 3" + PICKS, ORDER),
    "Roman": ("name,Preference I,Preference II,Preference III|a,12,4,7|b,7,12,", IDS),
    "one header for all": ("student,Choices|a,X,Y,Z|b,Z,X", ORDER),
    "German": ("Name,Erstwunsch,Zweitwunsch,Drittwunsch" + PICKS, ORDER),
    "French": ("Élève,Vœu 1,Vœu 2,Vœu 3" + PICKS, ORDER),
    "questions": (
        "What is your name?,What is your first choice of club?,Your 2nd club choice,"
        "Third choice (optional)" + PICKS,
        ORDER,
    ),
    "counted questions": (
        "name,Pick 3 clubs: 1st choice,Pick 3 clubs: 2nd choice,Pick 3 clubs: 3rd choice" + PICKS,
        ORDER,
    ),
    "top three": (
        "name,Top 3 clubs - first choice,Top 3 clubs - second choice,Top 3 clubs - third choice"
        + PICKS,
        ORDER,
    ),
    "rows of a grid": ("name,Top 3 [1st choice],Top 3 [2nd choice],Top 3 [3rd]" + PICKS, ORDER),
    "out of order": ("name,Choice 3,Choice 1,Choice 2|a,Z,X,Y|b,,Z,X", ORDER),
    "with reasons": (
        "name,First choice,Why is it your first choice?,Second choice,Third choice|"
        "a,X,fun,Y,Z|b,Z,,X,",
        ORDER,
    ),
    "with numbers": ("Roll,name,GPA,Choice 1,Choice 2,Choice 3|4,a,3.2,X,Y,Z|9,b,4,Z,X,", ORDER),
    "with a course and a score": (
        "student,course,score,Choice 1,Choice 2,Choice 3|a,BSc,70,X,Y,Z|b,BA,65,Z,X,",
        ORDER,
    ),
    "ids": ("name,Choice 1,Choice 2,Choice 3|a,12,4,7|b,7,12,", IDS),
    "ids from pandas": ("name,Choice 1,Choice 2,Choice 3|a,12,4,7.0|b,7,12,", IDS),
    "ids padded with 0": ("name,Choice 1,Choice 2,Choice 3|a,12,4,7|b,7,12,0", IDS),
    "ids padded with -1": ("name,Choice 1,Choice 2,Choice 3|a,12,4,7|b,7,12,-1", IDS),
    "ids and a repeat": ("name,Choice 1,Choice 2,Choice 3|a,12,4,7|b,7,12,7", IDS),
    "ids of one sum": (
        "name,Choice 1,Choice 2|a,1,4|b,2,3",
        "a: 1 > 4; b: 2 > 3",
    ),
    "ids with points": ("name,1st,2nd|a,1.10,1.1|b,1.2,1.10", "a: 1.10 > 1.1; b: 1.2 > 1.10"),
    "numbered names": (
        "name,Choice 1,Choice 2|a,4 - Kiln,1 - Oar|b,1 - Oar,4 - Kiln",
        "a: 4 - Kiln > 1 - Oar; b: 1 - Oar > 4 - Kiln",
    ),
    "ids in the supplies": (
        "name,P1,P2,P3|a,12,4,7|b,7,12,",
        IDS,
        {"supplies": "project,places\n4,1\n7,1\n12,2"},
    ),
    "names in the supplies": (
        "name,Dream,Fine,Fallback" + PICKS,
        ORDER,
        {"supplies": "club,places\nX,1\nY,1\nZ,2"},
    ),
    "two exports in one": ("name,1st,2nd,3rd|a,X,Y,Z|name,1st,2nd,3rd|b,Z,X,", ORDER),
    "a repeated pick": ("name,1st,2nd,3rd|a,X,Y,Z|b,Z,X,z", ORDER),
    "a skipped pick": ("name,1st,2nd,3rd|a,X,Y,Z|b,Z,,X", ORDER),
    "no preference": ("name,1st,2nd,3rd|a,X,Y,Z|b,Z,X,No preference", ORDER),
    "not applicable": ("name,1st,2nd,3rd|a,X,Y,Z|b,Z,X,N/A", ORDER),
    "one choice": ("name,First choice|a,X|b,Z", "a: X; b: Z"),
    "named in order": ("name,p,q,r|a,Z,Y,X|b,,X,Z", ORDER, {"choices": ("r,q,p",)}),
    "some items": ("name,1st,2nd,3rd" + PICKS, "a: X > Z; b: Z > X", {"items": ("X,Z",)}),
    "no header": (PICKS, ORDER, {"no_header": True, "choices": ("2:4",)}),
    "spaces": ("b  Z X|a X Y Z ", ORDER, {"no_header": True}),
    "colons": ("b: Z, X|a: X, Y, Z", ORDER, {"no_header": True}),
    "first and last names": (
        "Timestamp,First name,Last name,1st,2nd|1/2/26,Al,Ng,X,Y|1/2/26,Al,Oz,Y,",
        "Al Ng: X > Y; Al Oz: Y",
    ),
    "a title with commas": (
        "Clubs, autumn|Timestamp,Name,1st,2nd,3rd|1/2/26,a,X,Y,Z|1/3/26,b,Z,X,",
        ORDER,
    ),
}
LISTS = {
    "semicolons": ("name,Ranking|a,X;Y;Z;|b,Z;X;", ORDER),
    "commas": ('name,Your order|a,"X, Y, Z"|b,"Z,X"', ORDER),
    "lines": ('name,Rank the trips|a,"X\nY\nZ"|b,"Z\nX"', ORDER),
    "numbered": ('name,ranking|a,"1. X, 2. Y, 3. Z"|b,"1. Z, 2. X"', ORDER),
    "signs": ("name,preferences|a,X > Y = Z|b,Z>X", "a: X > Y = Z; b: Z > X"),
    "braces": ('name,ranking|a,"X,{Y,Z}"|b,"Z,X"', "a: X > Y = Z; b: Z > X"),
    "from Python": ("""name,picks|a,"['X', 'Y', 'Z']"|b,"['Z', 'X']\"""", ORDER),
    "ids": ('name,ranking|a,"12,4,7"|b,"7,12"', IDS),
    "pairs of ids": ('name,ranking|a,"12,4"|b,"7,12"', "a: 12 > 4; b: 7 > 12"),
    "ids between spaces": ("name,choices|a,12 4 7|b,7 12", IDS),
    "ids between spaces, like thousands": (
        "name,choices|a,101 102|b,102 103",
        "a: 101 > 102; b: 102 > 103",
    ),
    "strokes": ("name,Ranking|a,X/Y/Z|b,Z/X", ORDER),
    "dashes": ("name,Ranking|a,X - Y - Z|b,Z - X", ORDER),
    "whole orders": ("name,Trips|a,X;Y;Z|b,Z;X;Y", "a: X > Y > Z; b: Z > X > Y"),
    "check boxes": ('name,Days (tick all that apply)|a,"X, Z"|b,Y', TICKED),
    "equal points": ('name,Days|a,"X, Z"|b,Y', TICKED, {"choices": ("Days",), "points": (1,)}),
    "names with commas": (
        'name,ranking|a,"Art, old, Kiln"|b,"Kiln, Art, old"',
        "a: Art, old > Kiln; b: Kiln > Art, old",
        {"supplies": 'item,supply\n"Art, old",1\nKiln,1'},
    ),
    "single names": ("name,c|a,Chess club|b,Art", "a: Chess club; b: Art", {"choices": ("c",)}),
}
RANKS = {
    "a grid": ("name,X,Y,Z|a,1,2,3|b,2,,1", ORDER, {"ranks": True}),
    "ties and skips": ("name,X,Y,Z|a,1,1,3|b,4,,1", "a: X = Y > Z; b: Z > X", {"ranks": True}),
    "halves": ("name,X,Y,Z|a,1.5,1.5,3|b,2,,1", "a: X = Y > Z; b: Z > X", {"ranks": True}),
    "0 for none": ("name,X,Y,Z|a,1,2,3|b,2,0,1", ORDER, {"ranks": True}),
    "numerals": ("name,X,Y,Z|a,1st,2nd,3rd|b,2nd,,1st", ORDER),
    "words": ("name,X,Y,Z|a,First choice,Second Choice,third choice|b,Choice 2,No,Choice 1", ORDER),
    "unwanted": ("name,X,Y,Z,W|a,1st,2nd,3rd,Not interested|b,2nd,-,1st,Not interested", ORDER),
    "labelled": ("name,X,Y,Z|a,1 (most preferred),2,3 (least)|b,2,,1 (most preferred)", ORDER),
    "beside a year": ("name,Form,Q? [X],Q? [Y],Q? [Z]|a,7,1st,2nd,3rd|b,8,2nd,,1st", ORDER),
    "asked for": ("name,Rank these [X],Rank these [Y],Rank these [Z]|a,1,2,3|b,2,,1", ORDER),
    "prefixed": (
        "name,rank_X,rank_Y,rank_Z|a,1,2,3|b,2,,1",
        ORDER,
        {"supplies": "item,supply\nX,1\nY,1\nZ,1"},
    ),
    "1 is the worst": (
        "name,Rank from 1 (worst) [X],Rank from 1 (worst) [Y],Rank from 1 (worst) [Z]|"
        "a,3,2,1|b,1,,2",
        ORDER,
    ),
    "3 is the best": (
        "name,Rank (3=best) [X],Rank (3=best) [Y],Rank (3=best) [Z]|a,3,2,1|b,1,,2",
        ORDER,
    ),
    "long": ("student,project,Rank|a,X,1|a,Y,2|a,Z,3|b,Z,1|b,X,2", ORDER),
    "long in words": ("pupil,club,preference|a,X,1st|a,Y,2nd|a,Z,3rd|b,Z,1st|b,X,2nd", ORDER),
    "long by choice": ("student,choice,project|a,1,12|a,2,4|a,3,7|b,1,7|b,2,12", IDS),
    "long of choices": ("student,rank,choice|a,1,12|a,2,4|a,3,7|b,1,7|b,2,12", IDS),
    "long of teams": ("Team,Project,Rank|a,X,1|a,Y,2|a,Z,3|b,Z,1|b,X,2", ORDER),
    "long with more": ("student,year,course,rank|a,2,X,1|a,2,Y,2|a,2,Z,3|b,1,Z,1|b,1,X,2", ORDER),
}
VALUES = {
    "words": (
        "name,X,Y,Z|a,Love it,good,OK|b,Ok,no,Good",
        ORDER,
        {"scale": ("love it=3,good=2", "ok=1,No=0")},
    ),
    "words beside a number": (
        "name,Siblings,X,Y,Z|a,2,hi,mid,lo|b,0,lo,,hi",
        ORDER,
        {"scale": ("hi=3,mid=2,lo=1",)},
    ),
    "words with commas": (
        'name,X,Y|a,"Yes, please",maybe',
        "a: X > Y",
        {"scale": ("Yes, please=2,maybe=1",)},
    ),
    "numbers on a scale": ("name,X,Y,Z|a,1,2,3|b,2,,1", ORDER, {"scale": ("1=10,2=6,3=1",)}),
    "labelled": ("name,X,Y,Z|a,5 - Love,4 - Agree,1 - Hate|b,2 - Meh,,4 - Agree", ORDER),
    "labelled behind": ("name,X,Y,Z|a,Love (5),Like (4),Meh (2)|b,Meh (2),,Like (4)", ORDER),
    "labelled at the ends": ("name,X,Y,Z|a,5 - Love,3,1 - Hate|b,2,,4", ORDER),
    "percentages": ("name,X,Y,Z|a,60%,30 %,10%|b,12.5%,0,87.5%", ORDER),
    "dollars": ('name,X,Y,Z|a,"$1,200.50",$30,$1|b,$5,$0,$7', ORDER),
    "whole dollars": ('name,X,Y,Z|a,"$1,200",$30,$2|b,$5,,$7', ORDER),
    "labels on a scale": ("name,X,Y|a,1 - Keen,2 - Meh", "a: X > Y", {"scale": ("keen=5,2=1",)}),
    "euros": ("name;X;Y;Z|a;1.200,50 €;30 €;1 €|b;5 €;;7,5 €", ORDER),
    "crosses": ("name,X,Y,Z,W|a,x,,X,|b,,x,,", TICKED),
    "check marks": ("name,X,Y,Z|a,✓,✗,✔️|b,✗,✓,✗", TICKED),
    "booleans": ("name,X,Y,Z|a,TRUE,FALSE,true|b,FALSE,TRUE,FALSE", TICKED),
    "yes and no": ("name,X,Y,Z,Do you need a bus?|a,Yes,No,Y,Yes|b,No,yes,N,Yes", TICKED),
    "ticks beside a number": ("name,Siblings,X,Y,Z,Notes|a,2,x,,x,no|b,1,,x,,", TICKED),
    "ticks by name": ("name,X,Y,Z|a,X,,Z|b,,Y,", TICKED),
    "ratings beside yes and no": ("name,X,Y,Z,bus,vegan|a,5,4,1,yes,no|b,2,,4,no,no", ORDER),
    "ratings beside a share": ("name,X,Y,Z,attendance|a,5,4,1,90%|b,2,,4,85%", ORDER),
    "ratings beside a favourite": ("name,X,Y,Z,First choice|a,5,4,1,X|b,2,,4,Z", ORDER),
    "a rating beside pronouns": ("name,Preferred pronouns,X|a,he/they,5|b,they/he,2", "a: X; b: X"),
    "ratings beside lists": ("name,X,Y,Z,languages|a,5,4,1,en;fr|b,2,,4,fr;en", ORDER),
    "ratings beside traits": ("id,age,X,Y,Z,Total|a,31,5,4,1,10|b,40,2,,4,6", ORDER),
    "ratings beside row numbers": ("Nr,name,X,Y,Z|1,a,5,4,1|2,b,2,,4|3,c,,,", ORDER),
    "ratings beside a mixed class": ("name,Class,X,Y,Z|a,7,5,4,1|b,7B,2,,4", ORDER),
    "ratings of options": (
        "name,Option 1,Option 2|a,5,3|b,4,4",
        "a: Option 1 > Option 2; b: Option 1 = Option 2",
    ),
    "ratings of choices": (
        "name,Choice 1,Choice 2|a,5,5|b,4,4|c,1,3",
        "a: Choice 1 = Choice 2; b: Choice 1 = Choice 2; c: Choice 2 > Choice 1",
    ),
    "an item called paper": ("name,Pen,Paper|a,5,3|b,3,4", "a: Pen > Paper; b: Paper > Pen"),
    "an item called phone": ("name,Car,Phone|a,9,3|b,2,4", "a: Car > Phone; b: Phone > Car"),
    "ratings beside a phone": ("name,Phone,X,Y,Z|a,7700900123,5,4,1|b,7700900456,2,,4", ORDER),
    "an item called book": (
        "name,Pen,Book,Ink|a,1,1,1|b,3,4,|a,5,3,",
        "a: Pen > Book; b: Book > Pen",
        {"repeats": "last"},
    ),
    "signed": ("name,X,Y,Z|a,2,,-1|b,-1,-2,1", ORDER, {"signed": True}),
    "signed words": (
        "name,X,Y,Z|a,like,,meh|b,meh,hate,like",
        ORDER,
        {"signed": True, "scale": ("like=1,meh=-1,hate=-2",)},
    ),
    "items in rows": (
        "Paper,Title,a,b,Total|X,On x,5,2,7|Y,On y,4,,4|Z,On z,1,4,5|Total,,10,6,16",
        ORDER,
        {"items_in_rows": True},
    ),
    "ranks in rows": (",a,b|X,1,2|Y,2,|Z,3,1", ORDER, {"items_in_rows": True, "ranks": True}),
    "pairs": ("student,course|a,X|a,Z|b,Y", TICKED),
    "one bid each": ("submission,reviewer,bid|12,a,2|7,b,3", "a: 12; b: 7"),
    "a class, sent twice": ("name,Class,X|a,7A,4|b,7B,2|a,7A,4", "a: X; b: X"),
    "one pair each": ("student,project|a,12|b,7", "a: 12; b: 7"),
    "triples": ("a X 5|a Y 4|a Z 1|b X 2|b Z 4", ORDER, {"no_header": True}),
    "spaces": ("user item rating|a X 5|a Y 4|a Z 1|b X 2|b Z 4", ORDER),
    "double colons": ("a::X::5::9|a::Y::4::8|a::Z::1::7|b::X::2::6|b::Z::4::5", ORDER),
    "double colons and no time": ("a::X::5|a::Y::4|a::Z::1|b::X::2|b::Z::4", ORDER),
    "double colons and a header": ("item::user::rating|X::a::5|Y::a::4", "a: X > Y"),
}
CASES = {
    f"{family}: {name}": case
    for family, cases in {"choices": CHOICES, "lists": LISTS, "ranks": RANKS, "": VALUES}.items()
    for name, case in cases.items()
}


@pytest.mark.parametrize("case", CASES)
def test_what_a_file_means(read, case):
    text, order, *flags = CASES[case]
    assert read(text.replace("|", "\n"), **dict(*flags)).order == order


def test_default_points_fall_in_equal_steps_for_everyone(read):
    found = read("name,1st,2nd,3rd\na,X,Y,Z\nb,Z,,\n")
    assert found.values == {("a", "X"): 3, ("a", "Y"): 2, ("a", "Z"): 1, ("b", "Z"): 3}
    assert "worth 3, 2, 1 points" in found.understood
    assert "--max-items" in found.cautions
    assert found.dataset.default_fill == "zero"
    assert found.dataset.ranks.toarray().tolist() == [[1, 2, 3], [0, 0, 1]]


def test_points_of_ones_own(read):
    found = read("name,X,Y,Z\na,1,2,3\n", ranks=True, points=(10, 6, 0, 0), max_items="1")
    assert found.values == {("a", "X"): 10, ("a", "Y"): 6, ("a", "Z"): 0}
    assert "worth 10, 6, 0 points" in found.understood
    assert "--max-items" not in found.cautions


def test_values_have_no_ranks_and_their_gaps_are_predicted(read):
    dataset = read("name,X,Y\na,5,\nb,3,4\n").dataset
    assert (dataset.ranks, dataset.default_fill, dataset.constraints) == (None, "model", None)


def test_percentages_are_what_a_workbook_stores(read):
    assert read("name,X,Y\na,70%,30%\n").values == {("a", "X"): 0.7, ("a", "Y"): 0.3}


def test_signed_values_shift_and_a_veto_does_not(read):
    found = read("name,X,Y,Z\na,2,,-3\nb,-100,0,1\n", signed=True, scale=("-100=never",))
    assert found.values == {
        ("a", "X"): 5,
        ("a", "Y"): 3,
        ("a", "Z"): 0,
        ("b", "Y"): 3,
        ("b", "Z"): 4,
    }
    assert found.forbidden == {("b", "X")}


@pytest.mark.parametrize(
    ("opening", "options"),
    [
        ("Name,1st choice", {}),
        ("Name,Ranking", {}),
        ("Name,Chess,Drama\nAnn,1st", {}),
        ("Name,Chess,Drama\nAnn,5", {}),
        ("Name,Chess,Drama\nAnn,love", {"scale": ("love=3,fine=1,no=never",)}),
        ("Name,Chess,Drama\nAnn,x", {}),
        ("Name,Chess,Drama\nAnn,2", {"signed": True}),
        ("student,club", {}),
        ("Club,Ann", {"items_in_rows": True}),
        ("Ann Chess", {"no_header": True, "choices": ("2:3",)}),
        ('{"Ann"', {}),
    ],
)
def test_the_examples_in_the_docs_mean_what_they_say(read, opening, options):
    page = (Path(__file__).parents[2] / "docs/input.md").read_text()
    (example,) = (part for part in map(dedent, page.split("\n\n")) if part.startswith(opening))
    order = read(example, **options).order
    assert order.startswith("Ann: Chess")
    assert "Bo: Drama" in order
    assert "=" not in order.partition("Cy")[0]
