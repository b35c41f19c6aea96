"""The log lines of a stage, from its start to its end."""

import logging
import sys
import time
import warnings

from fairdiv.errors import printable
from fairdiv.pipeline.workspace.stage_folders import STAGES

logger = logging.getLogger("fairdiv.stage")  # Prefect shows the name beside every line.

_WARNING = "Warning: "


class _ForRelay(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = _WARNING * (record.levelno >= logging.WARNING) + record.getMessage()
        print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr)


def print_for_relay() -> None:
    """In a stage's own process, print log records and warnings as `Progress.relay` takes them."""
    library = logging.getLogger("fairdiv")
    library.handlers, library.propagate = [_ForRelay()], False
    library.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: library.warning("%s", message)


class Progress:
    """Each line carries its stage's place, so that a terminal can keep two stages' lines apart."""

    def __init__(self, stage: str) -> None:
        self._place, self._started = STAGES.index(stage), time.monotonic()
        self._log(logging.INFO, f"[{self._place + 1}/{len(STAGES)}] {stage}")

    def relay(self, line: str) -> None:
        """Log a line that the stage's own process printed."""
        level = logging.WARNING if line.startswith(_WARNING) else logging.INFO
        self._log(level, line.removeprefix(_WARNING))

    def end(self, ran: bool) -> None:
        """Log how it ended."""
        seconds = time.monotonic() - self._started
        self._log(logging.INFO, f"  ran in {seconds:.1f} s" if ran else "  cached", last=True)

    def _log(self, level: int, text: str, last: bool = False) -> None:
        logger.log(level, "%s", text, extra={"place": self._place, "last": last})
