import numpy as np

from fairdiv.metrics.significance import fewer_are_served, item_mixes_differ, utilities_differ

# The probe's share is the lower tail of its interval.
PROBE = 0.0125


def level_of(finds):
    """Give the largest p-value at which a test still finds a gap."""
    figures = {"utility_ratio": 0.5, "impact_ratio": 0.5, "certificate": None}
    keys = "utility_gap_p_value", "item_share_p_value", "impact_p_value"
    return max(p for p in np.arange(1, 2000) / 2000 if finds(figures | dict.fromkeys(keys, p)))


def test_the_tests_that_every_audit_makes_share_one_chance_in_twenty():
    levels = list(map(level_of, (utilities_differ, item_mixes_differ, fewer_are_served)))
    assert min(levels) >= 0.01
    assert sum(levels) + PROBE <= 0.05
