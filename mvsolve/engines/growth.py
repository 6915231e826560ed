"""Merging by structure: a block grown from falsified clauses, and the formula left within it."""

import numpy as np

from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Clauses, Problem, clauses_on, literals_of
from mvsolve.support.arrays import Bits, Ints, Longs, Words
from mvsolve.support.jit import kernel, routine
from mvsolve.support.rng import next_below


class BlockGrower:
    """Working space, so that a block costs only the clauses of its variables."""

    def __init__(self, problem: Problem, rng: Words) -> None:
        self._clauses = clauses = problem.clauses
        self._rng = rng
        self._members = np.empty(problem.size, np.int32)
        self._number = np.zeros(problem.size, np.int32)  # in the block, from 1; else 0
        self._frontier = np.empty(problem.size, np.int32)
        # With room for part of one more clause, which is written before it is found to be a repeat.
        self._literals = np.empty(len(clauses.literals) + problem.size, np.int32)
        self._starts = np.zeros_like(clauses.starts)
        self._weights = np.empty_like(clauses.weights)

    def grow(self, values: Bits, seeds: Ints, size: int) -> tuple[Ints, Formula]:
        """Up to `size` variables, and the formula over them with all others held at `values`.

        The formula's arrays are valid until the next call.
        """
        members = self._members[:size]
        count = _grow(
            self._clauses, values, seeds, self._rng, members, self._number, self._frontier
        )
        members = members[:count]
        flat = self._literals, self._starts, self._weights
        kept = _restrict(self._clauses, values, members, self._number, *flat)
        self._number[members] = 0
        literals, weights = self._literals[: self._starts[kept]], self._weights[:kept]
        return members, Formula(count, literals, self._starts[: kept + 1], weights, weights == 0)


@routine
def _holds_outside(clauses: Clauses, values: Bits, number: Ints, clause: int) -> bool:
    for literal in literals_of(clauses, clause):
        if number[literal >> 1] == 0 and values[literal >> 1] != literal & 1:
            return True
    return False


@kernel
def _grow(
    clauses: Clauses,
    values: Bits,
    seeds: Ints,
    rng: Words,
    members: Ints,
    number: Ints,
    frontier: Ints,
) -> int:
    """Follow the clauses that the block alone must satisfy: they are what holds it in place."""
    count = waiting = used_seeds = 0
    while count < len(members) and (waiting or used_seeds < len(seeds)):
        if waiting:
            place = next_below(rng, waiting)
            around = clauses_on(clauses, frontier[place])
            waiting -= 1
            frontier[place] = frontier[waiting]
        else:
            around = seeds[used_seeds : used_seeds + 1]
            used_seeds += 1
        first = next_below(rng, len(around))
        for index in range(len(around)):
            clause = np.int64(around[(first + index) % len(around)])
            if _holds_outside(clauses, values, number, clause):
                continue
            for literal in literals_of(clauses, clause):
                if number[literal >> 1] == 0 and count < len(members):
                    members[count] = frontier[waiting] = literal >> 1
                    count, waiting = count + 1, waiting + 1
                    number[literal >> 1] = count
    return count


@kernel
def _restrict(
    clauses: Clauses,
    values: Bits,
    members: Ints,
    number: Ints,
    literals: Ints,
    starts: Longs,
    weights: Words,
) -> int:
    kept = 0
    for member in members:
        for clause in clauses_on(clauses, member):
            end = starts[kept]
            for literal in literals_of(clauses, clause):
                own = number[literal >> 1]
                if 0 < own < number[member]:  # That member has taken the clause.
                    break
                if own:
                    literals[end] = -own if literal & 1 else own
                    end += 1
                elif values[literal >> 1] != literal & 1:
                    break
            else:
                weights[kept] = clauses.weights[clause]
                kept += 1
                starts[kept] = end
    return kept
