import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fairdiv import DataError, Market
from fairdiv import observed as as_outcome
from fairdiv.reading.side_tables.observed_allocation import read_observed
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.workbook import write_roster

PEOPLE, ITEMS = ["Ann Lee", "Bo", "Cy"], ["Art, Design", "Chess", "C++"]
CLUBS = Market(np.ones((3, 3)), people=PEOPLE, items=ITEMS)
NUMBERED = Market(np.ones((3, 3)), people=["1", "2", "3"], items=["1", "2", "3"])
HELD = [[1, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.fixture
def observe(tmp_path):
    def read(text, market=CLUBS, **left_out):
        (path := tmp_path / "seen.csv").write_text(text.replace("¶", "\n"), "utf-8")
        return read_observed(path, market, **left_out)

    return read


@pytest.mark.parametrize(
    "text",
    [
        'person,item¶Ann Lee,"Art, Design"¶Ann Lee,Chess¶Bo,C++',
        "ann lee;art, design¶ANN LEE; chess¶Bo;c++",
        "Chess;Ann Lee¶Art, Design;Ann Lee¶C++;Bo",
        "Autumn clubs¶¶Kind;AG¶Ann Lee;Art, Design¶Ann Lee;Chess¶Bo;C++¶Total;3",
        "Club;Year;Pupil;Seats¶Chess;7;Ann Lee;1¶Art, Design;7;Ann Lee;1¶C++;8;Bo;1",
        "person;item;amount¶Ann Lee;Chess;1,0¶Ann Lee;Art, Design;1¶Bo;C++;1¶Cy;C++;0",
        "Name;Club 1;Club 2;Club 3¶Ann Lee;Chess;Art, Design;¶Bo;;C++;¶Cy;-;none;",
        "Name;Monday;Friday¶Ann Lee;Chess;Art, Design¶Bo;C++;",
        "Name;Clubs¶Ann Lee;Chess;Art, Design¶Bo;C++",
        'Name,Clubs¶Ann Lee,"Art, Design, Chess"¶Bo,C++¶Cy,',
        'Name,Clubs¶Ann Lee,"Chess¶Art, Design"¶Bo,C++',
        "Name\tClubs¶Ann Lee\tChess | Art, Design¶Bo\t['C++']¶Cy\t[]",
        "Name;1st choice;2nd choice;Assigned¶Ann Lee;C++;Chess;Chess + Art, Design¶Bo;Chess;;C++",
        "Name;Club;Wish¶Ann Lee;Chess and Art, Design;C++¶Bo;C++;Chess",
        "student;course;status¶Ann Lee;Chess;ok¶Ann Lee;Art, Design;ok¶Bo;C++;ok¶Cy;C++;Waitlisted",
        "student;course;enrolled¶Ann Lee;Chess;y¶Ann Lee;Art, Design;y¶Bo;C++;y¶Cy;C++;n",
        ";Art, Design;Chess;C++¶Ann Lee;x;X;¶Bo;;;x¶Cy;;;",
        "Kind;Art, Design;Chess;C++;Total¶Ann Lee;1;1;0;2¶Bo;0;0;1;1",
        "Club;Ann Lee;Bo;Cy¶Art, Design;1;;¶Chess;1;;¶C++;;1;",
        "Club;Pupil 1;Pupil 2¶Art, Design;Ann Lee;¶Chess;;Ann Lee¶C++;Bo;",
        "Art, Design;Chess;C++¶Ann Lee;Ann Lee;Bo",
        json.dumps({"Ann Lee": ["Art, Design", "Chess"], "Bo": ["C++"], "Cy": []}),
        json.dumps({"Ann Lee": {"Art, Design": 1, "Chess": 1}, "Bo": {"C++": 1}}),
    ],
)
def test_every_layout_gives_the_same_allocation(observe, text):
    observed = observe(text)
    assert observed.allocation.toarray().tolist() == HELD
    assert observed.understood[-1] == "1 person got nothing in it: 'Cy'."


@pytest.mark.parametrize(
    "text",
    [
        "person,item,amount¶1,1,1¶1,2,1¶2,3,1",
        "item,person¶1,1¶2,1¶3,2",
        "1,1¶1,2¶2,3",
        ",user_id,year,course_id¶0,1,2,1¶1,1,2,2¶2,2,1,3",
        "id,course 1,course 2¶1,1.0,2.0¶2,3.0,",
        "student,1,2¶1,1,2¶2,3,",
        "student,1,2,3¶1,1,1,0¶2,0,0,1",
        "student,courses¶1,1 2¶2,3",
    ],
)
def test_ids_that_are_numbers(observe, text):
    assert observe(text, NUMBERED).allocation.toarray().tolist() == HELD


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("amounts", [[1, 2, 1, 3], [1 / 3, 0.125, 1e-7, 1.234]])
def test_what_is_written_is_read_back(tmp_path, suffix, amounts):
    market = Market(
        np.ones((4, 4)), people=["=1+1", "007", "Total", "é\x07"], items=["-", "@a;b", "none", "1"]
    )
    allocation = sparse.csr_array(np.diag(amounts))
    write_roster(
        Roster.of(market, as_outcome(market, allocation)), path := tmp_path / f"out.{suffix}"
    )
    observed = read_observed(path, market)
    np.testing.assert_allclose(observed.allocation.toarray(), allocation.toarray(), rtol=1e-14)
    assert observed.cautions == []


def test_a_workbook_of_whole_units_has_rosters_that_read_back_too(tmp_path):
    units = sparse.csr_array([[1, 2, 0], [0, 1, 0], [0, 0, 0]])
    market = Market(np.ones((3, 3)), supplies=[1, 4, 1], people=["=A1", "Bo", "Cy"], items=ITEMS)
    roster = Roster(market, as_outcome(market, units), units, "observed", left_out=["Di"])
    write_roster(roster, path := tmp_path / "out.xlsx")
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert list(sheets)[:5] == ["allocation", "by person", "by item", "got nothing", "seats"]
    assert sheets["by item"]["person"].tolist() == ["=A1", "=A1", "Bo"]
    assert sheets["got nothing"]["person"].tolist() == ["Cy", "Di"]
    assert sheets["seats"]["left"].tolist() == [0, 1, 1]
    for name in ("by person", "by item"):
        sheets[name].to_csv(path := tmp_path / "sheet.csv", index=False)
        assert (read_observed(path, market).allocation != units).nnz == 0


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("person,item¶Bo,Chess¶Ann Le,Chess", "row 3.*no person 'Ann Le'. Did you mean 'Ann Lee'"),
        ("Ann Le,Chess¶Bo,Chess", "row 1, column 1.*Did you mean 'Ann Lee'"),
        ("Ann Le,Ches¶Bo,Chess", "row 1.*Did you mean"),
        ("person,item¶Zed,Judo¶Bo,Chess", "row 2.*no (person|item)"),
        ("person,item¶Zed,Chess¶Yan,Chess¶Bo,Chess", "no person 'Zed'"),
        ("person,item¶Zed,Judo¶Yan,Judo", "row 2.*no (person|item)"),
        ('person,items¶Bo,"Ches; C++"', "no item 'Ches'. Did you mean 'Chess'"),
        ("Name,Club 1,Club 2¶Bo,Chess,¶Cy,Chess,Judo", "column 'Club 2'.*no item 'Judo'"),
        ("Name,Monday,Friday¶Bo,Chess,¶Cy,C++,Ches", "column 'Friday'.*no item 'Ches'"),
        ("Name,Chess,Judo¶Bo,x,¶Cy,,x", "header: the market has no item 'Judo'"),
        ("person,item¶Bo,Chess¶,C++", "row 3, column 'person' names no person"),
        ("person,item,amount¶Bo,Chess,1¶Cy,C++,", "row 3, column 'amount' has no amount"),
        ("person,item,amount¶Bo,Chess,-1", "negative"),
        ("person,item,amount¶Bo,Chess,one", "not a number"),
        ("person,item", "gives no item"),
        ("person¶Bo", "needs people and items"),
    ],
)
def test_faults_are_named(observe, text, complaint):
    with pytest.raises(DataError, match=complaint):
        observe(text)


def test_a_name_made_of_two_known_names_is_not_both(observe):
    market = Market(np.ones((1, 2)), people=["Bo"], items=["Art", "History"])
    with pytest.raises(DataError, match="no item 'Art History'"):
        observe("person,item¶Bo,Art History", market)
    assert observe("person,item¶Bo,Art + History", market).allocation.sum() == 2


@pytest.mark.parametrize(
    "text",
    [
        "person,Early,Late¶Al,Clay,Go¶Bo,,Clay",
        "person,period,item¶Al,Early,Clay¶Al,late,Go¶Bo,Late,Clay",
    ],
)
def test_a_roster_by_periods(observe, text):
    items = ["Clay (Early)", "Clay (Late)", "Go (Late)"]
    market = Market(np.ones((2, 3)), people=["Al", "Bo"], items=items)
    assert observe(text, market).allocation.toarray().tolist() == [[1, 0, 1], [0, 1, 0]]


def test_an_apostrophe_may_be_curly_in_either_file(observe):
    curly = "\N{RIGHT SINGLE QUOTATION MARK}"
    market = Market([[1]], people=["O'Neil"], items=[f"Writers{curly} club"])
    assert observe(f"O{curly}Neil,Writers' club", market).allocation.sum() == 1


def test_those_left_out_of_the_market_are_not_unknown(observe):
    text = "person,item¶Bo,Chess¶Di,Chess¶Bo,Judo"
    observed = observe(text, left_out_people=["Di"], left_out_items=["Judo"])
    assert (observed.allocation.sum(), observed.left_out_seated) == (1, 1)
    assert "'Di'" in observed.cautions[0].seen
    assert "'Judo'" in observed.cautions[1].seen


def test_a_pair_listed_twice_counts_twice_and_is_pointed_out(observe):
    observed = observe("person,item¶Bo,Chess¶Bo,Chess")
    assert observed.allocation[1, 1] == 2
    assert "1 pair more than once" in str(observed.cautions[0])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("user,rec,rank¶", "{0},{1},{2}"),
        ("user,item_rank,item,score¶", "{0},{2},{1},{2}"),
        ("position,u,i,predicted rating¶", "{2},{0},{1},4"),
        ("user,rec,n¶", "{0},{1},{2}"),
        ("", "{0},{1},{2}"),
    ],
)
def test_a_rank_or_a_score_is_no_second_item(observe, header, row):
    numbers = list("12345")
    market = Market(np.ones((5, 5)), people=numbers, items=numbers)
    lists = {1: [5, 3], 2: [4, 5], 3: [1, 4], 4: [3, 2], 5: [5, 4]}
    rows = [row.format(p, i, n) for p, own in lists.items() for n, i in enumerate(own, 1)]
    found = observe(header + "¶".join(rows), market)
    assert found.allocation.toarray().tolist() == [
        [int(item in own) for item in range(1, 6)] for own in lists.values()
    ]
    assert "does not use" in str(found.cautions[0])


def test_numbered_ranks_are_columns_of_items(observe):
    assert observe("user,Rank 1,Rank 2¶1,1,2¶2,3,", NUMBERED).allocation.toarray().tolist() == HELD
