"""Numba's cache on disk, made optional: what cannot be read or written there is compiled anew."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache


class OptionalCache(FunctionCache):
    """Numba's own raises for a damaged file or a full disk, and goes on doing so."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Give the compiled function, or ``None`` if there is no sound one."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Half a pickle can fail in any way.
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store the compiled function, if that can be done."""
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # The index is written first, and may now point to an older file.

    def _forget(self) -> None:
        """Delete the index, which takes no room. The next save begins a new one."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()
