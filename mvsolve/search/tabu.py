"""The tabu list of strong local extrema, and the restart points that keep away from them."""

import time
from collections import deque

import numpy as np

from mvsolve.search.oracle import find_point
from mvsolve.support.arrays import Bits, Longs
from mvsolve.support.settings import Settings

_CONFLICTS_A_CALL = 1000


class TabuList:
    def __init__(
        self,
        options: Settings,
        interval: int,
        random: np.random.Generator,
        statistics: dict[str, float],
    ) -> None:
        self._entries: deque[tuple[Bits, int]] = deque(maxlen=options.tabu_length)
        self._encoding = options.cardinality_encoding
        self._interval = interval
        self._next_call = 0
        self._random = random
        self._statistics = statistics

    def add(self, extremum: Bits, critical_size: int) -> None:
        self._entries.append((extremum.copy(), min(critical_size + 1, len(extremum))))

    def restart_point(self, evaluations: int) -> Bits | None:
        """A solution of system (7), or else of a relaxation (6); None if the list is empty.

        The oracle is asked at most once an interval of evaluations. In between, and when no
        relaxation is compatible, only the newest extremum's constraint is kept.
        """
        if not self._entries:
            return None
        if len(self._entries) > 1 and evaluations >= self._next_call:
            self._next_call = evaluations + self._interval
            started = time.perf_counter()
            point = self._ask_oracle()
            self._statistics["oracle_calls"] += 1
            self._statistics["oracle_seconds"] += time.perf_counter() - started
            if point is not None:
                return point
        newest, distance = self._entries[-1]
        point = newest.copy()
        point[self._random.choice(len(point), distance, replace=False)] ^= 1
        return point

    def _ask_oracle(self) -> Bits | None:
        extrema = np.array([extremum for extremum, _ in self._entries])
        least = np.array([distance for _, distance in self._entries])
        for distances in relaxations(extrema, least):
            point = find_point(extrema, distances, self._random, self._encoding, _CONFLICTS_A_CALL)
            if point is not None:
                return point
        return None


def relaxations(extrema: Bits, least: Longs) -> list[Longs]:
    """Distances to try, nearest first. None is below `least`, which leads if it may be met.

    A point `step` flips from the newest extremum lies at `apart + step - 2 * towards` from an
    older one, where `towards` counts the flips on which the two differ. Choosing `towards`
    instead of the distance keeps parity and the triangle inequality by construction.
    """
    apart = np.count_nonzero(extrema != extrema[-1], axis=1)
    step = int((least - apart).max())
    towards = np.minimum((apart + step - least) // 2, np.minimum(apart, step))
    systems = [apart + step - 2 * towards]
    while towards.any():
        towards = towards // 2
        systems.append(apart + step - 2 * towards)
    return systems
