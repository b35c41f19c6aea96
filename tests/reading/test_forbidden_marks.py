"""What forbids a pair in the wishes themselves."""

import pytest

from fairdiv import DataError


@pytest.mark.parametrize(
    ("header", "first", "second", "flag", "forbidden"),
    [
        ("Eligible", "x", "", None, "Q"),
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
