"""Feasibility from a SAT solver, then improvement by asking it for one soft clause at a time.

The solver's phases are pinned to the current solution, and those of soft literals to true, so
each answer is a small repair of the current solution that gives up as little as it can.
"""

from collections.abc import Generator

import numpy as np
from pysat.solvers import Solver, ergo_present

from mvsolve.arrays import Bits
from mvsolve.maxsat.sat import Sat, SoftLiterals
from mvsolve.run.engine import Context
from mvsolve.search.explorer import Steps

import os

_CONFLICTS = int(os.environ.get("PC", 300))
_PINNED_CONFLICTS = 2000  # in the search for a first solution, before phases are set free


def phase_engine(context: Context) -> Steps:
    # Only Ergo keeps to the phases that it is given; the others start from them.
    with Solver(name="ergo" if ergo_present else "glucose4") as solver:
        yield from _Improver(context, Sat(solver)).run()


class _Improver:
    def __init__(self, context: Context, sat: Sat) -> None:
        self._context = context
        self._sat = sat
        self._soft = soft = SoftLiterals(context.problem)
        self._numbers = np.arange(1, soft.top + 1)
        # A variable that soft literals want both ways leans to the heavier side.
        pull = np.bincount(
            np.abs(soft.literals) - 1, np.sign(soft.literals) * soft.weights.astype(float), soft.top
        )
        self._wanted = np.sign(pull).astype(np.int64) * self._numbers  # 0: no preference
        self._pinned = np.zeros(soft.top, np.int64)
        self._cost = 0
        self._values = np.zeros(context.problem.size, np.uint8)
        self._holds = np.zeros(len(soft.literals), np.bool_)

    def run(self) -> Steps:
        incumbent = self._context.incumbent
        yield from self._sat.load(self._soft.encoding())
        if not (yield from self._find_first()):
            incumbent.prove_nothing_better()
            return
        while True:
            for improve in (self._try_each, self._fix_in_order):
                if incumbent.best and incumbent.best.cost < self._cost + (
                    improve == self._try_each
                ):
                    self._consider(incumbent.best.values, always=True)
                yield from improve()
                yield from self._sat.spend(1000 + len(self._pinned))

    def _find_first(self) -> Generator[None, None, bool]:
        self._pin(self._values)
        answer = yield from self._sat.solve(conflicts=_PINNED_CONFLICTS)
        if answer is None:
            self._pin(self._values, release=True)
        while answer is None and not self._context.incumbent.best:
            answer = yield from self._sat.solve(conflicts=_PINNED_CONFLICTS)
        if answer:
            self._consider(self._sat.values(len(self._values)), always=True)
        elif best := self._context.incumbent.best:
            self._consider(best.values, always=True)
        return answer is not False

    def _try_each(self) -> Steps:
        """Ask for each falsified soft clause alone, and move whenever the cost does not rise."""
        for index in self._heaviest_first(~self._holds):
            if not self._holds[index]:
                literal = int(self._soft.literals[index])
                if (yield from self._sat.solve([literal], _CONFLICTS)):
                    self._consider(self._sat.values(len(self._values)))

    def _fix_in_order(self) -> Steps:
        """Go through the soft clauses, keeping each that can hold with those kept before it."""
        kept: list[int] = []
        literals = self._soft.literals.tolist()
        for index in self._heaviest_first(np.ones_like(self._holds)):
            kept.append(literals[index])
            if self._holds[index]:
                continue
            if (yield from self._sat.solve(kept, _CONFLICTS)):
                self._consider(self._sat.values(len(self._values)), always=True)
            else:
                kept.pop()

    def _heaviest_first(self, among: np.ndarray) -> list[int]:
        """With noise, so that no two passes are alike."""
        indices = np.flatnonzero(among)
        keys = self._soft.weights[indices] * self._context.random.lognormal(0, 0.5, len(indices))
        return indices[np.argsort(-keys)].tolist()

    def _consider(self, values: Bits, *, always: bool = False) -> None:
        problem, incumbent, budget = (
            self._context.problem,
            self._context.incumbent,
            self._context.budget,
        )
        holds = problem.holding(values, self._soft.clauses)
        cost = problem.base_cost + int(self._soft.weights[~holds].sum(dtype=np.uint64))
        self._sat.work += len(holds)
        granted = budget.reserve(1)
        budget.settle(granted, granted)
        if not incumbent.beats(cost):
            incumbent.offer(values, "phases")
        if always or cost <= self._cost:
            self._values, self._holds, self._cost = values, holds, cost
            self._pin(values)

    def _pin(self, values: Bits, *, release: bool = False) -> None:
        phases = self._wanted.copy()
        own = self._numbers[: len(values)] * (2 * values.astype(np.int64) - 1)
        np.copyto(phases[: len(values)], own, where=self._wanted[: len(values)] == 0)
        changed = phases if release or not ergo_present else phases[phases != self._pinned]
        self._pinned = phases * (not release)
        options = {"hard": not release} if ergo_present else {}
        self._sat.solver.solver.set_phases(changed[changed != 0].tolist(), **options)
