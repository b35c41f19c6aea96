"""Running another program to its end, for a limited time."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

from fairdiv.errors import RunError
from fairdiv.machine.system import OWN_GROUP, end_group
from fairdiv.machine.waits import COMMAND


def run_command(
    name: str, command: Sequence[str | Path], *, folder: Path, feed: str = ""
) -> subprocess.CompletedProcess[str]:
    """Run a command in a folder, and give its status and output."""
    pipe, seconds = subprocess.PIPE, COMMAND.seconds
    # In a group of its own, Ctrl-C cannot stop git halfway and leave its index locked.
    process = subprocess.Popen(
        command,
        cwd=folder,
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        encoding="utf-8",
        errors="replace",
        **OWN_GROUP,
    )
    try:
        output = process.communicate(feed, seconds)
    except subprocess.TimeoutExpired:
        end_group(process.pid, at_once=False)  # Its hooks too. git then removes its locks.
        raise RunError(
            f"{name} did not end within {COMMAND} in {folder}, and was stopped."
        ) from None
    return subprocess.CompletedProcess(command, process.returncode, *output)
