"""How every task is run: retried only for faults that can pass, and never cached by Prefect."""

import logging
from typing import Any

from prefect import State
from prefect.cache_policies import NO_CACHE

from fairdiv.errors import PassingError

logger = logging.getLogger(__name__)


def _can_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    if passing := isinstance(state.data, PassingError):
        logger.warning("%s Trying again.", state.data)
    return passing


# Prefect's cache would report a hit for a file that has since been deleted; DVC's does not.
TASK_OPTIONS: dict[str, Any] = {
    "retries": 3,
    "retry_delay_seconds": [1, 5, 20],
    "retry_condition_fn": _can_pass,
    "cache_policy": NO_CACHE,
    "persist_result": False,
}
