"""Holds a stage at its first output while a file with its name is in ``FAIRDIV_TEST_GATES``.

Stages are too short to be caught by polling. The held process leaves its id in ``NAME.held``.
"""

import os
import sys
import time
import traceback
from pathlib import Path

_GATES = Path(os.environ.get("FAIRDIV_TEST_GATES", ""))


def _is_running(stage):
    """DVC opens a stage's files too, and so do the stages that follow it."""
    module = f"fairdiv.pipeline.stages.{stage}"
    return any(frame.f_globals["__name__"] == module for frame, _ in traceback.walk_stack(None))


def _hold(event, arguments):
    if event != "open":
        return
    path = str(arguments[0]).replace("/next-results/", "/stages/publish/")
    stage, within, _ = path.rpartition("/stages/")[2].partition("/")
    if within and stage and (_GATES / stage).exists() and _is_running(stage):
        (_GATES / f"{stage}.next").write_text(str(os.getpid()))
        (_GATES / f"{stage}.next").rename(_GATES / f"{stage}.held")
        while (_GATES / stage).exists():
            time.sleep(0.02)


sys.addaudithook(_hold)
