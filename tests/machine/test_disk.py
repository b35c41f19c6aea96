"""Files are written whole or not at all, by Linux's rules and by those of Windows."""

import errno
import os
from itertools import count
from pathlib import Path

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
