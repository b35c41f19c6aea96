import pytest

from fairdiv import Allocator
from fairdiv.specs.mechanisms import SERVING
from tests.newcomers import population


@pytest.fixture(scope="session")
def people():
    return population(2600)


@pytest.fixture(scope="session")
def known(people):
    return people.part(slice(600))


@pytest.fixture(scope="session")
def new(people):
    return people.part(slice(600, None))


@pytest.fixture(scope="session")
def allocators(known):
    return {name: Allocator.fit(known.market(), name) for name in SERVING}
