"""Stored allocators still give the lists that they gave. Add an archive for a new format."""

import shutil
from pathlib import Path

from fairdiv import Allocator


def test_an_eqeei_of_synthetic_ratings(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("allocator-4.zip"), tmp_path)
    history = [("x", "i0", 5), ("x", "i1", 2), ("y", "i3", 1), ("z", None, None)]
    lists = Allocator.load(tmp_path).recommend(history=history, seed=7)
    assert " ".join(lists["item"]) == "i13 i14 i4 i14 i8 i11"
