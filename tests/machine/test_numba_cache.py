"""Numba's cache only ever saves time."""

import os
import sys

import pytest

from tests.commands import run

# One small kernel, which compiles in a moment. Every kernel goes through the same `jit`.
SCRIPT = """
import resource, signal, sys
from fairdiv.machine.cores import jit

def double(number):
    return 2 * number

if "full" in sys.argv:  # Files can be made, and nothing can be written to them.
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
assert jit(double)(21) == 42
print("loaded" if jit(double).stats.cache_hits else "compiled")
"""


@pytest.fixture
def use_kernel(tmp_path):
    (script := tmp_path / "kernel.py").write_text(SCRIPT)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda *words: run(sys.executable, script, *words, **cache).stdout.strip()


def test_a_damaged_cache_is_compiled_anew_and_mended(use_kernel, tmp_path):
    assert use_kernel() == "compiled"
    for kind, size in (("nbi", 0), ("nbc", 100)):
        (file,) = tmp_path.rglob(f"*.{kind}")
        os.truncate(file, size)
        assert use_kernel() == "compiled"
    assert use_kernel() == "loaded"


def test_a_cache_without_room_is_done_without(use_kernel, tmp_path):
    assert use_kernel("full") == "compiled"
    assert not list(tmp_path.rglob("*.nb?"))
