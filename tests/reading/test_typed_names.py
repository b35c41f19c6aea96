"""A cell that names two items, or misspells one, makes no new item."""

import pytest

from fairdiv import DataError

SEATS = 'club,seats\nChess,4\nDrama,4\nGo,4\n"Art, Design",4\nLab 1,4'


@pytest.mark.parametrize("cell", ["Chess, Drama", "drama/chess", "Chess or Drama", "Chess\nDrama"])
def test_two_supplied_items_in_a_choice_are_a_tie(read, cell):
    found = read(f'name,1st,2nd\na,"{cell}",Go\nb,Chess,Drama', supplies=SEATS)
    assert found.order.casefold() == "a: chess = drama > go; b: chess > drama"
    assert len(found.supplies) == 5


def test_a_supplied_name_is_never_cut(read):
    found = read('name,1st,2nd\na,"Art, Design, Go",Chess\nb,"Art, Design",Go', supplies=SEATS)
    assert found.order == "a: Art, Design = Go > Chess; b: Art, Design > Go"


def test_without_supplies_only_ticked_boxes_are_split(read):
    found = read('name,1st,2nd\na,"Art, Design",Go\nb,Art,Design\nc,Art and Design,"Go, advanced"')
    assert found.order == "a: Art = Design > Go; b: Art > Design; c: Art and Design > Go, advanced"
    assert "'Art, Design' as several items" in found.cautions


@pytest.mark.parametrize(
    "rows",
    [
        "name,1st,2nd|a,Chess,Go|b,Go,Chess|c,Ches,Go",
        "name,ranking|a,Chess;Go|b,Go;Chess|c,Ches;Go",
        "name,club,rank|a,Chess,1|a,Go,2|b,Chess,1|c,Ches,1",
    ],
)
def test_a_slip_that_the_supplies_lack_is_refused(read, rows):
    with pytest.raises(DataError, match=r"'Ches', which --supplies .* Did you mean 'Chess'\?"):
        read(rows.replace("|", "\n"), supplies=SEATS)
    merged = read(rows.replace("|", "\n"), supplies=SEATS, same_item="ches=chess")
    assert "c: Chess" in merged.order
    assert "Ches" not in merged.supplies


def test_each_slip_gets_the_flag_that_merges_it(read):
    form = "name,1st,2nd\na,Chess,Drama\nb,Drama,Chess\nc,Chesss,Dramma"
    assert "add --same-item Chesss=Chess." in read(form).cautions
    assert "add --same-item Dramma=Drama." in read(form).cautions
    merged = read(form, same_item=("Chesss=Chess", "Dramma=Drama"), max_items="1")
    assert (merged.order.split("; ")[2], merged.cautions) == ("c: Chess > Drama", "")
    with pytest.raises(DataError, match="Give both names"):
        read(form, same_item="Chesss=")


def test_a_name_as_common_as_its_neighbour_gets_a_warning(read):
    found = read("name,1st,2nd\na,Chess,Lab 1\nb,Ches,Lab 1\nc,Lab 2,", supplies=SEATS)
    assert "'Ches' and 'Chess' count as different" in found.cautions
    assert found.supplies["Lab 2"] == 1


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("Chess", "".join(chr(ord(letter) + 0xFEE0) for letter in "Chess")),
        ("Kids' Art", "Kids\N{RIGHT SINGLE QUOTATION MARK} Art"),
        ("12", "12.0"),
    ],
)
def test_a_label_is_the_same_however_it_was_typed(read, usual, other):
    found = read(
        f"user,item,bid\n{usual},{usual},5\nb,{usual},4\nc,{other},3",
        supplies=f"item,seats\n{other},4",
        people=f"name,group\n{other},F\nb,M",
    )
    assert found.supplies == {usual: 4}
    assert found.groups[usual] == "F"


@pytest.mark.parametrize("rows", ['1st,2nd\na,"Go, Dramma",Chess', 'ranking\na,"Chess;Go, Drama"'])
def test_several_supplied_items_never_become_a_new_one(read, rows):
    with pytest.raises(DataError, match="seems to be several items of --supplies"):
        read(f"name,{rows}", supplies=SEATS)


def test_a_name_with_a_word_added_gets_a_suggestion(read):
    found = read("name,1st,2nd\na,Go,Chess\nb,Go club,Drama", supplies=SEATS)
    assert "Is 'Go club' meant to be 'Go'?" in found.cautions
