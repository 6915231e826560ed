"""Hill climbing over merged variables that are too large to enumerate.

A block is grown from falsified clauses. With all other variables held, its best value is found
by enumeration if it is small, and by core-guided search otherwise. Blocks grow while they are
solved quickly and gain nothing, and shrink when they are not solved.
"""

from collections.abc import Generator

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.cores import CoreSearch
from mvsolve.engines.growth import BlockGrower
from mvsolve.engines.sat import STEP_WORK
from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import prepare
from mvsolve.objectives.incremental import IncrementalObjective
from mvsolve.search.merging import blocks_of
from mvsolve.support.arrays import Bits
from mvsolve.support.rng import new_state
from mvsolve.support.steps import Steps

_MOST_TO_ENUMERATE = 12
_BLOCK_WORK = 200_000
_WORK_A_CLAUSE = 100
_GROWTH, _SHRINKAGE = 1.1, 0.8
_SEEDS = 64


def engine(context: Context) -> Engine | None:
    def ready() -> bool:
        return context.incumbent.best is not None

    return Engine("blocks", _steps(context), 0.5, ready, randomised=True)


def _steps(context: Context) -> Steps:
    problem, incumbent, random = context.problem, context.incumbent, context.random
    start = incumbent.best
    assert start, "the schedule holds this engine back until there is a solution"
    grower = BlockGrower(problem, new_state(random))
    soft = np.flatnonzero(~problem.hard)
    values, cost = start.values.copy(), start.cost
    size, work = float(_MOST_TO_ENUMERATE), 0
    while True:
        if incumbent.best and incumbent.best.cost < cost:
            values, cost = incumbent.best.values.copy(), incumbent.best.cost
        falsified = soft[~problem.holding(values, soft)]
        if not len(falsified):
            return
        seeds = random.choice(falsified, _SEEDS).astype(np.int32)
        members, formula = grower.grow(values, seeds, int(size))
        block = _Block(formula, values[members])
        solved = yield from block.solve(context)
        # An equally good value is taken too: it moves the search along a plateau.
        values[members], cost = block.values, cost - block.gain
        if not incumbent.beats(cost):
            incumbent.offer(values, "blocks")
        if not solved:
            size = max(_MOST_TO_ENUMERATE, size * _SHRINKAGE)
        elif not block.gain:
            size = min(problem.size, size * _GROWTH)
        context.budget.statistics["blocks"] += 1
        work += block.work + len(soft) + 5000
        if work > STEP_WORK:
            work = 0
            yield


class _Block:
    """The search for the best value of one block."""

    def __init__(self, formula: Formula, values: Bits) -> None:
        self._formula = formula
        self._problem = prepare(formula)
        self._start_cost = formula.check(values).cost
        self._bar = self._start_cost + 1  # A value must cost less than this.
        self.values = values
        self.gain = self.work = 0

    def solve(self, context: Context) -> Generator[None, None, bool]:
        """Returns whether the best value was found."""
        if self._problem.size <= _MOST_TO_ENUMERATE:
            self._enumerate(context)
            return True
        limit = _BLOCK_WORK + _WORK_A_CLAUSE * self._formula.clause_count
        search = CoreSearch(self._problem, lambda: self._bar, self._consider, limit)
        try:
            yield from search.run()
        finally:
            search.delete()
        self.work = search.sat.work % STEP_WORK
        return search.finished

    def _enumerate(self, context: Context) -> None:
        scorer = IncrementalObjective(self._problem).new_scorer(context.budget.stop_flag)
        point = self._problem.from_assignment(self.values)
        granted = context.budget.reserve(2**self._problem.size - 1)
        block = blocks_of([range(self._problem.size)])
        self.work = scorer.scan(point, self._bar, 0, block, range(granted)).evaluations
        context.budget.settle(granted, self.work)
        self._consider(point)

    def _consider(self, point: Bits) -> None:
        values = self.values.copy()
        values[self._problem.variables - 1] = point
        verdict = self._formula.check(values)
        if verdict.first_broken_hard is None and verdict.cost < self._bar:
            self.values, self._bar = values, verdict.cost
            self.gain = self._start_cost - verdict.cost
