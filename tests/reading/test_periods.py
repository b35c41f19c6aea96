"""``--period``: a set of wishes for each period."""

import pytest

from fairdiv import DataError
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.summary import everything

FORM = "name,E1,E2,L1,L2\na,Clay,Judo,Film,clay\nb,Judo,,Clay,Film"
PERIODS = ("Early=E1:E2", "Late=L1:L2")
ORDER = (
    "a: Clay (Early) = Film (Late) > Clay (Late) = Judo (Early); "
    "b: Clay (Late) = Judo (Early) > Film (Late)"
)


@pytest.mark.parametrize(
    ("rows", "periods"),
    [
        (FORM, PERIODS),
        (
            "name,E1,L1,E2,L2|a,Clay,Film,Judo,Clay|b,Judo,Clay,,Film",
            ("Early=E*", "Late=L1", "late=L2"),
        ),
        ("name,am,pm|a,Clay;Judo,Film;Clay|b,Judo,Clay;Film", ("Early=am", "Late=pm")),
        (
            "name,Session 1 choice 1,Session 1 choice 2,Session 2 choice 2,Session 2 choice 1"
            "|a,Clay,Judo,Clay,Film|b,Judo,,Film,Clay",
            ("Early=Session 1*", "Late=Session 2*"),
        ),
        (
            "name,am [Clay],am [Judo],pm [Clay],pm [Film]|a,1st,2nd,2nd,1st|b,,1st,1st,2nd",
            ("Early=am*", "Late=pm*"),
        ),
        (
            "name,am [Clay],am [Judo],pm [Clay],pm [Film]|a,5,3,3,5|b,,5,5,3",
            ("Early=am*", "Late=pm*"),
        ),
    ],
    ids=["choices", "in turns", "lists", "numbered sessions", "ranks", "ratings"],
)
def test_an_item_is_an_activity_in_a_period(read, rows, periods):
    assert read(rows.replace("|", "\n"), period=periods).order == ORDER


def test_one_item_a_period_and_an_activity_once_are_stored(read, tmp_path):
    read(FORM, period=PERIODS).dataset.save(tmp_path)
    rules = everything(Dataset.load(tmp_path))["constraints"]
    assert rules["periods"] == {
        "Early": ["Clay (Early)", "Judo (Early)"],
        "Late": ["Film (Late)", "Clay (Late)"],
    }
    (once,) = rules["limits"]
    assert (once["items"], once["at_most"], once["each"]) == (
        ("Clay (Early)", "Clay (Late)"),
        1,
        True,
    )


def test_an_activity_has_its_seats_in_the_periods_for_which_it_was_chosen(read):
    found = read(FORM, period=PERIODS, supplies="club,Teilnehmer\nClay,4\nJudo,5\nFilm,6\nGo,7")
    assert found.supplies == {
        **{"Clay (Early)": 4, "Clay (Late)": 4, "Judo (Early)": 5, "Film (Late)": 6},
        **{"Go (Early)": 7, "Go (Late)": 7},
    }


def test_a_column_with_the_periods_name_says_what_runs(read):
    seats = "club,seats,late\nClay,4,no\nJudo,5,yes\nFilm,6,x\nGo,7,"
    found = read(FORM, period=PERIODS, supplies=seats)
    assert found.supplies == {
        **{"Clay (Early)": 4, "Judo (Early)": 5, "Go (Early)": 7},
        **{"Judo (Late)": 5, "Film (Late)": 6},
    }
    assert "'Clay (Late)', which supplies.csv does not offer" in found.cautions


def test_the_supplies_rules_reach_every_period(read):
    seats = "club,seats,Kind,Least\nClay,4,art,1\nJudo,5,sport,\nFilm,6,art,"
    found = read(FORM, period=PERIODS, supplies=seats, one_per="Kind", min_fill="Least")
    rules = everything(found.dataset)["constraints"]
    assert rules["clashes"] == [["Clay (Early)", "Film (Late)", "Clay (Late)"]]
    assert rules["min_fill"] == {"Clay (Early)": 1, "Clay (Late)": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "E1:E2"}, "Give a name and its columns"),
        ({"period": "Early=E1:E3"}, "no column 'E3', which --period names"),
        ({"period": ("Early=E1:L1", "Late=L1:L2")}, "'L1' is named for two periods"),
        ({"period": PERIODS, "choices": "E1"}, "Leave out --choices"),
        ({"period": PERIODS, "supplies": "club,Early\nClay,12"}, "Write yes or no"),
    ],
)
def test_refusals(read, options, message):
    with pytest.raises(DataError, match=message):
        read(FORM, **options)


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        (
            "name,am_1,am_2,pm_1,pm_2|a,W,X,Y,Z|b,X,W,Z,Y",
            "--period am=am_1:am_2 --period pm=pm_1:pm_2",
        ),
        (
            "name,Mon 1st choice,Tue 1st choice,Mon 2nd choice,Tue 2nd choice|a,W,Y,X,Z",
            "--period 'Mon=Mon 1st choice,Mon 2nd choice' --period 'Tue=Tue 1st choice,",
        ),
        (
            "name,Week 1 choice 1,Week 1 choice 2,Week 2 choice 1,Week 2 choice 2|a,W,X,Y,Z",
            "--period 'Period 2=Week 2 choice 1:Week 2 choice 2'",
        ),
        ("name,1st,2nd,Late 1,Late 2|a,W,X,Y,Z|b,X,W,Z,Y", "--period 'Late=Late 1:Late 2'"),
        ("name,1st,2nd,Late 1,Late 2|a,11,12,21,22|b,12,11,22,21", "--period 'Late=Late 1:Late 2'"),
        ("name,Ranking,Evening|a,W;X,Y;Z|b,X;W,Z;Y", "--period Evening=Evening"),
        ("name,am ranking,pm ranking|a,W;X,Y;Z|b,X;W,Z;Y", "--period NAME=COLUMN"),
        ("name,1st,2nd,1st,2nd|a,W,X,Y,Z", "--period 'Period 2=1st (2):2nd (2)'"),
        ("name,Monday,Friday|a,Clay,Judo|b,Judo,Clay", "--period Monday=Monday --period Friday="),
        ("name,1st,2nd,Late ranking|a,W,X,Y;Z", "--choices 'Late ranking'"),
        ("name,1st,2nd,Late [Y],Late [Z]|a,W,X,1st,2nd", "--items 'Late [Y]:Late [Z]'"),
        ("name,Week 1,Week 2|a,Clay,Judo|b,Judo,Clay", "--period 'Period 2=Week 2'"),
        ("name,am [X],am [Y],pm [X],pm [Y]|a,1st,2nd,2nd,1st", "--period 'pm=pm [X]:pm [Y]'"),
    ],
)
def test_a_second_set_is_never_dropped_in_silence(read, rows, flags):
    try:
        said = read(rows.replace("|", "\n")).cautions
    except DataError as error:
        said = str(error)
    assert flags in said


def test_a_forgotten_period_is_pointed_out(read):
    assert "--period 'Period 2=L1:L2'" in read(FORM, period=PERIODS[0]).cautions


def test_the_lines_of_an_address_are_no_choices(read):
    rows = "name,1st,2nd,Address 1,Address 2\na,W,X,4 Elm St,Leeds\nb,X,W,9 Oak Rd,Leeds"
    assert "--period" not in read(rows).cautions


def test_the_supplies_may_have_a_row_for_each_period(read):
    seats = "Activity,Period,Seats,Least\nClay,Early,12,3\nClay,late,8,2\n"
    seats += "Judo,Early,9,\nFilm,Early,5,\nGo,Early,4,"
    limits = "items,at most\nPeriod=Early,20"
    found = read(FORM, period=PERIODS, supplies=seats, min_size="Least", limits=limits)
    early = {"Clay (Early)": 12, "Judo (Early)": 9, "Film (Early)": 5, "Go (Early)": 4}
    assert found.supplies == early | {"Clay (Late)": 8}
    assert "'Film (Late)', which supplies.csv does not offer" in found.cautions
    rules = everything(found.dataset)["constraints"]
    assert rules["min_size"] == {"Clay (Early)": 3, "Clay (Late)": 2}
    assert set(rules["limits"][-1]["items"]) == set(early)
    with pytest.raises(DataError, match=r"row 3, column 'Period'.* Did you mean 'Late'"):
        read(FORM, period=PERIODS, supplies=seats.replace("late", "Lat"))


def test_a_second_set_may_go_by_letters(read):
    found = read("name,1st,2nd,Friday A,Friday B\na,Art,Go,Film,Yoga\nb,Go,Art,Yoga,Film")
    assert "--period 'Friday=Friday A:Friday B'" in found.cautions
