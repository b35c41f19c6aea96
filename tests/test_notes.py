"""What is said to a user also comes in parts, for the page to go by."""

import pickle

import numpy as np
import pandas as pd
import pytest

from fairdiv import Constraints, DataError, Limit, Market, ceei
from fairdiv.errors import Note, notes_of
from fairdiv.loading import read_by_flags
from fairdiv.reading.dataset import Dataset


def test_an_error_keeps_its_notes_between_processes_and_its_arguments_stay_text():
    note = Note("guessed_ranks", "Unclear.", {"1 is the best": "--ranks"})
    error = pickle.loads(pickle.dumps(DataError(note, "", "Mend it.")))
    assert notes_of(error) == (note, Note("refused", "Mend it."))
    assert error.args == ("Unclear. If 1 is the best, add --ranks.", "", "Mend it.")


def test_a_label_that_looks_like_a_flag_is_none():
    assert Note("any", "'--ranks' is no item. Name them with --item-column.").flags == {
        "item_column"
    }


@pytest.mark.parametrize(
    ("rules", "flags"),
    [
        ({"fixed": [(0, 0), (0, 1)], "clashes": [(0, 1)]}, {"fixed", "clashes"}),
        ({"fixed": [(0, 0)], "forbidden": [(0, 0)]}, {"fixed", "forbidden", "allowed"}),
        ({"min_items": 1, "forbidden": [(0, 0), (0, 1)]}, {"min_items", "forbidden", "allowed"}),
        ({"min_items": 2, "clashes": [(0, 1)]}, {"min_items", "clashes"}),
        ({"min_items": 1, "limits": [Limit(at_most=1)]}, {"min_items", "limits"}),
        ({"min_items": 2, "periods": {"Early": [0, 1]}}, {"min_items", "period"}),
    ],
)
def test_a_conflict_names_the_flags_of_its_rules(rules, flags):
    with pytest.raises(DataError) as refusal:
        ceei(Market(np.ones((2, 2)), supplies=[2, 2], constraints=Constraints(**rules)))
    assert [(note.code, note.flags) for note in notes_of(refusal.value)] == [("conflict", flags)]


def test_a_stored_data_set_keeps_its_cautions_and_their_codes(tmp_path):
    form = pd.DataFrame({"Name": ["Ann", "Bo", "Cy"], "First choice": ["Chess", "Drama", None]})
    (dataset := read_by_flags(form, {})).save(tmp_path)
    stored = Dataset.load(tmp_path).cautions
    assert [note.code for note in stored] == ["no_limit", "values_nothing"]
    assert list(map(str, stored)) == list(map(str, dataset.cautions))


def test_a_refusal_says_its_notes_and_no_more():
    with pytest.raises(DataError) as refusal:
        read_by_flags(pd.DataFrame({"id": ["a", "b"], "x": [1, -2], "y": [2, 3]}), {})
    (note,) = notes_of(refusal.value)
    assert (note.code, str(refusal.value)) == ("negative_value", str(note))
