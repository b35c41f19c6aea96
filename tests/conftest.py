import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data sets, which the project may not redistribute."""
    folder = os.environ.get("FAIRDIV_DATA")
    if not folder:
        pytest.skip("FAIRDIV_DATA does not name a folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def benchmark_market(real_data):
    from benchmarks.markets import movielens_market

    return movielens_market(real_data, people=1000, items=1000)
