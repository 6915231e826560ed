"""Sharing work among alternatives by what each has lately gained for it."""

from collections.abc import Sequence

_LEAST_SHARE = 0.03  # of the best alternative's


class Bandit:
    def __init__(self, priors: Sequence[float], memory: float) -> None:
        """A prior scales the least share. A gain fades over `memory` units of work."""
        self._floors = [_LEAST_SHARE * prior for prior in priors]
        self._memory = memory
        self._turns = [0.0] * len(priors)  # work, divided by the share at the time
        self._gains = [0.0] * len(priors)
        self._work = [0.0] * len(priors)

    def choose(self) -> int:
        return self._turns.index(min(self._turns))

    def record(self, chosen: int, gain: float, work: float) -> None:
        kept = max(0.5, 1 - work / self._memory)
        self._gains = [kept * other for other in self._gains]
        self._work = [kept * other for other in self._work]
        self._gains[chosen] += gain
        self._work[chosen] += work
        trial = self._memory / 200
        rates = [g / (w + trial) for g, w in zip(self._gains, self._work, strict=True)]
        self._turns[chosen] += work / (
            self._floors[chosen] + (rates[chosen] / (max(rates) or 1)) ** 2
        )
