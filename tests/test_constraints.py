import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fairdiv import Constraints, DataError, Limit, Market
from fairdiv.rules import compiling
from fairdiv.rules.constraints import Rules
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.sizes import limit_table

VALUES = pd.DataFrame(np.ones((2, 3)), index=["ann", "bo"], columns=["art", "band", "chess"])


def rules_of(**constraints):
    return Market(VALUES, constraints=Constraints(**constraints)).rules


def test_labels_align_and_repeats_count_once():
    rules = rules_of(
        max_items={"bo": 1, "ann": None},
        clashes=[("chess", "art"), {"art", "chess"}, ("band", "band")],
        forbidden=(pair for pair in [("bo", "art"), ("ann", "chess"), ("bo", "art")]),
        min_fill=[0, 1, 0],
    )
    assert rules.max_items.tolist() == [np.inf, 1]
    assert rules.clashes == ((0, 2),)
    assert rules.forbidden.tolist() == [[0, 2], [1, 0]]
    assert rules.fixed.shape == (0, 2)
    assert rules.of_people(np.array([1])).forbidden.tolist() == [[0, 0]]


def test_without_labels_pairs_are_positions():
    market = Market(np.ones((2, 3)), constraints=Constraints(fixed=np.array([[1, 2]])))
    assert market.rules.fixed.tolist() == [[1, 2]]


def test_rules_survive_being_labelled_again():
    rules = rules_of(max_items=[1, 2], clashes=[("art", "band")], fixed={"bo": "chess"})
    again = Market(VALUES, constraints=rules.labelled(VALUES.index, VALUES.columns)).rules
    for name, value in vars(rules).items():
        assert np.array_equal(value, getattr(again, name))


def test_limits_priority_and_periods_survive_storage_and_a_smaller_market(tmp_path):
    rules = rules_of(
        limits=[Limit("bo", ["chess", "art"], 1, 2, name="Room 4"), Limit(at_most=3, each=True)],
        min_size=[0, 2, None],
        priority={"bo": 1},
        periods={"Early": ["art", "chess"], "Late": "band"},
    )
    np.savez(tmp_path / "rules.npz", allow_pickle=False, **rules.as_arrays())
    loaded = Rules.from_arrays(dict(np.load(tmp_path / "rules.npz")))
    fewer = loaded.of_people(np.array([1])).of_items(np.array([2, 1]))
    again = fewer.labelled(pd.Index(["bo"]), pd.Index(["chess", "band"]))
    assert [tuple(vars(limit).values()) for limit in again.limits] == [
        (("bo",), ("chess",), 1, 2, False, "Room 4"),
        (None, None, 0, 3, True, None),
    ]
    assert (again.min_size.tolist(), again.priority.tolist()) == ([0, 2], [1])
    assert {k: list(v) for k, v in again.periods.items()} == {"Early": ["chess"], "Late": ["band"]}
    assert rules.priority.tolist() == [np.inf, 1]


def test_rules_that_are_not_used_leave_no_trace_in_storage():
    assert list(rules_of(max_items=1).as_arrays()) == [
        *("max_items", "min_items", "max_copies", "clashes", "forbidden", "fixed", "min_fill")
    ]


@pytest.mark.parametrize(
    ("constraints", "said"),
    [
        ({"max_items": 1.5}, "whole number"),
        ({"min_items": [0, -1]}, "'bo'"),
        ({"min_fill": np.inf}, "whole number"),
        ({"max_items": [1]}, "a list of 2"),
        ({"max_copies": 0}, "from 1"),
        ({"clashes": ("art", "band")}, "list of tuples"),
        ({"clashes": [("art", "chest")]}, "Did you mean 'chess'"),
        ({"fixed": [("anne", "art")]}, "Did you mean 'ann'"),
        ({"forbidden": [("ann", "art", "band")]}, "pairs of a person and an item"),
        ({"limits": [("ann", "art")]}, "list of fairdiv.Limit"),
        ({"limits": Limit(items=["chest"], at_most=1)}, "Did you mean 'chess'"),
        ({"limits": Limit(people=[True, False], at_most=1)}, "Give their labels"),
        ({"limits": Limit(at_most=1.5, name="Room 4")}, "Room 4 has at_most=1.5"),
        ({"limits": Limit(at_least=2, at_most=1)}, "at least 2 and at most 1"),
        ({"priority": {"anne": 1}}, "Did you mean 'ann'"),
        ({"periods": {"Early": ["art"], "Late": ["art"]}}, "Two periods hold 'art'"),
    ],
)
def test_bad_constraints_name_the_mend(constraints, said):
    with pytest.raises(DataError, match=said):
        rules_of(**constraints)


def test_a_markets_rules_are_compiled_once_unless_its_supplies_change():
    market = Market([[3, 2], [1, 4]], ["a", "b"], constraints=Constraints(1))
    table = limit_table(market)
    assert limit_table(market.handicapped({"a": 0.5})) is table
    market.supplies = np.array([5.0, 5.0])
    assert limit_table(market).supplies.tolist() == [5, 5]


def test_checking_an_allocation_compiles_nothing_anew(monkeypatch):
    market = Market([[3, 2]], constraints=Constraints(1))
    limit_table(market)
    monkeypatch.delattr(compiling, "LimitTable")
    assert len(violations(market, sparse.csr_array([[1.0, 1.0]]))) == 1
