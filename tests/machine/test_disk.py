"""Files are written whole or not at all, by Linux's rules and by those of Windows."""

import errno
import os
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from subprocess import PIPE

import pytest

from fairdiv.machine.disk import write_text


def test_a_file_is_synced_where_only_a_handle_that_may_write_can_be(tmp_path, monkeypatch):
    real_open, synced = os.open, []

    def open_no_folder(path, flags):
        if Path(path).is_dir():
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return real_open(path, flags)

    def sync_if_writable(handle):
        os.write(handle, b"")  # "Bad file descriptor" otherwise, as from fsync on Windows.
        synced.append(os.read(handle, 9))

    monkeypatch.setattr(os, "open", open_no_folder)
    monkeypatch.setattr(os, "fsync", sync_if_writable)
    write_text(tmp_path / "a.txt", "new")
    assert synced == [b"new"]
    assert (tmp_path / "a.txt").read_text() == "new"


def test_a_file_that_did_not_reach_the_disk_replaces_nothing(tmp_path, monkeypatch):
    def fail(handle):
        raise OSError(errno.EIO, "Input/output error")

    (tmp_path / "a.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="Input/output"):
        write_text(tmp_path / "a.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def held_open(monkeypatch, times):
    """Have so many replacements fail, as on Windows while any program has the file open."""
    replace, tries = Path.replace, count()

    def unless_open(scratch, path):
        if next(tries) < times:
            raise PermissionError(errno.EACCES, "Access is denied", str(scratch))
        return replace(scratch, path)

    monkeypatch.setattr(Path, "replace", unless_open)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    held_open(monkeypatch, times=2)
    write_text(tmp_path / "a.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, monkeypatch):
    (path := tmp_path / "a.txt").write_text("old")
    held_open(monkeypatch, times=99)
    with pytest.raises(OSError, match="Excel has it open, close it") as caught:
        write_text(path, "new")
    assert str(caught.value).startswith(f"{path} cannot be written (Access is denied)")
    assert caught.value.errno == errno.EACCES
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


WRITER = """
import socket, sys
from pathlib import Path
from fairdiv.machine.disk import replacing

if sys.argv[2:]:
    socket.gethostname = lambda: sys.argv[2]
with replacing(Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    print(scratch, flush=True)
    input()
"""


@contextmanager
def writing(path, *host):
    """Give another process that is in the middle of a write, and its scratch file."""
    command = [sys.executable, "-c", WRITER, path, *host]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True) as writer:
        yield writer, Path(writer.stdout.readline().strip())
        writer.kill()


def test_the_next_write_removes_what_a_killed_writer_left_and_nothing_else(tmp_path):
    (own := tmp_path / ".partial-2025-notes.txt").write_text("the user's")
    with writing(tmp_path / "a.txt") as (alive, in_use):
        with writing(tmp_path / "b.txt") as (_, left):
            assert left.exists()
        for path in (own, in_use):
            os.utime(path, (0, 0))
        write_text(tmp_path / "a.txt", "new")
        assert set(tmp_path.iterdir()) == {own, in_use, tmp_path / "a.txt"}
        alive.communicate("\n")
    assert (tmp_path / "a.txt").read_text() == "half"


def test_another_computers_scratch_file_goes_only_when_it_is_old(tmp_path):
    with writing(tmp_path / "a.txt", "another computer") as (_, theirs):
        pass
    write_text(tmp_path / "b.txt", "1")
    assert theirs.exists()
    os.utime(theirs, (0, 0))
    write_text(tmp_path / "b.txt", "2")
    assert not theirs.exists()
