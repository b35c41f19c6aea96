"""Every spelling of yes, no and a blank means the same in every shape of wishes."""

from itertools import cycle, islice

import pytest

from fairdiv.reading.vocabulary import BLANK, NO, YES, names_nothing

SPELLINGS = [
    (yes.upper(), no.capitalize(), blank.upper())
    for yes, no, blank in islice(
        zip(*(cycle(sorted(words)) for words in (YES, NO, BLANK)), strict=True),
        max(map(len, (YES, NO, BLANK))),
    )
]


@pytest.mark.parametrize(("yes", "no", "blank"), SPELLINGS)
def test_the_wishes_take_every_spelling(read, yes, no, blank):
    ticks = f"name,P,Q,R\na,{yes},{no},{blank}\nb,{no},{yes},{yes}"
    assert read(ticks).order == "a: P; b: Q = R"
    assert read(f"name,P,Q\na,3,{blank}\nb,1,2").values == {
        ("a", "P"): 3,
        ("b", "P"): 1,
        ("b", "Q"): 2,
    }
    marked = f"user,item,bid,conflict\na,P,5,{yes}\na,Q,4,{no}\na,R,3,{blank}"
    assert read(marked).forbidden == {("a", "P")}
    assert read(marked, forbidden_column="conflict").forbidden == {("a", "P")}
    allowed = f"user,item,bid,eligible\na,P,5,{yes}\na,Q,4,{no}\na,R,3,{blank}"
    assert read(allowed).forbidden == {("a", "Q")}
    assert read(allowed, forbidden_column="eligible").forbidden == {("a", "Q")}
    nothing = no if names_nothing(no) else blank
    choices = f"name,1st choice,2nd choice\na,P,{nothing}\nb,Q,{blank}\nc,Q,P"
    assert read(choices).order == "a: P; b: Q; c: Q > P"
