import numpy as np

from fairdiv import Constraints, Market, ceei, eqeei, evaluate
from fairdiv.experiments.tradeoff import affordable, further_points, tradeoff_curve
from fairdiv.models.debias import debias


def test_each_point_is_what_an_audit_at_that_setting_would_give():
    market = Market(np.random.default_rng(0).random((50, 30)), ["a"] * 15 + ["b"] * 35)
    outcomes = {
        ("mmd", 1.0): eqeei(market, weight=1.0, demand_weight=1),
        ("mmd", 100.0): eqeei(market, weight=100.0),
        ("matched", 50 / 15): eqeei(market, method="matched"),
        ("matched", 10.0): eqeei(market, method="matched", max_distance=0),
    }
    metrics = {key: evaluate(market, o).to_dict() | o.details for key, o in outcomes.items()}
    jobs = further_points(
        market,
        ceei(market),
        blocks=15,
        other_maps={1.0: debias(market, weight=1.0, demand_weight=1)},
        distances=[0, 1e-6],
        seed=0,
    )
    own = {"eqeei": metrics["mmd", 100.0], "eqeei_matched": metrics["matched", 50 / 15]}
    curve = tradeoff_curve(market, own, 100.0, {key: job() for key, job in jobs.items()})
    assert [(point.pop("method"), point.pop("setting")) for point in curve] == list(metrics)
    for point, expected in zip(curve, metrics.values(), strict=True):
        assert len(point) == 3
        assert point.items() <= expected.items()


def test_only_a_market_that_is_slow_to_solve_gets_fewer_points():
    values, settings = np.ones((500, 30)), [1.0, 1000.0, 10.0]
    limited = Market(values, constraints=Constraints(max_items=2))
    assert affordable(Market(values), settings) == settings
    assert (affordable(limited, settings), affordable(limited, [])) == ([10.0], [])
