"""The objective over all variables: a flip costs only the clauses that hold its variable."""

from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, Problem
from mvsolve.objectives.costs import Pair
from mvsolve.objectives.stepwise import StepwiseScorer
from mvsolve.support.arrays import Bits, Ints, Words


class _State(NamedTuple):
    clauses: Clauses
    values: Bits
    true_literals: Ints  # for each clause
    totals: Words  # broken hard clauses, falsified soft weight

    def flip(self, variable: int) -> None:
        _, _, weights, occurrences, starts = self.clauses
        rising = 2 * variable + self.values[variable]
        falling = rising ^ 1
        self.values[variable] ^= 1
        hard, soft = self.totals[0], self.totals[1]
        # Without branches, which a search cannot predict. Unsigned sums may wrap on the way.
        for clause in occurrences[starts[rising] : starts[rising + 1]]:
            mended = np.uint64(self.true_literals[clause] == 0)
            self.true_literals[clause] += 1
            hard -= mended * np.uint64(weights[clause] == np.uint64(0))
            soft -= mended * weights[clause]
        for clause in occurrences[starts[falling] : starts[falling + 1]]:
            self.true_literals[clause] -= 1
            broken = np.uint64(self.true_literals[clause] == 0)
            hard += broken * np.uint64(weights[clause] == np.uint64(0))
            soft += broken * weights[clause]
        self.totals[0], self.totals[1] = hard, soft

    def cost(self) -> Pair:
        return self.totals[0], self.totals[1]


class IncrementalObjective:
    block_size = 6

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.size = problem.size
        self.rate = max(1, 400_000_000 // (10 + len(problem.clauses.literals) // max(1, self.size)))

    def new_scorer(self, stop_flag: bytearray) -> StepwiseScorer:
        problem, clauses = self._problem, self._problem.clauses
        # All variables start false, which makes the negative literals true.
        true_literals = np.add.reduceat(clauses.literals & 1, clauses.starts[:-1], dtype=np.int32)
        false = true_literals == 0
        soft = problem.base_cost + int(clauses.weights[false].sum(dtype=np.uint64))
        totals = np.array([np.count_nonzero(false & problem.hard), soft], np.uint64)
        state = _State(clauses, np.zeros(self.size, np.uint8), true_literals, totals)
        return StepwiseScorer(state, stop_flag)

    def complete(self, point: Bits) -> Bits:
        return point

    def project(self, values: Bits) -> Bits:
        return values
