"""A weighted partial MaxSAT formula, exactly as its file gave it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mvsolve.support.arrays import Bits, Flags, Ints, Longs, Words
from mvsolve.support.jit import kernel


@dataclass(frozen=True, eq=False)
class Formula:
    """Clause i is `literals[starts[i]:starts[i + 1]]`, in DIMACS numbering."""

    variable_count: int
    literals: Ints
    starts: Longs
    weights: Words  # 0 for a hard clause
    hard: Flags
    hint: Ints = field(default_factory=lambda: np.empty(0, np.int32))  # the file's own backdoor

    @property
    def clause_count(self) -> int:
        return len(self.weights)

    def clauses(self) -> Iterator[list[int]]:
        return iterate_clauses(self.literals, self.starts)

    def check(self, assignment: Bits) -> "Verdict":
        """Judge an assignment; `assignment[v - 1]` is the value of variable v."""
        if len(assignment) != self.variable_count:
            raise ValueError(f"{len(assignment)} values for {self.variable_count} variables")
        cost, falsified, broken = _check(
            self.literals, self.starts, self.weights, self.hard, assignment
        )
        return Verdict(int(cost), self.clause_count - falsified, broken if broken >= 0 else None)


@dataclass(frozen=True)
class Verdict:
    cost: int
    satisfied_clauses: int
    first_broken_hard: int | None  # a clause index


def iterate_clauses(literals: Ints, starts: Longs) -> Iterator[list[int]]:
    """Flat clauses as lists, converted in pieces so that the GIL is never held for long."""
    piece = 20_000
    for first in range(0, len(starts) - 1, piece):
        bounds = starts[first : first + piece + 1]
        flat = literals[bounds[0] : bounds[-1]].tolist()
        for begin, end in pairwise((bounds - bounds[0]).tolist()):
            yield flat[begin:end]


@kernel
def _check(
    literals: Ints, starts: Longs, weights: Words, hard: Flags, assignment: Bits
) -> tuple[np.uint64, int, int]:
    cost = np.uint64(0)
    falsified = 0
    first_broken_hard = -1
    for clause in range(len(weights)):
        holds = False
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[position]
            holds |= (assignment[abs(literal) - 1] != 0) == (literal > 0)
        if not holds:
            falsified += 1
            cost += weights[clause]
            if hard[clause] and first_broken_hard < 0:
                first_broken_hard = clause
    return cost, falsified, first_broken_hard
