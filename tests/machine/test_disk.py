"""Files are written whole or not at all, by Linux's rules and by those of Windows."""

import errno
import os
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
