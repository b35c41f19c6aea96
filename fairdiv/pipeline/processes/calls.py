"""Calling a function in a process of its own: a fork where that is safe, or else a new Python.

The process has a current folder of its own (which DVC goes by), and ends as soon as its caller
does. Unlike one of `multiprocessing`, it never imports the caller's script, and can be started by a
Dask worker, which is a daemon.
"""

import os
import pickle
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from fairdiv.errors import PassingError, RunError
from fairdiv.machine.system import may_fork
from fairdiv.machine.waits import COMMAND, Wait
from fairdiv.pipeline.processes import fork_server, spawning
from fairdiv.pipeline.processes.variables import quieten

_Result = TypeVar("_Result")


def preload(modules: Sequence[str]) -> None:
    """Have modules imported ahead of need, if later calls can share them."""
    quieten()
    if may_fork():
        fork_server.preload(modules)


def call(
    name: str,
    job: Callable[[], _Result],
    folder: Path,
    *,
    modules: Sequence[str] = (),
    silence: Wait = COMMAND,
    on_line: Callable[[str], object] = lambda _: None,
) -> _Result:
    """Run a job that can be pickled, in ``folder`` and with the present environment.

    ``modules`` are worth keeping for later calls. ``on_line`` gets each line of the job's standard
    error. A job that neither ends nor writes a line within ``silence`` is killed.
    """
    quieten()
    work = partial(_answer, pickle.dumps(job), folder, dict(os.environ))
    try:
        if may_fork():
            answer = fork_server.run(work, [__name__, *modules], silence.seconds, on_line)
        else:
            answer = spawning.run(work, silence.seconds, on_line)
    except (EOFError, ConnectionError):
        raise PassingError(f"{name} was killed, perhaps for want of memory.") from None
    except TimeoutError:
        raise RunError(f"{name} was silent for {silence}, and was stopped.") from None
    failed, outcome = pickle.loads(answer)
    if failed:
        raise outcome
    result: _Result = outcome
    return result


def _answer(job: bytes, folder: Path, environment: dict[str, str]) -> bytes:
    try:
        function = pickle.loads(job)
        os.environ.clear()
        os.environ.update(environment)
        os.chdir(folder)  # noqa: TID251
        return pickle.dumps((False, function()))
    except Exception as error:
        error.add_note(traceback.format_exc())
        try:
            pickle.loads(answer := pickle.dumps((True, error)))
        except Exception:  # Not every library's errors survive pickling.
            answer = pickle.dumps((True, RuntimeError(error.__notes__[-1])))
        return answer
