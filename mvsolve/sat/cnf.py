"""Hard clauses with a price on some literals: the form that kernels optimise."""

import numpy as np

from mvsolve.formula.problem import Problem
from mvsolve.support.arrays import Bits, Flags, Ints, Longs, Words
from mvsolve.support.jit import Struct, helper, kernel


class Cnf(Struct):
    """Literals are numbered as in `Clauses`. The arrays may be longer than what they hold."""

    size: int  # variables
    count: int  # clauses
    literals: Ints
    starts: Longs
    occurrences: Ints  # clause indices, grouped by literal
    occurrence_starts: Longs
    prices: Words  # for each literal: what it costs if true; at most one of a variable's is not 0
    costly: Ints  # the literals with a price, dearest first
    costly_count: int


def new_cnf(size: int, count: int, literals: int) -> Cnf:
    """An empty formula with room for so many variables, clauses and literals."""
    return Cnf(
        literals=np.empty(literals, np.int32),
        starts=np.zeros(count + 1, np.int64),
        occurrences=np.empty(literals, np.int32),
        occurrence_starts=np.zeros(2 * size + 1, np.int64),
        prices=np.zeros(2 * size, np.uint64),
        costly=np.empty(size, np.int32),
    )


class LinearForm:
    """A problem as a `Cnf`. Each longer soft clause has a further variable, true if it is given up.

    A solution costs `base_cost` plus the prices of its true literals.
    """

    def __init__(self, problem: Problem, *, hard_only: bool = False) -> None:
        self.problem = problem
        literals, starts, weights = problem.clauses[:3]
        lengths = np.diff(starts)
        soft = ~problem.hard & (not hard_only)
        relaxed, unit = soft & (lengths > 1), soft & (lengths == 1)
        self._relaxed = np.flatnonzero(relaxed)
        size = problem.size + len(self._relaxed)
        kept = problem.hard | relaxed
        given_up = np.arange(2 * problem.size, 2 * size, 2, dtype=np.int32)
        ends = np.cumsum(lengths[kept])[relaxed[kept]]
        flat = np.insert(literals[np.repeat(kept, lengths)], ends, given_up)

        prices = np.zeros(2 * size, np.uint64)
        prices[given_up] = weights[relaxed]
        np.add.at(prices, literals[starts[:-1][unit]] ^ 1, weights[unit])
        either_way = np.minimum(prices[::2], prices[1::2])
        prices -= np.repeat(either_way, 2)
        self.base_cost = problem.base_cost + int(either_way.sum(dtype=np.uint64))
        costly = np.flatnonzero(prices).astype(np.int32)
        self.cnf = Cnf(
            size=size,
            count=int(np.count_nonzero(kept)),
            literals=flat,
            starts=np.concatenate([[0], np.cumsum((lengths + relaxed)[kept])]),
            occurrences=np.empty_like(flat),
            occurrence_starts=np.zeros(2 * size + 1, np.int64),
            prices=prices,
            costly=costly[np.argsort(~prices[costly], kind="stable")],
            costly_count=len(costly),
        )
        index_occurrences(self.cnf)

    def extend(self, values: Bits) -> Bits:
        """The problem's values, followed by those of the further variables."""
        return np.concatenate([values, ~self.problem.holding(values, self._relaxed)])


def occurrence_counts(cnf: Cnf) -> Longs:
    """For each variable, the number of its clauses."""
    return np.diff(cnf.occurrence_starts[: 2 * cnf.size + 1 : 2])


def are_true(literals: Ints, values: Bits) -> Flags:
    return values[literals >> 1] != literals & 1


@kernel
def price_of(cnf: Cnf, values: Bits) -> np.uint64:
    total = np.uint64(0)
    for literal in cnf.costly[: cnf.costly_count]:
        if values[literal >> 1] != literal & 1:
            total += cnf.prices[literal]
    return total


@kernel
def index_occurrences(cnf: Cnf) -> None:
    ends = cnf.occurrence_starts
    for literal in range(2 * cnf.size + 1):
        ends[literal] = 0
    for literal in cnf.literals[: cnf.starts[cnf.count]]:
        ends[literal] += 1
    for literal in range(2 * cnf.size):
        ends[literal + 1] += ends[literal]
    for clause in range(cnf.count - 1, -1, -1):
        for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
            ends[literal] -= 1
            cnf.occurrences[ends[literal]] = clause


@helper
def truth_of(cnf: Cnf, values: Bits, clause: int) -> int:
    """The XOR of the variables of a clause's true literals, 32 bits above their count."""
    truth = 0
    for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
        if values[literal >> 1] != literal & 1:
            truth = (truth + 1) ^ (literal >> 1) << 32
    return truth
