"""The objective that completes a backdoor point by unit propagation, for any formula.

With the point assigned, the first of these steps that applies is taken, until none does:

1. a hard clause with one open literal and no true one sets that literal;
2. the next hard unit clause on an open variable sets it;
3. and 4. the same for soft clauses;
5. the lowest open variable becomes false.

Unit clauses wait because most are targets on computed variables, which would otherwise propagate
backwards and break gates in mid-circuit. A conflict just leaves its clause falsified.
"""

from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, Problem
from mvsolve.objectives.costs import Pair
from mvsolve.objectives.stepwise import StepwiseScorer
from mvsolve.support.arrays import Bits, Bytes, Ints, Words
from mvsolve.support.jit import kernel

_OPEN = 2


class _State(NamedTuple):
    clauses: Clauses
    values: Bits  # of the free backdoor variables, which come first in `given`
    given: Ints  # their positive literals, then the literals that unit clauses fix
    units: Ints  # unit clauses, the hard ones first
    lengths: Ints
    base_cost: Words
    assigned: Bytes  # 0, 1 or _OPEN for each variable
    not_false: Ints  # literals in each clause
    queues: Ints  # clauses down to one such literal: a row of hard ones and a row of soft ones

    def flip(self, variable: int) -> None:
        self.values[variable] ^= 1

    def cost(self) -> Pair:
        return _complete(self)


@kernel
def _complete(state: _State) -> Pair:
    literals, starts, weights, occurrences, occurrence_starts = state.clauses
    assigned, not_false, queues, units = state.assigned, state.not_false, state.queues, state.units
    for variable in range(len(assigned)):
        assigned[variable] = _OPEN
    for clause in range(len(not_false)):
        not_false[clause] = state.lengths[clause]
    hard, soft = np.uint64(0), state.base_cost[0]
    next_given = next_unit = next_variable = hard_head = hard_tail = soft_head = soft_tail = 0
    while True:
        literal = clause = -1
        if next_given < len(state.given):
            literal = state.given[next_given]
            if next_given < len(state.values):
                literal += 1 - state.values[next_given]
            next_given += 1
        elif hard_head < hard_tail:
            clause = queues[0, hard_head]
            hard_head += 1
        elif next_unit < len(units) and (
            weights[units[next_unit]] == np.uint64(0) or soft_head == soft_tail
        ):
            clause = units[next_unit]
            next_unit += 1
        elif soft_head < soft_tail:
            clause = queues[1, soft_head]
            soft_head += 1
        elif next_variable < len(assigned):
            if assigned[next_variable] == _OPEN:
                literal = 2 * next_variable + 1
            next_variable += 1
        else:
            return hard, soft
        if clause >= 0:
            for position in range(starts[clause], starts[clause + 1]):
                if assigned[literals[position] >> 1] == _OPEN:
                    literal = literals[position]
        if literal < 0:
            continue

        assigned[literal >> 1] = 1 - (literal & 1)
        for position in range(occurrence_starts[literal ^ 1], occurrence_starts[(literal ^ 1) + 1]):
            clause = occurrences[position]
            not_false[clause] -= 1
            if not_false[clause] > 1:
                continue
            is_hard = weights[clause] == np.uint64(0)
            if not_false[clause] == 0:
                hard += np.uint64(is_hard)
                soft += weights[clause]
            elif is_hard:
                queues[0, hard_tail] = clause
                hard_tail += 1
            else:
                queues[1, soft_tail] = clause
                soft_tail += 1


class PropagationObjective:
    block_size = 4

    def __init__(self, problem: Problem, backdoor: Ints) -> None:
        self._problem = problem
        fixed = problem.fixed_literals(problem.binding)[backdoor]
        self._free = backdoor[fixed < 0]
        self._given = np.concatenate([2 * self._free, fixed[fixed >= 0]])
        self.size = len(self._free)
        self.rate = max(1, 400_000_000 // (50 + len(problem.clauses.literals)))
        self._completer = self._new_state()

    def new_scorer(self, stop_flag: bytearray) -> StepwiseScorer:
        return StepwiseScorer(self._new_state(), stop_flag)

    def complete(self, point: Bits) -> Bits:
        self._completer.values[:] = point
        _complete(self._completer)
        return self._completer.assigned.copy()

    def project(self, values: Bits) -> Bits:
        return values[self._free]

    def _new_state(self) -> _State:
        problem = self._problem
        lengths = np.diff(problem.clauses.starts).astype(np.int32)
        return _State(
            problem.clauses,
            np.zeros(self.size, np.uint8),
            self._given,
            problem.units[np.argsort(~problem.hard[problem.units], kind="stable")],
            lengths,
            np.array([problem.base_cost], np.uint64),
            np.empty(problem.size, np.uint8),
            np.empty_like(lengths),
            np.empty((2, len(lengths)), np.int32),
        )
