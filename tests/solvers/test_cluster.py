"""The solver on a real Dask cluster of separate processes."""

import os
import signal
import socket

import numpy as np
import pytest
from scipy import sparse

from fairdiv import Constraints, DataError, Market, SolverError, ceei, ceeqi, eqeei, parity
from fairdiv.errors import PassingError
from fairdiv.solvers import cluster, shortlist
from fairdiv.values import interface

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.services


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as made, distributed.Client(made, set_as_default=False) as client:
        yield client


@pytest.fixture(autouse=True)
def _as_if_large(monkeypatch):
    monkeypatch.setattr(shortlist, "_FEWEST_PEOPLE", 200)
    monkeypatch.setattr(shortlist, "_MOST_WRITTEN_OUT", 2000)
    monkeypatch.setattr(interface, "_BAND", 4000)


def model(people=1200, items=12):
    rng = np.random.default_rng(0)
    given = sparse.random_array((people, items), density=0.05, rng=rng)
    vectors = rng.random((people, 4)), rng.random((items, 4))
    return Market.from_factors(*vectors, rng.random(people) < 0.4, given=given)


def assert_same_bits(first, second):
    np.testing.assert_array_equal(first.allocation.toarray(), second.allocation.toarray())
    np.testing.assert_array_equal(first.prices, second.prices)


def matched(market, **options):
    return eqeei(market, method="matched", **options)


@pytest.mark.parametrize("mechanism", [ceei, ceeqi, parity, eqeei, matched])
def test_every_mechanism_gives_the_bits_of_one_machine(client, mechanism):
    with distributed.get_task_stream(client) as stream:
        remote = mechanism(model(), scheduler=client.scheduler.address)
    assert len({task["worker"] for task in stream.data}) == 2
    assert_same_bits(remote, mechanism(model()))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, None])
def test_so_do_tables_and_wide_models(client, form):
    market = model(100, 90)
    market = Market(form(market.valuations)) if form else market
    assert_same_bits(ceei(market, scheduler=client.scheduler.address), ceei(market))


def test_so_do_slots(client):
    free, rules = model(), Constraints(slots=3, forbidden=[(0, 1), (1100, 2)])
    market = Market(free.values, free.groups, constraints=rules)
    with distributed.get_task_stream(client) as stream:
        remote = parity(market, scheduler=client.scheduler.address)
    assert len({task["worker"] for task in stream.data}) == 2
    assert_same_bits(remote, parity(market))


def test_a_worker_killed_in_mid_solve_costs_only_time(client, monkeypatch):
    gather, rounds, killed = cluster.Cluster.gather, [], []

    def gather_after_a_kill(self, tasks):
        rounds.append(len(tasks))
        if len(rounds) == 3:
            busiest = max(client.has_what().items(), key=lambda held: len(held[1]))[0]
            killed.append(client.run(os.getpid, workers=[busiest])[busiest])
            os.kill(killed[0], signal.SIGKILL)
        return gather(self, tasks)

    monkeypatch.setattr(cluster.Cluster, "gather", gather_after_a_kill)
    market = model(100, 90)
    assert_same_bits(ceei(market, scheduler=client.scheduler.address), ceei(market))
    assert killed
    assert len(rounds) > 4


def test_a_cluster_without_workers_meets_the_time_limit():
    with local_cluster(0) as empty, pytest.raises(SolverError, match="check that it has workers"):
        ceei(model(), scheduler=empty.scheduler_address, time_limit=0.5)


def test_a_scheduler_that_goes_away_is_named(monkeypatch):
    gather = cluster.Cluster.gather
    with local_cluster(0) as doomed:
        monkeypatch.setattr(
            cluster.Cluster, "gather", lambda self, tasks: (doomed.close(), gather(self, tasks))
        )
        with pytest.raises(PassingError, match="went away"):
            ceei(model(), scheduler=doomed.scheduler_address, time_limit=60)


def test_what_cannot_be_used_is_named(monkeypatch):
    monkeypatch.setenv("FAIRDIV_WAIT_ANSWER", "1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(PassingError, match="No Dask scheduler answers"):
            ceei(model(), scheduler=address)
        with pytest.raises(DataError, match="no address of a Dask scheduler"):
            ceei(model(), scheduler=address.replace("tcp", "nonsense"))
        with pytest.raises(DataError, match="Only the native solver"):
            ceei(model(), scheduler=address, solver="scs")
