"""--only-new, --slots and --exposure, from the flags to the market."""

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError, loading, read_market
from fairdiv.reading.dataset import Dataset
from fairdiv.rules.named_pairs import NamedPairs

PAIRS = [(f"u{n}", f"i{(n + step) % 8}") for n in range(12) for step in range(3)]
RATINGS = pd.DataFrame(PAIRS, columns=["user", "item"]).assign(rating=np.arange(36) % 5 + 1)


def test_what_was_rated_is_fitted_and_then_forbidden_beside_other_pairs():
    more = pd.DataFrame({"user": ["u0"], "item": ["i7"]})
    market = read_market(RATINGS, only_new=True, max_items=2, forbidden=more)
    assert set(market.constraints.forbidden) == {*PAIRS, ("u0", "i7")}
    assert (market.valuations > 0).all()


def test_the_pairs_stay_in_columns_and_the_values_in_factors(read, tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "LARGE_TABLE", 10)
    monkeypatch.setattr("fairdiv.values.limits.LARGE_TABLE", 10)
    dataset = read(RATINGS, only_new=True, slots=2).dataset
    monkeypatch.delattr(NamedPairs, "__iter__")
    monkeypatch.setattr(NamedPairs, "__getitem__", None)
    dataset.with_rules([], [], forbidden=[("u0", "i7")]).save(tmp_path)
    market, _ = loading.filled_market(Dataset.load(tmp_path), None, 0)
    assert (len(market.rules.forbidden), market.slots, market.values.is_table) == (37, 2, False)


def test_exposure_is_a_share_of_the_market_that_is_kept(read):
    found = read(RATINGS, slots=2, exposure=2)
    assert set(found.supplies.values()) == {6}
    assert "2 times its equal share (--exposure): to 6 of" in found.understood
    market = found.dataset.market(np.ones((10, 4)), np.arange(10), np.arange(4))
    assert market.supplies.tolist() == [10] * 4
    assert read(RATINGS, slots=2, supplies="item,supply\ni0,9\n").supplies["i0"] == 9


def test_somebody_with_too_little_left_to_see_is_named(read):
    avid = pd.DataFrame({"user": "avid", "item": [f"i{n}" for n in range(7)], "rating": 3})
    found = read(pd.concat([RATINGS, avid], ignore_index=True), only_new=True, slots=2)
    assert found.dataset.left_out_people == ["avid"]
    assert "fewer than 2 items are new: 'avid'" in found.cautions


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"only_new": True, "fill": "zero"}, "Use --fill model"),
        ({"only_new": True, "ranks": True}, "none is fitted to choices"),
        ({"only_new": True, "slots": 6}, "For everybody, fewer than 6"),
        ({"slots": 1.5}, "slots cannot be 1.5"),
        ({"exposure": 2}, "goes with --slots"),
        ({"slots": 2, "exposure": 0.5}, "a number from 1"),
        (
            {"slots": 2, "exposure": 2, "supplies": pd.DataFrame({"item": ["i0"], "supply": [9]})},
            "Leave one out",
        ),
    ],
)
def test_refusals(flags, message):
    with pytest.raises(DataError, match=message):
        read_market(RATINGS, **flags)


@pytest.mark.parametrize("supplies", [None, "item,supply\ni0,9\nold,9\n"])
def test_what_was_seen_before_the_window_is_not_new(read, supplies):
    earlier = [("U0 ", "i7"), ("u1", "old"), ("gone", "i0"), PAIRS[0]]
    log = pd.DataFrame([*earlier, *PAIRS], columns=["user", "item"])
    log["day"] = ["2026-01-01"] * len(earlier) + ["2026-03-01"] * len(PAIRS)
    window = {"repeats": "count", "time_column": "day", "last": "28d"}
    dataset = read(log, **window, only_new=True, slots=2, supplies=supplies).dataset
    seen = {*PAIRS, ("u0", "i7"), *([("u1", "old")] if supplies else [])}
    assert set(dataset.constraints.forbidden) == seen
    assert dataset.ratings.sum() == len(PAIRS)
