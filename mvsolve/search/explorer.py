"""A current point, moved by an objective's scorers within a budget, on several threads."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from mvsolve.search.merging import Blocks
from mvsolve.search.mutation import Mutants
from mvsolve.search.objective import WORST, Objective, Outcome, Scorer
from mvsolve.support.arrays import Bits
from mvsolve.support.budget import Budget
from mvsolve.support.rng import new_state
from mvsolve.support.steps import Steps
from mvsolve.support.threads import call_together

_BATCHES_A_SECOND = 50
_PARTS_A_THREAD = 14


class Explorer:
    def __init__(
        self,
        objective: Objective,
        budget: Budget,
        random: np.random.Generator,
        on_best: Callable[[Bits, int], None],
        *,
        threads: int = 1,
        target: int = 0,
    ) -> None:
        self.objective = objective
        self.budget = budget
        self.random = random
        self.rng = new_state(random)
        self.target = target
        self.point = np.zeros(objective.size, np.uint8)
        self.cost = self.best_cost = WORST
        self.evaluations = 0
        self._on_best = on_best
        self._scorers: list[Scorer] = [objective.new_scorer(budget.stop_flag)]
        self._threads = threads
        self.throttle(False)

    def throttle(self, slow: bool) -> None:
        """Size the batches for the objective's rate or, while it is `slow`, for far less."""
        self._thread_batch = max(1, self.objective.rate // _BATCHES_A_SECOND // (32 if slow else 1))
        # Threads wait for each other at the end of a batch, so theirs are longer.
        self.batch = self._thread_batch * (1 if self._threads == 1 else 2 * self._threads)

    @property
    def finished(self) -> bool:
        return self.budget.stopped or self.budget.spent or self.best_cost <= self.target

    def random_point(self) -> Bits:
        return self.random.integers(0, 2, self.objective.size, np.uint8)

    def jump(self, point: Bits) -> Steps:
        """Make `point` the current point."""
        while not self.budget.reserve(1):
            yield
        cost = self._scorers[0].score(point)
        self.point = point.copy()
        self._record(Outcome(cost, 1), 1)
        yield

    def scan(self, blocks: Blocks, span: range, halt: int) -> int:
        """Traverse up to one batch of neighbours from the start of `span`; return where it ended.

        If the cost fell to `halt`, that is just after the neighbours that brought it there.
        """
        granted = self.budget.reserve(min(self.batch, span.stop - span.start))
        parts = self._split(span.start, granted)
        halt = max(halt, self.target)

        def work(index: int, scorer: Scorer, point: Bits) -> Outcome:
            return scorer.scan(point, self.cost, halt, blocks, parts[index])

        points, outcomes = self._in_parallel(work, len(parts), halt)
        start = self.point
        winner = self._adopt_best(points, outcomes, granted)
        if self.cost <= halt:
            return parts[winner].start + outcomes[winner].evaluations
        self._try_together(start, points)
        return span.start + granted

    def scan_from(self, base: Bits, block: Blocks, span: range) -> int:
        """Like `scan`, but around `base` whatever was found before, and against the best cost."""
        self.point, self.cost = base, self.best_cost
        return self.scan(block, span, 0)

    def walk(self, mutants: Mutants) -> None:
        granted = self.budget.reserve(len(mutants.starts) - 1)
        allowed = Mutants(mutants.flips, mutants.starts[: granted + 1])
        self._record(self._scorers[0].walk(self.point, self.cost, self.target, allowed), granted)

    def sample(self) -> None:
        granted = self.budget.reserve(self.batch)
        parts = self._split(0, granted)
        streams = [new_state(self.random) for _ in parts]

        def work(index: int, scorer: Scorer, point: Bits) -> Outcome:
            return scorer.sample(point, self.cost, self.target, streams[index], len(parts[index]))

        self._adopt_best(*self._in_parallel(work, len(parts), self.target), granted)

    def _split(self, start: int, count: int) -> list[range]:
        """Equal parts: several for each thread, so that none waits long, if they are worth it."""
        most = 1 if self._threads == 1 else _PARTS_A_THREAD * self._threads
        parts = max(1, min(most, count, 16 * count // self._thread_batch))
        cuts = [start + count * part // parts for part in range(parts + 1)]
        return [range(cuts[part], cuts[part + 1]) for part in range(parts)]

    def _in_parallel(
        self, work: Callable[[int, Scorer, Bits], Outcome], count: int, halt: int
    ) -> tuple[list[Bits], list[Outcome]]:
        """Do parts 0 to `count` - 1, each on a copy of the point, until one reaches `halt`."""
        threads = min(count, self._threads)
        while len(self._scorers) < threads:
            self._scorers.append(self.objective.new_scorer(self.budget.stop_flag))
        points, outcomes = [self.point] * count, [Outcome(self.cost, 0)] * count
        waiting = deque(range(count))

        def take_parts(scorer: Scorer) -> None:
            while True:
                try:
                    part = waiting.popleft()
                except IndexError:
                    return
                points[part] = self.point.copy()
                outcomes[part] = work(part, scorer, points[part])
                if outcomes[part].cost <= halt or self.budget.stopped:
                    waiting.clear()

        first, *others = (partial(take_parts, scorer) for scorer in self._scorers[:threads])
        call_together(first, others, self.budget.stop) if others else first()
        return points, outcomes

    def _adopt_best(self, points: list[Bits], outcomes: list[Outcome], granted: int) -> int:
        winner = min(range(len(points)), key=lambda index: outcomes[index].cost)
        self.point = points[winner]
        used = sum(outcome.evaluations for outcome in outcomes)
        self._record(Outcome(outcomes[winner].cost, used), granted)
        return winner

    def _try_together(self, start: Bits, points: list[Bits]) -> None:
        """Threads change different blocks, so their gains often add up."""
        if len(points) == 1 or np.array_equal(start, self.point):
            return
        together = start ^ np.bitwise_or.reduce([point ^ start for point in points])
        if np.array_equal(together, self.point) or not self.budget.reserve(1):
            return
        cost = self._scorers[0].score(together)
        if cost < self.cost:
            self.point = together
        self._record(Outcome(min(cost, self.cost), 1), 1)

    def _record(self, outcome: Outcome, granted: int) -> None:
        self.budget.settle(granted, outcome.evaluations)
        self.evaluations += outcome.evaluations
        self.cost = outcome.cost
        if self.cost < self.best_cost:
            self.best_cost = self.cost
            self._on_best(self.point.copy(), self.cost)
