"""What forbids a pair in the wishes themselves."""

import pytest

from fairdiv import DataError


@pytest.mark.parametrize(
    ("header", "first", "second", "flag", "forbidden"),
    [
        ("Eligible", "x", "", None, "Q"),
        ("Eligible", "✓", "✗", None, "Q"),
        ("Eligible", "✖\N{VARIATION SELECTOR-16}", "✔\N{VARIATION SELECTOR-16}", "Eligible", "P"),
        ("is_allowed", "0", "1", None, "P"),
        ("Eligible", "", "", None, ""),
        ("Eligible", "no", "yes", "", ""),
        ("Qualified to teach", "no", "yes", "Qualified to teach", "P"),
        ("Not eligible", "no", "yes", "Not eligible", "Q"),
    ],
)
def test_the_header_says_whether_yes_allows_or_forbids(
    read, header, first, second, flag, forbidden
):
    rows = f"user,item,bid,{header}\na,P,5,{first}\na,Q,4,{second}"
    assert read(rows, forbidden_column=flag).forbidden == {("a", item) for item in forbidden}


def test_pairs_need_no_values_beside_their_marks(read):
    assert read("user,item,eligible\na,P,1\na,Q,0\na,R,1").order == "a: P = R"


@pytest.mark.parametrize(("header", "marks"), [("eligible", "yes soon"), ("conflict", "✓ ✗")])
def test_unclear_marks_forbid_nothing_and_are_refused_if_named(read, header, marks):
    rows = "user,item,bid,{}\na,P,5,{}\na,Q,4,{}".format(header, *marks.split())
    assert not read(rows).forbidden
    assert "rather than yes or no" in read(rows).cautions
    with pytest.raises(DataError, match="Write yes or no"):
        read(rows, forbidden_column=header)


BIDS = "user,item,preference\na,P,9\na,Q,-100\na,R,-2.5E+02\na,S,-99\na,T,-999"


def test_a_veto_of_minus_100_takes_in_all_below_it(read):
    found = read(BIDS, signed=True, scale="-100=never", missing="-999")
    assert found.forbidden == {("a", "Q"), ("a", "R")}
    assert found.values["a", "P"] == 9 + 99
    assert "HotCRP" not in found.cautions


def test_no_other_number_takes_in_those_below_it(read):
    found = read(BIDS, signed=True, scale="-99=never")
    assert found.forbidden == {("a", "S")}
    assert "--scale=-100=never" in found.cautions


@pytest.mark.parametrize("header", ["Not eligible", "barred", "Veto"])
def test_a_header_forbids_in_every_table(read, header):
    wishes, pairs = "name,P,Q\na,5,4", f"person,item,{header}\na,P,yes\na,Q,no"
    assert read(wishes, forbidden=pairs).forbidden == {("a", "P")}
    assert read(wishes, allowed=pairs).forbidden == {("a", "P")}
    assert "--forbidden-column" in read(f"user,item,bid,{header}\na,P,5,yes\na,Q,4,no").cautions
