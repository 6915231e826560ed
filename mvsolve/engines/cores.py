"""Lower bounds and proofs by core-guided search.

PySAT's RC2 reformulates the problem after each core. The loop around it is ours, so that it can
pause, hand over every model it meets, and use the cost of the best known solution. The loop is
stratified by weight, and holds back new sums until the other soft literals yield no more cores.
"""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.incumbent import bounds_are_near
from mvsolve.engines.sat import Sat, SoftLiterals, fits_a_solver
from mvsolve.formula.problem import Problem
from mvsolve.support.arrays import Bits
from mvsolve.support.steps import Steps

_SHRINK_CONFLICTS = 200
_SHRINK_WORK = 500_000
_LARGEST_CORE = 100_000  # Encoding a larger one would hold the GIL for too long.
_PROBE_WORK = 3_000_000
_MOST_CLAUSES_ADDED = 5_000_000  # for sums; this bounds the memory of a long run
_PATIENCE = 1_000_000  # conflicts without a core, at least, before a distant proof is given up
_FEW_CORES = 4


def engine(context: Context) -> Engine | None:
    if fits_a_solver(context.problem):
        return Engine("cores", _steps(context), 2.0, patient=True)
    return None


def _steps(context: Context) -> Steps:
    order = None
    while (yield from _search_until_stale(context, order)):
        context.budget.statistics["solver_renewals"] += 1
        order = context.random  # Another order of the soft literals leads to other cores.


def _search_until_stale(
    context: Context, order: np.random.Generator | None
) -> Generator[None, None, bool]:
    """Returns whether a new search should follow."""
    incumbent = context.incumbent

    def best_cost() -> int | None:
        return incumbent.best.cost if incumbent.best else None

    search = CoreSearch(context.problem, best_cost, lambda values: incumbent.offer(values, "cores"))
    try:
        for _ in search.run(order):
            incumbent.prove(search.cost, "cores")
            if search.stale:
                return True
            yield
        if search.finished:
            incumbent.prove_nothing_better()
        return False
    finally:
        search.delete()


class CoreSearch(RC2):
    """Looks for solutions below `best_cost()`. None of them costs less than `cost`.

    `on_model` must lower `best_cost()` to the cost of the model it is given, if that is less.
    """

    def __init__(
        self,
        problem: Problem,
        best_cost: Callable[[], int | None],
        on_model: Callable[[Bits], Any],
        work_limit: float = np.inf,
    ) -> None:
        self._soft = SoftLiterals(problem)
        super().__init__(WCNF(), solver="glucose4")
        self.pool.top = self._soft.top
        self.oracle.solver.use_timer = False
        self.sat = Sat(self.oracle)
        self.cost: int = problem.base_cost
        self.finished = False  # No solution below `best_cost()` is left.
        self._size = problem.size
        self._best_cost = best_cost
        self._on_model = on_model
        self._work_limit = work_limit
        self._held_back: set[int] = set()
        self._hardened_gap: float = np.inf
        self._level = 0  # the least weight of the literals that are assumed
        self._conflicts_at_core = 0

    @property
    def stale(self) -> bool:
        """Whether the solver's learnt clauses have ceased to be worth their memory."""
        waited = self.sat.conflicts - self._conflicts_at_core
        stuck = waited >= max(_PATIENCE, self._conflicts_at_core)
        return self.sat.worn_out or (stuck and not self._proof_in_reach())

    def run(self, order: np.random.Generator | None = None) -> Steps:
        yield from self.sat.load(self._soft.encoding())
        chosen = slice(None) if order is None else order.permutation(len(self._soft.literals))
        for literal, weight in zip(
            self._soft.literals[chosen].tolist(), self._soft.weights[chosen].tolist(), strict=True
        ):
            self.wght[literal] = self.wght.get(literal, 0) + weight
        clause_limit = self.oracle.nof_clauses() + _MOST_CLAUSES_ADDED
        yield from self._merge_exclusive_literals()
        self._level = self._level_below(np.inf)
        while self._harden() and self.oracle.nof_clauses() < clause_limit:
            level, held_back = self._level, self._held_back
            active = [lit for lit, w in self.wght.items() if w >= level and lit not in held_back]
            answer = yield from self.sat.solve(active, work_limit=self._work_limit)
            if answer is None:
                return
            if answer:
                self._on_model(self.sat.values(self._size))
                if len(active) == len(self.wght):
                    break
                if not held_back:
                    self._level = self._level_below(level)
                held_back.clear()
            elif core := self.oracle.get_core() if active else None:
                if len(core) > _LARGEST_CORE:
                    return
                yield from self._relax((yield from self._shrink(core)))
            else:
                break
        else:
            if self._harden():
                return
        self.finished = True

    def set_bound(self, tobj: Any, rhs: int, weight: int | None = None) -> None:
        super().set_bound(tobj, rhs, weight)
        self._held_back.add(-tobj.rhs[rhs])

    def filter_assumps(self) -> None:
        """RC2's own rebuilds its lists of assumptions, which the loop above does not use."""
        for literal in self.garbage:
            del self.wght[literal]
        self.garbage.clear()

    def _proof_in_reach(self) -> bool:
        """With no solution yet, the proof in question is that there is none."""
        best = self._best_cost()
        if best is None:
            return True
        return best - self.cost <= _FEW_CORES * self._level or bounds_are_near(self.cost, best)

    def _level_below(self, level: float) -> int:
        """The least weight of the next stratum."""
        heaviest = max((weight for weight in self.wght.values() if weight < level), default=0)
        return heaviest // 2 + 1

    def _harden(self) -> bool:
        """Require the literals that a better solution cannot afford; False if there is none."""
        best = self._best_cost()
        gap = np.inf if best is None else best - self.cost
        if 0 < gap < self._hardened_gap:
            self._hardened_gap = gap
            self.garbage.update(literal for literal, w in self.wght.items() if w >= gap)
            for literal in self.garbage:
                self.oracle.add_clause([literal])
            self.filter_assumps()
        return gap > 0

    def _shrink(self, core: list[int]) -> Generator[None, None, list[int]]:
        """Drop literals from a core, lightest first, for as long as that stays cheap."""
        limit = min(self._work_limit, self.sat.work + _SHRINK_WORK)
        needed: list[int] = []
        untried = sorted(core, key=self.wght.__getitem__, reverse=True)
        while untried and len(needed) + len(untried) > 1 and self.sat.work < limit:
            literal = untried.pop()
            if (yield from self.sat.solve(needed + untried, _SHRINK_CONFLICTS)) is False:
                smaller = set(self.oracle.get_core() or needed + untried)
                needed = [literal for literal in needed if literal in smaller]
                untried = [literal for literal in untried if literal in smaller]
            else:
                needed.append(literal)
        return needed + untried

    def _relax(self, core: list[int]) -> Steps:
        """Pay for a core, then raise its sum's bound for as long as that alone is a core."""
        while True:
            self.core = core
            self.minw = min(self.wght[literal] for literal in core)
            self.core_sels = [literal for literal in core if literal not in self.bnds]
            self.core_sums = [literal for literal in core if literal in self.bnds]
            self.sums: list[int] = []
            self.process_core()
            self._conflicts_at_core = self.sat.conflicts
            yield from self.sat.spend(50 * len(core) + len(self.wght))
            core = self.sums[-1:]
            if not core or (yield from self.sat.solve(core, 1000, self._work_limit)) is not False:
                return

    def _merge_exclusive_literals(self) -> Steps:
        """Find groups of soft literals of which at most one can hold: many cores at a stroke."""
        limit = min(self._work_limit, self.sat.work + _PROBE_WORK)
        if 50 * len(self.wght) > _PROBE_WORK:
            return
        rivals: dict[int, set[int]] = {}
        for literal in self.wght:
            if self.sat.work > limit:
                break
            possible, implied = self.oracle.propagate([literal])
            for rival in [-other for other in implied if -other in self.wght] if possible else ():
                rivals.setdefault(literal, set()).add(rival)
                rivals.setdefault(rival, set()).add(literal)
            yield from self.sat.spend(20 + 2 * len(implied))
        free = set(rivals)
        for first in sorted(rivals, key=lambda literal: len(rivals[literal])):
            group, candidates = [first], rivals[first] & free if first in free else set()
            while candidates:
                group.append(min(candidates, key=lambda literal: (len(rivals[literal]), literal)))
                yield from self.sat.spend(len(candidates))
                candidates &= rivals[group[-1]]
            if len(group) > 1:
                free.difference_update(group)
                self.process_am1(group)
