"""Caches numba's compiled functions on disk, and loads them faster than numba itself does."""

import logging
import sys
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache

log = logging.getLogger(__name__)


class _QuickCache(FunctionCache):
    """Loads without starting numba's compiler and SciPy, which take a third of a short replay."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = self._load_overload(sig, target_context)
        except Exception:  # noqa: BLE001 - a damaged cache, or another numba: compile instead
            self.flush()
            loaded = None
        if loaded is None and sys.stderr.isatty():
            log.info("compiling the signal processing: this wait happens only the first time")
        return loaded


def cached(compiled: Any) -> Any:
    """A decorator that gives a numba function this cache.

    The function must be compiled with `_nrt=False`, so that it runs without numba's run-time
    library.
    """
    with suppress(RuntimeError):  # nowhere to write a cache: compile on every run
        compiled._cache = _QuickCache(compiled.py_func)
    return compiled
