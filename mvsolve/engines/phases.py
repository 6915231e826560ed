"""Feasibility from a SAT solver, then improvement by asking it for one soft clause at a time.

The solver's phases are pinned to the current solution, and those of soft literals to true, so
each answer is a small repair of the current solution that gives up as little as it can.
"""

from collections.abc import Generator

import numpy as np
from pysat.card import ITotalizer
from pysat.solvers import Solver, ergo_present

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.sat import Sat, SoftLiterals, fits_a_solver
from mvsolve.support.arrays import Bits
from mvsolve.support.steps import Steps

# For one question. The limit doubles after each round without a gain, then starts over.
_LEAST_CONFLICTS, _MOST_CONFLICTS = 500, 8000
_MOST_TRIES = 50  # of single soft clauses in a round
_LARGEST_COUNTER = 100_000  # clauses counted, times the highest count
_PINNED_CONFLICTS = 2000  # in the search for a first solution, before phases are set free


def engine(context: Context) -> Engine | None:
    def opens() -> bool:
        return context.incumbent.best is None

    if context.problem.hard.any() and fits_a_solver(context.problem):
        return Engine("phases", _steps(context), 1.0, opens=opens, randomised=True)
    return None


def _steps(context: Context) -> Steps:
    while True:
        # Only Ergo keeps to the phases that it is given; the others start from them.
        with Solver(name="ergo" if ergo_present else "glucose4") as solver:
            sat = Sat(solver)
            for _ in _Improver(context, sat).run():
                if sat.worn_out:
                    break
                yield
            else:
                return
        context.budget.statistics["solver_renewals"] += 1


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
        self._conflicts = _LEAST_CONFLICTS
        magnitudes = np.floor(np.log2(soft.weights.astype(float)))
        self._strata = [np.flatnonzero(magnitudes == m) for m in np.unique(magnitudes)[::-1]]
        self._counters: dict[int, ITotalizer] = {}
        self._top = soft.top
        self._values = np.zeros(context.problem.size, np.uint8)
        self._holds = np.zeros(len(soft.literals), np.bool_)

    def run(self) -> Steps:
        incumbent = self._context.incumbent
        yield from self._sat.load(self._soft.encoding())
        if not (yield from self._find_first()):
            incumbent.prove_nothing_better()
            return
        while True:
            gains = incumbent.improvements["phases"]
            for improve in (self._fix_in_order, self._descend, self._try_each):
                if incumbent.best and incumbent.best.cost < self._cost:
                    self._consider(incumbent.best.values, always=True)
                yield from improve()
                yield from self._sat.spend(1000 + len(self._pinned))
            if incumbent.improvements["phases"] == gains:
                more = 2 * self._conflicts
                self._conflicts = more if more <= _MOST_CONFLICTS else _LEAST_CONFLICTS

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
        for index in self._heaviest_first(~self._holds)[:_MOST_TRIES]:
            if not self._holds[index]:
                literal = int(self._soft.literals[index])
                if (yield from self._sat.solve([literal], self._conflicts)):
                    self._consider(self._sat.values(len(self._values)))

    def _fix_in_order(self) -> Steps:
        """Go through the soft clauses, keeping each that can hold with those kept before it."""
        kept: list[int] = []
        literals = self._soft.literals.tolist()
        for index in self._heaviest_first(np.ones_like(self._holds)):
            kept.append(literals[index])
            if self._holds[index]:
                continue
            if (yield from self._sat.solve(kept, self._conflicts)):
                self._consider(self._sat.values(len(self._values)), always=True)
            else:
                kept.pop()

    def _descend(self) -> Steps:
        """Among soft clauses of like weight, heaviest first, ask for fewer to be falsified."""
        kept: list[int] = []
        for index, stratum in enumerate(self._strata):
            while falsified := int(np.count_nonzero(~self._holds[stratum])):
                counter = yield from self._counter(index, falsified)
                if not counter or not (
                    yield from self._sat.solve(
                        [*kept, -counter[falsified - 1]], 8 * self._conflicts
                    )
                ):
                    break
                self._consider(self._sat.values(len(self._values)), always=True)
            if falsified and counter:
                kept += [-literal for literal in counter[falsified : falsified + 1]]
            else:
                kept += self._soft.literals[stratum[self._holds[stratum]]].tolist()

    def _counter(self, index: int, most: int) -> Generator[None, None, list[int]]:
        """Literal k is true if over k of a stratum's clauses are given up; [] if too large."""
        stratum = self._strata[index]
        counter = self._counters.setdefault(index, ITotalizer())
        if len(counter.rhs) < min(most + 1, len(stratum)):
            if most * len(stratum) > _LARGEST_COUNTER:
                return []
            if counter.rhs:  # A second counter would leave the first one's clauses in the solver.
                counter.increase(most, self._top)
            else:
                counter.new((-self._soft.literals[stratum]).tolist(), most, self._top)
            self._top = max(self._top, counter.top_id)
            yield from self._sat.load(counter.cnf.clauses)
            counter.cnf.clauses.clear()
        return counter.rhs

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
