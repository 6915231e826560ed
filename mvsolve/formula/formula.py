"""A weighted partial MaxSAT formula, exactly as its file gave it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mvsolve.support.arrays import Bits, Flags, Ints, Longs, Words
from mvsolve.support.jit import kernel

# A kind of clause. Any other kind k says that at most k of its literals hold.
OR, XOR = -1, -2


def _no_numbers() -> Ints:
    return np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Formula:
    """Clause i is `literals[starts[i]:starts[i + 1]]`, in DIMACS numbering."""

    variable_count: int
    literals: Ints
    starts: Longs
    weights: Words  # 0 for a hard clause
    hard: Flags
    hint: Ints = field(default_factory=_no_numbers)  # the file's own backdoor
    kinds: Ints = field(default_factory=_no_numbers)  # for each clause; empty if all are OR
    lines: Ints = field(default_factory=_no_numbers)  # where each begins; empty without a file

    @property
    def clause_count(self) -> int:
        return len(self.weights)

    def clauses(self) -> Iterator[list[int]]:
        return iterate_clauses(self.literals, self.starts)

    def clause(self, index: int) -> list[int]:
        return self.literals[self.starts[index] : self.starts[index + 1]].tolist()

    def line(self, index: int) -> int | None:
        return int(self.lines[index]) if len(self.lines) else None

    def spell(self, index: int, most: int = 20) -> str:
        """A clause as DIMACS text, without its weight."""
        literals, kind = self.clause(index), self.kinds[index] if len(self.kinds) else OR
        end = "..." if len(literals) > most else f"<= {kind}" if kind >= 0 else "0"
        return "x" * int(kind == XOR) + " ".join(map(str, [*literals[:most], end]))

    def check(self, assignment: Bits) -> "Verdict":
        """Judge an assignment; `assignment[v - 1]` is the value of variable v."""
        cost, falsified, broken = self._judge(assignment, np.empty(0, np.bool_))
        return Verdict(cost, self.clause_count - falsified, broken if broken >= 0 else None)

    def falsified(self, assignment: Bits) -> Longs:
        """The indices of the clauses that do not hold."""
        flags = np.zeros(self.clause_count, np.bool_)
        self._judge(assignment, flags)
        return np.flatnonzero(flags)

    def _judge(self, assignment: Bits, flags: Flags) -> tuple[int, int, int]:
        if len(assignment) != self.variable_count:
            raise ValueError(f"{len(assignment)} values for {self.variable_count} variables")
        arrays = self.literals, self.starts, self.weights, self.hard, self.kinds
        return _check(*arrays, assignment, flags)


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


def kind_of_cardinality(literals: list[int], at_least: bool, bound: int) -> tuple[list[int], int]:
    """Literals and a kind that say the same. What cannot hold becomes the empty clause."""
    if at_least:
        literals, bound = [-literal for literal in literals], len(literals) - bound
    return ([], OR) if bound < 0 else (literals, min(bound, len(literals)))


@kernel
def _check(
    literals: Ints,
    starts: Longs,
    weights: Words,
    hard: Flags,
    kinds: Ints,
    assignment: Bits,
    flags: Flags,
) -> tuple[np.uint64, int, int]:
    cost = np.uint64(0)
    falsified = 0
    first_broken_hard = -1
    for clause in range(len(weights)):
        true = 0
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[np.uint64(position)]
            true += (assignment[np.uint64(abs(literal) - 1)] != 0) == (literal > 0)
        kind = kinds[clause] if len(kinds) else OR
        if not (true > 0 if kind == OR else true & 1 == 1 if kind == XOR else true <= kind):
            falsified += 1
            cost += weights[clause]
            if hard[clause] and first_broken_hard < 0:
                first_broken_hard = clause
            if len(flags):
                flags[clause] = True
    return cost, falsified, first_broken_hard
