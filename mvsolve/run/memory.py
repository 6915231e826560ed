"""Keeping a run, child processes included, within its limit on resident memory."""

from mvsolve.support import children
from mvsolve.support.budget import Budget
from mvsolve.support.machine import resident_bytes, resident_limit

_NEAR, _OVER = 0.85, 0.97  # of the limit


class MemoryGuard:
    def __init__(self, megabytes: float | None, budget: Budget) -> None:
        self._limit = min(resident_limit(), 2**20 * megabytes if megabytes else float("inf"))
        self._budget = budget

    def used(self) -> int:
        return resident_bytes() + sum(map(resident_bytes, children.process_ids(self._budget)))

    def has_room(self, used: int) -> bool:
        return used <= _NEAR * self._limit

    def is_spent(self) -> bool:
        return self.used() > _OVER * self._limit
