"""XOR and cardinality lines as plain clauses, over further variables that answers leave out."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from mvsolve.errors import InputError
from mvsolve.formula.formula import OR, XOR, Formula
from mvsolve.formula.limits import MAX_WEIGHT_SUM
from mvsolve.support.arrays import Bits, Flags, Ints, Longs
from mvsolve.support.jit import kernel

_WIDEST_XOR = 4  # A longer one is cut into pieces.
_Row = tuple[list[int], bool]  # a clause, and whether it defines its last literal


class Expansion:
    """Each piece of a line weighs what the line does, and `complete` breaks at most one of them."""

    def __init__(self, given: Formula) -> None:
        self._top = self._given = given.variable_count
        plain = given.kinds == OR
        owners: list[int] = []
        rows: list[_Row] = []
        for index in np.flatnonzero(~plain).tolist():
            literals, kind = given.clause(index), int(given.kinds[index])
            rows += self._parity(literals) if kind == XOR else self._at_most(literals, kind)
            owners += [index] * (len(rows) - len(owners))
        self._literals = np.array([literal for clause, _ in rows for literal in clause], np.int32)
        lengths = np.array([len(clause) for clause, _ in rows], np.int64)
        self._starts = np.append(0, np.cumsum(lengths))
        self._defines = np.array([defines for _, defines in rows], np.bool_)
        order = np.append(np.flatnonzero(plain), np.array(owners, np.int64))
        if given.weights[order].sum(dtype=object) > MAX_WEIGHT_SUM:
            raise InputError("as clauses, the XOR lines weigh over the limit of 2^64 - 2")
        given_lengths = np.diff(given.starts)
        self.formula = Formula(
            self._top,
            np.append(given.literals[np.repeat(plain, given_lengths)], self._literals),
            np.append(0, np.cumsum(np.append(given_lengths[plain], lengths))),
            given.weights[order],
            given.hard[order],
        )

    def complete(self, assignment: Bits) -> Bits:
        """With the values of the further variables after it."""
        values = np.append(assignment, np.zeros(self._top - self._given, np.uint8))
        _define(self._literals, self._starts, self._defines, values)
        return values

    def _new_variable(self) -> int:
        self._top += 1
        return self._top

    def _parity(self, literals: list[int]) -> Iterator[_Row]:
        odd = sum(literal < 0 for literal in literals) % 2 == 0
        variables = [v for v, count in Counter(map(abs, literals)).items() if count % 2]
        while len(variables) > _WIDEST_XOR:
            piece = [*variables[-_WIDEST_XOR + 1 :], self._new_variable()]
            variables[-_WIDEST_XOR + 1 :] = piece[-1:]
            yield from ((clause, True) for clause in _parity_clauses(piece, False))
        yield from ((clause, False) for clause in _parity_clauses(variables, odd))

    def _at_most(self, literals: list[int], bound: int) -> Iterator[_Row]:
        """A totalizer, cut off at the counts that can matter."""
        least = bound + 1 - len(literals)  # plus a group's size: the least count that matters
        groups = [(1, {1: literal}) for literal in literals]  # size, and "at least k" by k
        while len(groups) > 1:
            pairs, groups = zip(groups[::2], groups[1::2], strict=False), groups[len(groups) & -2 :]
            for (left_size, left), (right_size, right) in pairs:
                size = left_size + right_size
                counts = range(max(1, least + size), min(size, bound + 1) + 1)
                sums = {count: self._new_variable() for count in counts}
                for a, b in product([0, *left], [0, *right]):
                    if a + b in sums:
                        reasons = [-side[k] for side, k in ((left, a), (right, b)) if k]
                        yield [*reasons, sums[a + b]], True
                groups.append((size, sums))
        if bound < len(literals):
            yield [-groups[0][1][bound + 1]], False


def _parity_clauses(variables: list[int], odd: bool) -> list[list[int]]:
    signs = _signs(len(variables), odd)
    return [[sign * v for sign, v in zip(row, variables, strict=True)] for row in signs]


@cache
def _signs(width: int, odd: bool) -> list[tuple[int, ...]]:
    return [row for row in product((1, -1), repeat=width) if row.count(-1) % 2 != odd]


@kernel
def _define(literals: Ints, starts: Longs, defines: Flags, values: Bits) -> None:
    for clause in range(len(defines)):
        holds = not defines[clause]
        for position in range(starts[clause], starts[clause + 1]):
            holds |= (values[abs(literals[position]) - 1] != 0) == (literals[position] > 0)
        if not holds:
            values[abs(literals[starts[clause + 1] - 1]) - 1] = 1
