"""The figures of Peysakhovich and Kroer's paper, beside those of an audit of MovieLens 1M."""

import logging
import re
from typing import Any

from fairdiv.audit import Audit
from fairdiv.experiments import theory
from fairdiv.mechanisms import ceeqi
from fairdiv.mechanisms.eqeei import solve_debiased
from fairdiv.metrics import evaluate
from fairdiv.metrics.people import envy
from fairdiv.models.debias import debias
from fairdiv.models.probe import probe_auc

logger = logging.getLogger(__name__)

HANDICAP = {"F": 0.75}
_EQEEI = {
    "regret": -0.1,
    "envy": -0.08,
    "pareto_gap": 0.95,
    "geometric_mean_gap": 0.94,
    "efficiency_gap": 0.94,
    "allocation_auc": None,
}
_SIZES, _MARKETS_OF_EACH_SIZE, _RANDOM_MARKETS = (20, 80, 320), 4, 100
# From the paper's first figure.
_STEREOTYPES = {
    "M": (
        "Half Baked; Dumb and Dumber; South Park: Bigger, Longer and Uncut; "
        "Beavis and Butt-head Do America; Happy Gilmore; Evil Dead II (Dead By Dawn); "
        "Texas Chainsaw Massacre, The; Aliens; From Dusk Till Dawn; Me, Myself and Irene; "
        "Halloween; Rocky IV; Kingpin; Waterboy, The; Billy Madison; Plan 9 from Outer Space; "
        "Godzilla 2000; Dirty Work; Conan the Barbarian; Night of the Creeps"
    ),
    "F": (
        "Walk in the Clouds, A; Mulan; Parent Trap, The; Ever After: A Cinderella Story; "
        "Anastasia; Out of Africa; Color Purple, The; Ghost; Tarzan; Mary Poppins; "
        "Sense and Sensibility; Titanic; Little Mermaid, The; Beauty and the Beast; Pretty Woman; "
        "Newsies; Grease; Dirty Dancing; Sound of Music, The; Condorman"
    ),
}


def _bare(title: str) -> str:
    return re.sub(r" \(.*", "", title).replace("&", "and").casefold()


def _claim(name: str, paper: float | None, ours: float | None) -> dict[str, Any]:
    return {"claim": name, "paper": paper, "ours": ours}


def _by_mmd_alone(audit: Audit) -> tuple[dict[str, Any], float | None]:
    """Run EqEEI as the paper does. Give its metrics, and the probe's AUC on its vectors."""
    market, params = audit.market, audit.provenance["params"]
    network = {key: params["debias"][key] for key in ("weight", "hidden", "steps", "seed")}
    probe = {key: params["probe"][key] for key in ("folds", "hidden", "steps", "seed")}
    debiased = debias(market, demand_weight=0, **network)
    measured = evaluate(
        market,
        solve_debiased(market, debiased),
        reference=audit.outcomes["ceei"],
        seed=params["evaluate"]["seed"],
    )
    return measured.to_dict(), probe_auc(debiased.after, market.group_codes, **probe).value


def reproduce_paper(audit: Audit, seed: int = 0) -> dict[str, Any]:
    """Run what the audit has not, and set each figure beside the paper's."""
    metrics, market = audit.metrics, audit.market
    logger.info("EqEEI by the paper's method")
    by_mmd_alone, auc_by_mmd_alone = _by_mmd_alone(audit)
    mechanisms: dict[str, Any] = {**metrics["mechanisms"], "eqeei_mmd_alone": by_mmd_alone}
    logger.info("CEEqI under the paper's handicap")
    equitable = ceeqi(market, handicap=HANDICAP, curve_points=13)
    details = equitable.details
    claims = [
        _claim("Model error, MSE", 0.86, metrics["factorize"]["mse"]),
        _claim("Model error, RMSE", None, metrics["factorize"]["rmse"]),
        _claim("Rank chosen", 10, metrics["factorize"].get("rank")),
        _claim("Probe AUC", 0.76, metrics["probe"]["auc"]),
        _claim("Probe AUC after debiasing", 0.5, metrics["debias"]["auc"]),
        _claim("Probe AUC after debiasing by the paper's method", 0.5, auc_by_mmd_alone),
        _claim("CEEI utility ratio", 0.95, mechanisms["ceei"]["utility_ratio"]),
        _claim("CEEI utility ratio, with the handicap", 0.75, details["ratio_at_equal_budgets"]),
        _claim("CEEqI utility ratio, with the handicap", 1, details["utility_ratio"]),
        _claim("CEEqI budget ratio", None, details["budget_ratio"]),
        _claim("CEEqI geometric mean gap", None, details["geometric_mean_gap"]),
    ]
    stereotypes = {}
    for group, listed in _STEREOTYPES.items():
        papers, ours = listed.split("; "), audit.findings["stereotypes"][group]
        shared = [title for title in ours if _bare(title) in map(_bare, papers)]
        stereotypes[group] = {"paper": papers, "ours": ours, "shared": shared}
    logger.info("Simulating misreports")
    return {
        "claims": claims,
        "eqeei": {
            "paper": _EQEEI,
            **{
                name: {key: mechanisms[name][key] for key in _EQEEI}
                for name in ("eqeei_mmd_alone", "eqeei", "eqeei_matched")
            },
        },
        "stereotypes": stereotypes,
        "ceeqi": details,
        "misreporting": {
            "sizes": _SIZES,
            "gains": theory.misreporting_gains(_SIZES, _MARKETS_OF_EACH_SIZE, seed),
        },
        "fairness": {
            "MovieLens": {
                "proportional_share": theory.worst_proportional_share(
                    market, audit.outcomes["ceei"]
                ),
                "scaled_envy": float(envy(market, equitable, scaled=True).min()),
                "envy": float(envy(market, equitable).min()),
            },
            f"{_RANDOM_MARKETS} synthetic markets": theory.fairness_on_random_markets(
                _RANDOM_MARKETS, seed
            ),
        },
    }
