"""All that differs between Linux, macOS and Windows."""

import io
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

if sys.platform == "win32":
    from fairdiv.machine.windows_shells import quote, split

    #: For `Popen`: a child that Ctrl-C in the terminal does not reach, and that `end_group` ends.
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    def end_group(leader: int, *, at_once: bool) -> None:
        """End a process and its descendants. Windows has no way to ask them first."""
        import psutil

        with suppress(psutil.Error):
            first = psutil.Process(leader)
            # The leader goes last, as whoever waits for it may then exit.
            for process in (*first.children(recursive=True), first):
                with suppress(psutil.Error):
                    process.kill()

    def hold(file: IO[bytes]) -> None:
        """Do nothing: Windows lets nobody delete a file that is open."""

    def delete_when_released(path: Path) -> None:
        """Wait until whoever does `hold` a file has closed it, or ended."""
        while True:
            with suppress(PermissionError):
                return path.unlink(missing_ok=True)
            time.sleep(0.05)

    def interrupt() -> None:
        """Do as Ctrl-C, from any thread. `os.kill` would end the process outright."""
        signal.raise_signal(signal.SIGINT)

    def interrupt_when_closed() -> None:
        """Take the closing of the terminal, or a request to end, for Ctrl-C."""
        import win32api

        def on_event(event: int) -> bool:
            if event == signal.CTRL_C_EVENT:
                return False
            interrupt()
            time.sleep(60)  # Windows ends the process as soon as this returns.
            return True

        win32api.SetConsoleCtrlHandler(on_event, True)

else:
    import fcntl
    from shlex import quote, split  # noqa: TID251

    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

    def end_group(leader: int, *, at_once: bool) -> None:
        """Kill a process and its descendants, or ask them to end."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL if at_once else signal.SIGTERM)

    def hold(file: IO[bytes]) -> None:
        """Lock a file until it is closed. filelock can only poll for that, and by the name."""
        fcntl.flock(file, fcntl.LOCK_EX)

    def delete_when_released(path: Path) -> None:
        """Wait until whoever does `hold` a file has closed it, or ended."""
        with suppress(FileNotFoundError), path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            path.unlink()

    def interrupt() -> None:
        """Do as Ctrl-C, from any thread."""
        os.kill(os.getpid(), signal.SIGINT)

    def interrupt_when_closed() -> None:
        """Take the closing of the terminal, or a request to end, for Ctrl-C."""
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.default_int_handler)


#: Whether a server can be given a listening socket as its standard input.
PASSES_SOCKETS = sys.platform != "win32"


def may_fork() -> bool:
    """Windows cannot fork, and on macOS it is unsafe once Accelerate has run."""
    return sys.platform == "linux" and not os.environ.get("FAIRDIV_NO_FORK")


def write_any_character() -> None:
    """Let no label stop the output. Windows would write to a file or a pipe in a code page."""
    in_code_page = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            errors = "backslashreplace" if stream.errors == "strict" else stream.errors
            stream.reconfigure(encoding="utf-8" if in_code_page else None, errors=errors)


def shell_word(word: str) -> str:
    """Quote a word of a command that the user is to type."""
    return quote(word)


def shell_line(words: Iterable[str]) -> str:
    """Write a command that the user is to type."""
    return " ".join(map(shell_word, words))


def words_of(line: str) -> list[str]:
    """Undo `shell_line`."""
    return split(line)
