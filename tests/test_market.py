import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fairdiv
from fairdiv import DataError, Market


def table(**changes):
    frame = pd.DataFrame([[3.0, 2.0], [1.0, 4.0]], index=["p1", "p2"], columns=["pen", "ink"])
    for item, values in changes.items():
        frame[item] = values
    return frame


def test_labelled_inputs_align_by_label():
    market = Market(
        table(),
        groups=pd.Series({"p2": "b", "stranger": "c", "p1": "a"}),
        budgets={"p2": 5, "p1": 1},
        supplies=pd.Series({"ink": 7, "pen": 2}),
    )
    assert market.groups.tolist() == ["a", "b"]
    assert market.budgets.tolist() == [1, 5]
    assert market.supplies.tolist() == [2, 7]


def test_a_table_of_groups_gives_intersections():
    groups = pd.DataFrame({"sex": ["F", "M", "F"], "age": [20, 20, None]}, dtype=object)
    assert Market(np.ones((3, 1)), groups).groups.tolist() == ["F & 20", "M & 20", None]


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_later_changes_to_the_input_do_not_reach_the_market(convert):
    valuations = convert(np.array([[1.0, 2.0]]))
    market = Market(valuations)
    valuations[0, 0] = -1
    assert market.valuations[0, 0] == 1


@pytest.mark.parametrize("as_sparse", [False, True])
@pytest.mark.parametrize(
    ("value", "word"), [(-1, "negative"), (np.inf, "infinite"), (np.nan, "missing")]
)
def test_a_bad_value_is_named(value, word, as_sparse):
    frame = table(ink=[2, value])
    valuations = sparse.csr_array(frame.to_numpy()) if as_sparse else frame
    with pytest.raises(DataError, match=f"'p2' for item 'ink' is {word}"):
        Market(valuations, people=frame.index, items=frame.columns)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"valuations": table(pen=[3, 0], ink=[2, 0])}, "value nothing.*'p2'"),
        ({"valuations": table(pen=["x", 1])}, "real numbers"),
        ({"valuations": [[1, 2], [3]]}, "regular shape"),
        ({"valuations": [1, 2]}, "a row per person"),
        ({"valuations": table().set_axis(["p1", "p1"])}, "twice.*'p1'"),
        ({"groups": ["a", "a"]}, "single group, 'a'"),
        ({"groups": ["a", None]}, "single group, 'a'"),
        ({"groups": ["a"]}, "list of 2"),
        ({"groups": pd.Series(["a", "b"])}, "no entry for 'p1', 'p2'"),
        ({"budgets": [1, 0]}, "budgets.*'p2'"),
        ({"supplies": [np.nan, 1]}, "supplies.*'pen'"),
    ],
)
def test_bad_input_names_the_culprit(arguments, message):
    with pytest.raises(DataError, match=message):
        Market(**{"valuations": table(), **arguments})


def test_an_oversized_market_is_refused_before_it_is_copied():
    with pytest.raises(DataError, match="past the limits"):
        Market(np.broadcast_to(1.0, (1_000_000, 1_000_000)))


def test_a_handicap_scales_one_group_of_a_copy():
    market = Market(table(), ["a", "b"])
    assert market.handicapped({"b": 0.5}).valuations.tolist() == [[3, 2], [0.5, 2]]
    assert market.valuations[1, 1] == 4
    with pytest.raises(DataError, match="Did you mean 'b'"):
        market.handicapped({"B": 0.5})


def test_the_public_names_load_no_heavy_library():
    script = (
        "import sys; from fairdiv import *; ceei(Market([[3, 2], [1, 4]]));"
        "print({'prefect', 'dvc', 'mlflow', 'torch', 'cvxpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert not hasattr(fairdiv, "no_such_name")
