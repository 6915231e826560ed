"""Handing freed memory back to the system. Without glibc, this does nothing.

A SAT solver copies its clauses to a new place whenever it drops some. glibc keeps the old places,
so that resident memory grows by several times what is in use.
"""

import ctypes
import sys
import time

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LEAST_GAP = 2.0  # seconds between trims
_MOST_TIME = 0.002  # the part of the time that trimming may take


def fix_thresholds() -> None:
    """Free large blocks at once. It is for the whole process, so the library leaves it alone."""
    if mallopt := getattr(_libc, "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 1 << 20)
        mallopt(_M_TRIM_THRESHOLD, 4 << 20)
        mallopt(_M_ARENA_MAX, 1)  # Each further one takes 64 MB of a limited address space.


class Trimmer:
    """Releases the gaps between small blocks."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _LEAST_GAP

    def trim_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.trim()

    def trim(self) -> None:
        started = time.monotonic()
        if malloc_trim := getattr(_libc, "malloc_trim", None):
            malloc_trim(ctypes.c_size_t(0))
        self._due = started + max(_LEAST_GAP, (time.monotonic() - started) / _MOST_TIME)
