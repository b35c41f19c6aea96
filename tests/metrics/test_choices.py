import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from fairdiv import Market
from fairdiv.metrics.choices import HEADINGS, PLACES, choice_rows, choice_shares


@given(st.integers(0, 10_000))
def test_whole_units_are_counted_by_the_best_rank_held(seed):
    rng = np.random.default_rng(seed)
    ranks, held = rng.integers(0, 6, (12, 5)), rng.integers(0, 3, (12, 5)) // 2
    market = Market(np.ones((12, 5)), list("ab" * 6))
    best = [min(row[row > 0], default=0) for row in ranks * held]
    places = np.array([PLACES[min(rank, 4) - 1] for rank in best])
    shares = choice_shares(market, sparse.csr_array(ranks), sparse.csr_array(held))
    assert shares["everyone"] == pytest.approx({each: np.mean(places == each) for each in PLACES})
    assert shares["groups"]["b"] == pytest.approx({p: np.mean(places[1::2] == p) for p in PLACES})
    split = np.where(places != "none", places, np.where(held.any(axis=1), "unlisted", "no_seat"))
    assert shares["counts"]["everyone"] == {key: np.sum(split == key) for key in HEADINGS}
    assert shares["counts"]["groups"]["b"] == {key: np.sum(split[1::2] == key) for key in HEADINGS}


def test_a_lottery_of_one_item_gives_its_odds():
    ranks, odds = sparse.csr_array([[2, 1, 0]]), sparse.csr_array([[0.3, 0.5, 0.1]])
    shares = choice_shares(Market([[1, 2, 0]]), ranks, odds)
    assert list(shares["everyone"].values()) == pytest.approx([0.5, 0.3, 0, 0, 0.2])
    assert list(shares["counts"]["everyone"].values()) == pytest.approx([0.5, 0.3, 0, 0, 0.1, 0.1])


def test_the_table_counts_those_who_took_no_part_and_the_shares_do_not():
    one = sparse.csr_array([[1]])
    shares = choice_shares(Market([[1]]), one, one, left_out=4, left_out_seated=1)
    assert shares["everyone"]["first"] == 1
    assert list(choice_rows(shares)) == [
        ("everyone", "5", "20.0%", "0.0%", "0.0%", "0.0%", "20.0%", "60.0%"),
        ("took no part", "4", "0.0%", "0.0%", "0.0%", "0.0%", "25.0%", "75.0%"),
    ]
