"""Prefect's client, made to give up on a server that is gone or frozen."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import httpx
import prefect.flow_engine  # noqa: F401  (Flows would import it on first use.)
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import SyncClientContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import temporary_settings

from fairdiv.errors import without_password
from fairdiv.machine.waits import ANSWER

_SETTLING_SECONDS = 0.15
_LATEST_TASKS = {"sort": "EXPECTED_START_TIME_DESC", "limit": 10}


def _impatient() -> AbstractContextManager[Any]:
    """Prefect's defaults wait minutes for each request to a server that has gone."""
    return temporary_settings(
        set_defaults={"client.max_retries": 1, "api.request_timeout": ANSWER.seconds}
    )


def complaint(api: str) -> str | None:
    """Say what keeps a server from being used, if anything does, and how to mend it."""
    try:
        with (
            temporary_settings({"api.url": api}),
            _impatient(),
            get_client(sync_client=True) as client,
        ):
            client.hello()  # Unlike the check of health, this needs the password.
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            return (
                "refuses this login. Set PREFECT_API_AUTH_STRING to its USER:PASSWORD, or "
                "PREFECT_API_KEY to your key; profiles are not read."
            )
        reason = without_password(str(error).partition("\n")[0]) or type(error).__name__
        return (
            f"does not answer ({reason}). Start it, or unset PREFECT_API_URL to use a temporary "
            "one."
        )
    return None


@contextmanager
def flow_client(*, settle: bool) -> Iterator[None]:
    """Give the flows in a block one client, and hand over their last events and logs after it.

    ``settle`` is for a server that is about to be stopped.
    """
    with _impatient():
        context = SyncClientContext()
        _give_up_after_one_failure(context.client._client)
        with context:
            try:
                yield
            finally:
                with suppress(httpx.HTTPError):
                    context.client.hello()
                    for worker in (EventsWorker, APILogWorker):
                        worker.drain_all(timeout=ANSWER.seconds)
                    if settle:
                        _wait_for_task_runs(context.client)


def _give_up_after_one_failure(client: Any) -> None:
    """A flow makes several more requests after one has failed, and each would wait anew."""
    send = client.send
    failures: list[httpx.TransportError] = []

    def send_unless_failed(*arguments: Any, **options: Any) -> Any:
        if failures:
            raise failures[0]
        try:
            return send(*arguments, **options)
        except httpx.TransportError as error:
            failures.append(error)
            raise

    client.send = send_unless_failed


def _wait_for_task_runs(client: SyncPrefectClient) -> None:
    """A server makes task runs out of events at its own pace."""
    seen, deadline = None, time.monotonic() + ANSWER.seconds
    while time.monotonic() < deadline:
        latest = client.request("POST", "/task_runs/filter", json=_LATEST_TASKS).json()
        if latest == seen:
            return
        seen = latest
        time.sleep(_SETTLING_SECONDS)
