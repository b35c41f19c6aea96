"""People have published their seeds, so each must always give the draw that it first gave."""

import zlib

import numpy as np
import pytest

import fairdiv
from tests.mechanisms.test_draw_under_constraints import lottery

MECHANISMS = {
    "ceei": fairdiv.ceei,
    "ceeqi": fairdiv.ceeqi,
    "parity": fairdiv.parity,
    "matched": lambda market: fairdiv.eqeei(market, method="matched"),
}
# Checksums of the draws of ff20f52 for the seeds 0 to 4.
DRAWN = {"ceei": 3652578580, "ceeqi": 2195637092, "parity": 1483243794, "matched": 1592133813}


def checksum(mechanism):
    values = np.random.default_rng(7).integers(1, 6, (30, 6))
    market = fairdiv.Market(values, ["a", "b", "b"] * 10, supplies=[3, 9, 5, 1, 4, 6])
    outcome = MECHANISMS[mechanism](market)
    draws = [fairdiv.draw(market, outcome, seed).toarray().tolist() for seed in range(5)]
    return zlib.crc32(repr(draws).encode())


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_seed_gives_the_released_draw(mechanism):
    assert checksum(mechanism) == DRAWN[mechanism]


CLASHES = {"slots": [(0, 1), (2, 3, 4)], "ring": [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]}
# Of the draws of 182372a from one stored lottery, by clashes, minimum and mechanism.
REPLAYED = {
    ("slots", 0, "ceei"): 1661256043,
    ("ring", 0, "ceei"): 1588689590,
    ("ring", 2, "ceei"): 3092188619,
    ("ring", 0, "parity"): 500597491,
}


def replayed(clashes, fewest, mechanism, **options):
    rng = np.random.default_rng(7)
    values = rng.integers(1, 6, (20, 6))
    odds = rng.integers(0, 3, values.shape) / 8
    odds[:, :5] += 0.25 * (clashes == "ring")
    odds[:, 5] = 0.75
    rules = fairdiv.Constraints(4, fewest, clashes=CLASHES[clashes])
    seats = np.ceil(odds.sum(axis=0))
    market = fairdiv.Market(values, ["a", "b"] * 10, supplies=seats, constraints=rules)
    stored = lottery(market, odds, mechanism)
    draws = [fairdiv.draw(market, stored, seed, **options).toarray().tolist() for seed in range(5)]
    return zlib.crc32(repr(draws).encode())


@pytest.mark.parametrize("case", REPLAYED)
def test_a_stored_lottery_under_constraints_gives_the_released_draw(case):
    assert replayed(*case) == REPLAYED[case]


# Of the draws of a6c4a3b, where exact odds make a difference.
@pytest.mark.parametrize(("fewest", "released"), [(0, 2192292799), (2, 1565142239)])
def test_and_so_it_does_with_exact_odds(fewest, released):
    assert replayed("ring", fewest, "ceei", exact_odds=True) == released
