"""Variables that the hard clauses fix, or tie to another variable."""

import numpy as np

from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Clauses, Problem, clauses_with, literals_of
from mvsolve.support.arrays import Bits, Flags, Ints, Longs
from mvsolve.support.jit import Struct, helper, kernel

# In place of a literal. Like literals, they differ in the lowest bit.
ALWAYS, NEVER = -2, -1
_DONE = 2**31 - 1


class Substitution:
    def __init__(self, problem: Problem) -> None:
        size, clauses = problem.size, problem.clauses
        self._problem = problem
        #: For each literal, what stands for it.
        self._stand_ins = np.arange(2 * size, dtype=np.int32)
        open_literals = np.diff(clauses.starts).astype(np.int32)
        queue = np.empty(size, np.int32)
        # After a contradiction nothing is replaced: the engines will find it.
        consistent = _fix_units(clauses, self._stand_ins, open_literals, queue)
        walk = _Walk(**{name: np.zeros(2 * size + 1, np.int32) for name in _WALK_ARRAYS})
        binary = problem.hard & (open_literals == 2)
        if not (consistent and _tie_equals(clauses, binary, self._stand_ins, walk)):
            self._stand_ins = np.arange(2 * size, dtype=np.int32)
        self.removed = int(np.count_nonzero(self._stand_ins[::2] >> 1 != np.arange(size)))

    def formula(self) -> Formula:
        """Over the problem's variables, counted from 1."""
        clauses = self._problem.clauses
        literals, starts = np.empty_like(clauses.literals), np.zeros_like(clauses.starts)
        kept = np.zeros(len(clauses.weights), np.bool_)
        count = _replace(clauses, self._stand_ins, literals, starts, kept)
        weights = clauses.weights[kept]
        return Formula(
            self._problem.size,
            literals[: starts[count]],
            starts[: count + 1],
            weights,
            weights == 0,
        )

    def restore(self, values: Bits) -> Bits:
        """Give the replaced variables their values."""
        stand_ins = self._stand_ins[::2]
        return np.append(values, np.uint8(1))[stand_ins >> 1] ^ (stand_ins & 1).astype(np.uint8)


class _Walk(Struct):
    """Tarjan's search for strongly connected components, without recursion."""

    lowest: Ints  # for each literal: the earliest that it reaches; 0 if unvisited
    visited_at: Ints
    next_edge: Ints
    path: Ints
    waiting: Ints


_WALK_ARRAYS = tuple(_Walk.fields)


@kernel
def _fix_units(clauses: Clauses, stand_ins: Ints, open_literals: Ints, queue: Ints) -> bool:
    """Also counts down each clause's literals that are not false."""
    head = tail = 0
    for clause in range(len(open_literals)):
        if open_literals[clause] == 1:
            tail = _force(clauses, clause, stand_ins, queue, tail)
    while head < tail:
        head += 1
        for clause in clauses_with(clauses, queue[head - 1] ^ 1):
            open_literals[clause] -= 1
            if open_literals[clause] == 1:
                tail = _force(clauses, clause, stand_ins, queue, tail)
            elif open_literals[clause] == 0 and not clauses.weights[clause]:
                return False
    return True


@helper
def _force(clauses: Clauses, clause: int, stand_ins: Ints, queue: Ints, tail: int) -> int:
    if not clauses.weights[clause]:
        for literal in literals_of(clauses, clause):
            if stand_ins[literal] >= 0:
                stand_ins[literal], stand_ins[literal ^ 1], queue[tail] = ALWAYS, NEVER, literal
                return tail + 1
    return tail


@helper
def _implied(clauses: Clauses, clause: int, literal: int, stand_ins: Ints) -> int:
    """The other literal of a clause that has two left, unless that one is true; else -1."""
    for other in literals_of(clauses, clause):
        if other != literal ^ 1 and stand_ins[other] >= 0:
            return other + 0
    return -1


@kernel
def _tie_equals(clauses: Clauses, binary: Flags, stand_ins: Ints, walk: _Walk) -> bool:
    """Replace each circle of implications by its lowest literal. False at a contradiction."""
    clock = waiting = 0
    for root in range(len(stand_ins)):
        walk.path[0], depth = root, np.int64(stand_ins[root] >= 0 and not walk.lowest[root])
        while depth:
            literal = walk.path[depth - 1]
            if not walk.lowest[literal]:
                clock, waiting = clock + 1, waiting + 1
                walk.lowest[literal] = walk.visited_at[literal] = clock
                walk.waiting[waiting - 1] = literal
            edges = clauses_with(clauses, literal ^ 1)
            if walk.next_edge[literal] < len(edges):
                clause = edges[walk.next_edge[literal]]
                other = _implied(clauses, clause, literal, stand_ins) if binary[clause] else -1
                if other >= 0 and not walk.lowest[other]:
                    walk.path[depth] = other
                    depth += 1
                    continue
                if other >= 0:
                    walk.lowest[literal] = min(walk.lowest[literal], walk.lowest[other])
                walk.next_edge[literal] += 1
                continue
            depth -= 1
            if walk.lowest[literal] == walk.visited_at[literal]:
                end, least = waiting, literal
                while walk.waiting[waiting - 1] != literal:
                    waiting -= 1
                    least = min(least, walk.waiting[waiting])
                waiting -= 1
                for member in walk.waiting[waiting:end]:
                    stand_ins[member], walk.lowest[member] = least, _DONE
    consistent = True
    for literal in range(0, len(stand_ins), 2):
        consistent &= stand_ins[literal] != stand_ins[literal + 1]
    return consistent


@kernel
def _replace(clauses: Clauses, stand_ins: Ints, literals: Ints, starts: Longs, kept: Flags) -> int:
    count = 0
    for clause in range(len(kept)):
        end = starts[count]
        for literal in literals_of(clauses, clause):
            other = stand_ins[literal]
            if other == ALWAYS:
                break
            if other != NEVER:
                literals[end] = -(other >> 1) - 1 if other & 1 else (other >> 1) + 1
                end += 1
        else:
            count += 1
            kept[clause], starts[count] = True, end
    return count
