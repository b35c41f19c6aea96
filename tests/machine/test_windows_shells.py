from hypothesis import given, settings
from hypothesis import strategies as st

from fairdiv.machine.windows_shells import quote, split


@settings(max_examples=500)
@given(st.lists(st.text("a =\\\n$%'\"\u2019\u201c"), max_size=3))
def test_the_page_reads_back_any_flags_that_were_quoted(words):
    assert split(" ".join(map(quote, words))) == words
    assert split(" ".join(f"--scale={quote(word)}" for word in words)) == [
        f"--scale={word}" for word in words
    ]
