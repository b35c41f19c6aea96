from hypothesis import given
from hypothesis import strategies as st

from fairdiv.reading.splitting import split_cell

KNOWN = ["Art", "History", "Rock and Roll", "Design, Advanced", "R&D", "C++", "I/O", "p1"]


@given(
    st.lists(st.sampled_from([*KNOWN, "Art History", "Judo"]), max_size=6),
    st.sampled_from([";", ", ", "\n", " | ", " and ", " & ", "/", " + "]),
)
def test_names_come_back_whole_whatever_joins_them(names, separator):
    assert split_cell(separator.join(names), KNOWN.__contains__) == names
