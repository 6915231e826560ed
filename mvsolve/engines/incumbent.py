"""The best solution and lower bound of a run. Every engine offers to it and reads from it."""

from __future__ import annotations

import threading
import time
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mvsolve.formula.limits import MAX_WEIGHT_SUM
from mvsolve.result import Improvement, Status

if TYPE_CHECKING:  # NumPy is not imported until a signal can be answered.
    from mvsolve.formula.problem import Problem
    from mvsolve.support.arrays import Bits
    from mvsolve.support.budget import Budget


@dataclass(frozen=True)
class Solution:
    cost: int
    satisfied_clauses: int
    assignment: Bits  # for the formula as given
    values: Bits  # for the problem's variables
    engine: str

    @property
    def was_given(self) -> bool:
        return self.engine == "initial"

    @property
    def found_by_search(self) -> bool:
        """In this process, as against given at the start or sent by another rank."""
        return self.engine not in ("start", "initial", "mpi")


class Incumbent:
    problem: Problem  # set before any offer

    def __init__(self, budget: Budget, target: int | None, decide: bool, started: float) -> None:
        self.best: Solution | None = None
        self.lower_bound = 0
        self.infeasible = False
        #: Improvements that the caller has not yet been told of.
        self.news: deque[Improvement] = deque()
        #: For each engine, the parts of the cost that it has taken off, added up.
        self.gains: defaultdict[str, float] = defaultdict(float)
        self.bounds: Counter[str] = Counter()  # the highest that each engine has proved
        self._budget = budget
        self._target = target or 0
        self._decide = decide
        self._started = started
        self._lock = threading.RLock()

    @property
    def status(self) -> Status:
        if self.best is None:
            return Status.UNSATISFIABLE if self.infeasible else Status.UNKNOWN
        return Status.OPTIMUM if self.best.cost == self.lower_bound else Status.SATISFIABLE

    @property
    def good_enough(self) -> int:
        """A solution of this cost ends the run."""
        return min(max(self.lower_bound, self._target), MAX_WEIGHT_SUM)

    @property
    def settled(self) -> bool:
        """The run has what it was asked for."""
        if self.infeasible or (self._decide and self.lower_bound > 0):
            return True
        return self.best is not None and self.best.cost <= self.good_enough

    def beats(self, cost: int) -> bool:
        """Whether a solution of `cost` would be no improvement."""
        return self.best is not None and self.best.cost <= cost

    def offer(self, values: Bits, engine: str) -> bool:
        """Keep values for the problem's variables, if they are feasible and the best so far."""
        return self.offer_assignment(self.problem.to_assignment(values), engine)

    def offer_assignment(self, assignment: Bits, engine: str) -> bool:
        # No engine's word is taken: this is the check against the original clauses.
        verdict = self.problem.formula.check(assignment)
        with self._lock:
            if verdict.first_broken_hard is not None or self.beats(verdict.cost):
                return False
            if self.best:
                self.gains[engine] += (self.best.cost - verdict.cost) / self.best.cost
            values = self.problem.from_assignment(assignment)
            self.best = Solution(
                verdict.cost, verdict.satisfied_clauses, assignment, values, engine
            )
            seconds = time.monotonic() - self._started
            when = seconds, self._budget.evaluations
            self.news.append(Improvement(verdict.cost, *when, engine, self.lower_bound))
            self._stop_if_settled()
        return True

    def prove(self, bound: int, engine: str = "") -> None:
        """Record that no solution better than the best one costs less than `bound`."""
        with self._lock:
            capped = min(bound, self.best.cost) if self.best else bound
            self.bounds[engine] = max(self.bounds[engine], capped)
            self.lower_bound = max(self.lower_bound, capped)
            self._stop_if_settled()

    def prove_nothing_better(self) -> None:
        """Record that the best solution is optimal or, with none, that there is no solution."""
        with self._lock:
            self.infeasible = self.best is None
            self.prove(self.best.cost if self.best else 0)

    def prove_imperfect(self) -> None:
        """Record that no assignment satisfies every clause that can be satisfied."""
        if self.problem.least_weight:
            self.prove(self.problem.base_cost + self.problem.least_weight)
        else:
            self.prove_nothing_better()

    def snapshot(self) -> tuple[Status, Solution | None, int, list[Improvement]]:
        """One consistent view, with the news up to it."""
        with self._lock:
            news = list(self.news)
            self.news.clear()
            return self.status, self.best, self.lower_bound, news

    def _stop_if_settled(self) -> None:
        if self.settled:
            self._budget.stop()
