"""EqEEI keeps the loss that is measured to hide more, and says which."""

from functools import partial

import numpy as np
import pytest

from fairdiv import Market, ceei, eqeei, parity
from fairdiv.mechanisms import loss_trial
from fairdiv.mechanisms.loss_trial import select_loss
from fairdiv.models.tastes import describe_loss
from tests.markets import skewed_market


@pytest.fixture(scope="module")
def market():
    return skewed_market((40, 40), items=6)


@pytest.mark.parametrize("hiding", [0, 1])
def test_the_loss_that_hides_more_is_kept(market, hiding):
    """The solver here hides the groups under one loss and shows them under the other."""
    hidden, shown = ceei(Market(np.ones(market.shape))), parity(market)
    kept, trial = select_loss(
        market, lambda debiased: hidden if debiased.demand_weight == hiding else shown, steps=1
    )
    assert (kept.demand_weight, trial["demand_weight"], trial["trial_auc"]) == (hiding, hiding, 0.5)
    assert kept.map.keeps_wants
    # With so many buyers for each item, the loss on demand goes first, and is enough if it hides.
    assert trial["rejected_auc"] is None if hiding else trial["rejected_auc"] > 0.9
    assert ("as the paper's does" in describe_loss(trial)) == (hiding == 0)


@pytest.mark.parametrize("hiding", [0, 1])
def test_trying_both_at_once_keeps_the_same(market, hiding, monkeypatch):
    monkeypatch.setattr(loss_trial, "_SLOW", 0)
    outcomes, batches = [ceei(Market(np.ones(market.shape))), parity(market)], []

    def at_once(jobs):
        batches.append(len(jobs))
        return [job() for job in jobs]

    search = partial(select_loss, market, lambda d: outcomes[d.demand_weight != hiding], steps=2)
    (ahead, figures), (in_turn, expected) = search(at_once=at_once), search()
    assert (figures, batches) == (expected, [2])
    assert np.array_equal(ahead.after, in_turn.after)


def test_a_given_weight_is_trained_alone(market):
    details = eqeei(market, demand_weight=0).details
    assert (details["demand_weight"], details["trial_auc"]) == (0, None)
