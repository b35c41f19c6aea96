"""Bands of people on the workers of a Dask cluster.

A band is the result of a task, not scattered data, so Dask itself makes it again on another worker
when one dies, and runs again the scans that were lost with it.
"""

import asyncio
import logging
import math
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any

from numpy.typing import NDArray

from fairdiv.errors import DataError, PassingError, RunError, SolverError
from fairdiv.machine.code_digest import code_digest
from fairdiv.machine.cores import Progress
from fairdiv.machine.waits import ANSWER, START
from fairdiv.solvers.bands import Band, Result
from fairdiv.values import Values

logger = logging.getLogger(__name__)


@cache
def _loaded_code() -> str:
    """Hash the code once: a process that is left running keeps it through an upgrade."""
    return code_digest()


def _other_code(who: str) -> RunError:
    return RunError(f"{who} has another fairdiv, or none. Install this one there, and restart it.")


def _is_not_of_loss(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for a lost connection, which `Cluster` reports in one line."""
    error = record.exc_info and record.exc_info[1]
    lost = isinstance(error, OSError | asyncio.CancelledError)
    return not (lost or record.getMessage().startswith("Failed to reconnect"))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise RunError("A scheduler needs Dask. Install fairdiv[dask].") from None
    logging.getLogger("distributed.client").addFilter(_is_not_of_loss)
    # Dask's own timeout does not cover the handshake, which a dashboard never answers.
    connect = partial(distributed.Client, address, timeout=ANSWER.seconds, set_as_default=False)
    try:
        return ANSWER.call(connect)
    except (ValueError, TypeError) as error:
        raise DataError(
            f"{address!r} is no address of a Dask scheduler ({error}). "
            "Give one such as tcp://127.0.0.1:8786."
        ) from error
    except OSError as error:
        raise PassingError(
            f"No Dask scheduler answers at {address} within {ANSWER}. Start it, and give its own "
            "port rather than its dashboard's; or leave the address out."
        ) from error


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(ANSWER.seconds)


class Cluster:
    """A connection to a scheduler. It closes, and frees the workers, with its last user."""

    def __init__(self, address: str, time_limit: float = math.inf) -> None:
        self._address, self._time_limit = address, time_limit
        self._known_workers: set[str] = set()
        self._deserted_since: float | None = None
        self.client = _connect(address)
        weakref.finalize(self, _close, self.client)
        # Before any task is sent: a worker that cannot unpickle one exits.
        with self.naming_faults():
            try:
                theirs = START.call(partial(self.client.run_on_scheduler, _loaded_code))
            except (ImportError, AttributeError):
                theirs = None
        if theirs != _loaded_code():
            raise _other_code(f"The Dask scheduler at {address}")
        self.check()

    def check(self) -> None:
        """Raise if the scheduler is lost, a worker has other code, or there has long been none."""
        with self.naming_faults():
            workers = START.call(self.client.nthreads)
            new = [worker for worker in workers if worker not in self._known_workers]
            ask = partial(self.client.run, _loaded_code, workers=new, on_error="return")
            answers = START.call(ask) if new else {}
        for worker, theirs in answers.items():
            if theirs == _loaded_code():
                self._known_workers.add(worker)
            elif not isinstance(theirs, OSError | KeyError):  # Those mean that it has just left.
                raise _other_code(f"The Dask worker at {worker}")
        if workers:
            self._deserted_since = None
        elif self._deserted_since is None:
            self._deserted_since = time.monotonic()
            logger.info("  The cluster has no workers. Waiting for one up to %s.", START)
        elif time.monotonic() > self._deserted_since + START.seconds:
            raise RunError(
                f"The cluster at {self._address} has had no workers for {START}. Start some, "
                "with this fairdiv installed."
            )

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        """Turn the errors that Dask raises in a block into ours."""
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except (CancelledError, ClosedClientError, OSError) as error:
            silent = isinstance(error, TimeoutError)
            what = f"did not answer within {START}" if silent else "went away"
            raise PassingError(f"The cluster at {self._address} {what}. Try again.") from error
        except KilledWorker as error:
            raise RunError(
                "Worker after worker died on one task. Give them more memory."
            ) from error
        except ImportError as error:
            raise RunError(f"A worker failed: {error}. Install this fairdiv on each.") from error

    def hold(self, values: Values) -> "RemoteBands":
        """Send the values to the workers, once."""
        return RemoteBands(self, values)

    def submit(self, function: Callable[..., Any], *each: Sequence[Any], **shared: Any) -> Any:
        """Start a task for each element, as `map` would call the function."""
        with self.naming_faults():
            return self.client.map(function, *each, pure=False, **shared)

    def gather(self, tasks: list[Any]) -> list[Any]:
        """Wait for results, for as long as the cluster is sound and the time limit allows."""
        deadline, progress = time.monotonic() + self._time_limit, Progress()
        with self.naming_faults():
            while waiting := [task for task in tasks if not task.done()]:
                if time.monotonic() > deadline:
                    raise SolverError(
                        f"it ran out of time waiting for the cluster at {self._address}; "
                        "check that it has workers, or raise time_limit"
                    )
                progress(f"waiting for the cluster: {len(waiting)} of {len(tasks)} tasks left")
                try:
                    waiting[-1].exception(timeout=1)
                except TimeoutError:
                    self.check()
            results: list[Any] = START.call(partial(self.client.gather, tasks))
        return results


class RemoteBands:
    """`Bands` that stay on the workers. Only a scan's arguments and results travel."""

    def __init__(self, cluster: Cluster, values: Values) -> None:
        self._cluster, self._runs = cluster, values.bands()
        with warnings.catch_warnings():
            # Dask advises scattering instead, but cannot recover what was scattered.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._bands = cluster.submit(_kept, [Band(values, people) for people in self._runs])

    def map(
        self, scan: Callable[..., Result], shared: Sequence[Any], *per_person: NDArray[Any]
    ) -> list[Result]:
        """Scan every band where it is."""
        theirs = [[each[people] for people in self._runs] for each in per_person]
        scans = self._cluster.submit(_call, self._bands, *theirs, scan=scan, shared=tuple(shared))
        return self._cluster.gather(scans)


def _kept(band: Band) -> Band:
    return band


def _call(band: Band, *theirs: Any, scan: Callable[..., Result], shared: Sequence[Any]) -> Result:
    return scan(band, *shared, *theirs)
