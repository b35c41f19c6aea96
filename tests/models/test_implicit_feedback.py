"""The model of events, on synthetic logs."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fairdiv import DataWarning, read_market
from fairdiv.loading import completed, read_by_flags
from fairdiv.models.implicit_feedback import recall_at_10


def two_tastes(seed):
    """Each person clicks only among the even items, or only among the odd."""
    rng = np.random.default_rng(seed)
    people = rng.integers(120, size=2400)
    return pd.DataFrame({"user": people, "item": 2 * rng.integers(30, size=2400) + people % 2})


@pytest.mark.parametrize("seed", [0, 1])
def test_what_nobody_like_them_clicked_is_worth_less(seed):
    dataset = read_by_flags(two_tastes(seed), {"repeats": "count"})
    filled = completed(dataset, None, dataset.default_fill, seed=seed)
    people, items = (labels.astype(int).to_numpy() % 2 for labels in dataset.labels)
    unseen, own = dataset.ratings.toarray() == 0, people[:, None] == items
    assert filled.valuations[unseen & own].mean() > 5 * filled.valuations[~own].mean()
    assert filled.valuations.max() < 2  # No count is left among the model's values.
    assert filled.findings["recall_at_10"] > 1.5 * filled.findings["popular_recall_at_10"]
    assert "recall at 10" in filled.summary


def test_recall_passes_over_what_is_known():
    known = sparse.coo_array(([1, 1], ([0, 0], [0, 1])), (2, 30))
    held = sparse.coo_array(([1, 1, 1, 1], ([0, 0, 1, 1], [11, 12, 9, 10])), (2, 30))
    assert recall_at_10(lambda who: np.tile(-np.arange(30), (who.size, 1)), known, held) == 0.5


def test_lists_of_what_was_seen_are_warned_of():
    log, flags = two_tastes(0), {"repeats": "count", "max_items": 5}
    with pytest.warns(DataWarning, match=r"\d\d% are ones that the data .* add --only-new"):
        read_market(log, fill="model", **flags)
    with pytest.warns(DataWarning) as caught:
        market = read_market(log, only_new=True, max_items=5)  # Ticks, which are events too.
    assert not any("--only-new" in str(each.message) for each in caught)
    assert market.valuations.min() < 0.1 * market.valuations.max()
