"""What a run may still spend, shared by all of its threads."""

import sys
import threading
import time
from collections import defaultdict


class Budget:
    def __init__(self, max_evaluations: int | None = None) -> None:
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        #: Tallies for the report, such as restarts. They limit nothing.
        self.statistics: defaultdict[str, float] = defaultdict(int)
        #: One byte that kernels poll, so that they can stop in mid-call.
        self.stop_flag = bytearray(1)
        #: When the first point was scored, by `time.monotonic`.
        self.search_started: float | None = None
        self._reserved = 0
        self._lock = threading.Lock()

    @property
    def stopped(self) -> bool:
        return self.stop_flag[0] != 0

    @property
    def spent(self) -> bool:
        return self.max_evaluations is not None and self.evaluations >= self.max_evaluations

    def stop(self) -> None:
        self.stop_flag[0] = 1

    def reserve(self, wanted: int) -> int:
        """Set aside up to `wanted` evaluations, which the caller must `settle`."""
        limit = sys.maxsize if self.max_evaluations is None else self.max_evaluations
        with self._lock:
            granted = 0 if self.stopped else min(wanted, limit - self.evaluations - self._reserved)
            self._reserved += granted
            self.search_started = self.search_started or time.monotonic()
        return granted

    def count(self, evaluations: int) -> None:
        """Count points that are already scored, as far as the budget goes."""
        granted = self.reserve(evaluations)
        self.settle(granted, granted)

    def settle(self, granted: int, used: int) -> None:
        with self._lock:
            self._reserved -= granted
            self.evaluations += used
