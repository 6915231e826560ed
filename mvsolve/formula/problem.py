"""A formula in the form that engines search: tidy clauses over densely numbered variables."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mvsolve.formula.expansion import Expansion
from mvsolve.formula.formula import Formula
from mvsolve.support.arrays import Bits, Flags, Ints, Longs, Words
from mvsolve.support.jit import kernel, view


class Clauses(NamedTuple):
    """Clauses that are not empty, repeat no variable, and are hard or weigh at least 1.

    Variables count from 0. Literal 2v is "v is true" and 2v + 1 is "v is false", so a literal
    holds when its low bit differs from its variable's value.
    """

    literals: Ints
    starts: Longs
    weights: Words  # 0 marks a hard clause
    occurrences: Ints  # clause indices, grouped by literal
    occurrence_starts: Longs


literals_of = view("literals", "starts")  # a clause
clauses_with = view("occurrences", "occurrence_starts")  # a literal
clauses_on = view("occurrences", "occurrence_starts", width=2)  # a variable, with either sign


@dataclass(frozen=True, eq=False)
class Problem:
    formula: Formula
    clauses: Clauses
    variables: Ints  # the formula's number for each of our variables, ascending
    base_cost: int  # the weight of the empty soft clauses, which every assignment pays
    has_empty_hard: bool
    expansion: Expansion | None = None  # Its variables follow the formula's.

    @property
    def size(self) -> int:
        return len(self.variables)

    @cached_property
    def hard(self) -> Flags:
        return self.clauses.weights == 0

    @cached_property
    def least_weight(self) -> int:
        """What any falsified soft clause costs at least."""
        soft = self.clauses.weights[~self.hard]
        return int(soft.min()) if len(soft) else 0

    @cached_property
    def units(self) -> Ints:
        """The indices of the unit clauses."""
        return np.flatnonzero(np.diff(self.clauses.starts) == 1).astype(np.int32)

    @cached_property
    def binding(self) -> Flags:
        """The clauses that may fix and define variables: the hard ones, if there are any."""
        return self.hard if self.hard.any() else ~self.hard

    def fixed_literals(self, among: Flags) -> Ints:
        """For each variable, the literal of its first unit clause `among` those given, or -1."""
        literals = self.clauses.literals[self.clauses.starts[self.units[among[self.units]]]]
        variables, first = np.unique(literals >> 1, return_index=True)
        fixed = np.full(self.size, -1, np.int32)
        fixed[variables] = literals[first]
        return fixed

    def holding(self, values: Bits, among: Longs) -> Flags:
        """For each of the given clauses, whether `values` satisfies it."""
        holds = np.zeros(len(among), np.bool_)
        _mark_holding(self.clauses, values, among, holds)
        return holds

    def to_assignment(self, values: Bits) -> Bits:
        """Values for all of the formula's variables; those that do not matter are false."""
        widest = self.expansion.formula if self.expansion else self.formula
        assignment = np.zeros(widest.variable_count, np.uint8)
        assignment[self.variables - 1] = values
        return assignment[: self.formula.variable_count]

    def from_assignment(self, assignment: Bits) -> Bits:
        if self.expansion:
            assignment = self.expansion.complete(assignment)
        return assignment[self.variables - 1]

    def find_variables(self, numbers: Ints) -> Ints:
        """Our indices for the formula's variable numbers, leaving out those that do not matter."""
        used = numbers[np.isin(numbers, self.variables)]
        return np.searchsorted(self.variables, used).astype(np.int32)


def signed(literals: Ints) -> Ints:
    """Our literals as DIMACS writes them."""
    return ((literals >> 1) + 1) * (1 - 2 * (literals & 1))


def prepare(original: Formula) -> Problem:
    """Tidy a formula. Soft clauses of weight 0 are dropped."""
    expansion = Expansion(original) if len(original.kinds) else None
    formula = expansion.formula if expansion else original
    empty = np.diff(formula.starts) == 0
    matters = formula.hard | (formula.weights > 0)
    literals = np.empty_like(formula.literals)
    starts = np.zeros_like(formula.starts)
    weights = np.empty_like(formula.weights)
    last_seen = np.zeros(formula.variable_count + 1, np.int32)
    given = formula.literals, formula.starts, formula.weights
    count = _tidy(*given, matters & ~empty, last_seen, literals, starts, weights)
    literals, starts, weights = literals[: starts[count]], starts[: count + 1], weights[:count]

    variables = np.flatnonzero(last_seen).astype(np.int32)
    index_of = last_seen
    index_of[variables] = np.arange(len(variables))
    occurrence_starts = np.zeros(2 * len(variables) + 1, np.int64)
    clauses = Clauses(literals, starts, weights, np.empty_like(literals), occurrence_starts)
    _renumber_and_index(clauses, index_of)
    base_cost = int(formula.weights[empty].sum(dtype=np.uint64))
    has_empty_hard = bool((empty & formula.hard).any())
    return Problem(original, clauses, variables, base_cost, has_empty_hard, expansion)


@kernel
def _mark_holding(clauses: Clauses, values: Bits, among: Longs, holds: Flags) -> None:
    for index in range(len(among)):
        for literal in literals_of(clauses, among[index]):
            holds[index] |= values[literal >> 1] != literal & 1


@kernel
def _tidy(
    given: Ints,
    given_starts: Longs,
    given_weights: Words,
    wanted: Flags,
    last_seen: Ints,
    literals: Ints,
    starts: Longs,
    weights: Words,
) -> int:
    """Copy the wanted clauses, without repeated literals or tautologies; return their number."""
    count = 0
    for clause in range(len(wanted)):
        if not wanted[clause]:
            continue
        end = starts[count]
        tautology = False
        for position in range(given_starts[clause], given_starts[clause + 1]):
            literal = given[position]
            stamp = clause + 1 if literal > 0 else -clause - 1
            tautology |= last_seen[abs(literal)] == -stamp
            if last_seen[abs(literal)] != stamp:
                last_seen[abs(literal)] = stamp
                literals[end] = literal
                end += 1
        if not tautology:
            weights[count] = given_weights[clause]
            count += 1
            starts[count] = end
    return count


@kernel
def _renumber_and_index(clauses: Clauses, index_of: Ints) -> None:
    literals, starts, _, occurrences, occurrence_starts = clauses
    for position in range(len(literals)):
        literal = literals[position]
        literals[position] = 2 * index_of[abs(literal)] + (literal < 0)
        occurrence_starts[literals[position]] += 1
    for literal in range(1, len(occurrence_starts)):
        occurrence_starts[literal] += occurrence_starts[literal - 1]
    for clause in range(len(starts) - 2, -1, -1):
        for position in range(starts[clause], starts[clause + 1]):
            occurrence_starts[literals[position]] -= 1
            occurrences[occurrence_starts[literals[position]]] = clause
