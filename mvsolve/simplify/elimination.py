"""Bounded variable elimination: a variable goes if its resolvents are no more than its clauses."""

import numpy as np

from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Problem, signed
from mvsolve.support.arrays import Bits, Flags, Ints, Longs, Signs
from mvsolve.support.jit import Struct, helper, kernel, routine

_MOST_CLAUSES = 40  # of one variable
_LONGEST = 12  # a resolvent, unless one of its parents is as long
_ROUNDS = 4
_WORK_A_LITERAL = 60


class _Store(Struct):
    """Clauses are only ever appended. Each literal's places are chained, newest first."""

    literals: Ints
    starts: Longs
    count: int
    alive: Flags
    owners: Ints  # for each place in `literals`: its clause
    earlier: Ints  # for each place: the one before it in its chain, or -1
    newest: Ints  # for each literal
    occurrences: Ints  # for each literal, in living clauses
    changed: Flags  # for each variable: its clauses have changed since it was tried
    marks: Signs
    parents: Ints  # the clauses of the variable in hand, those of its positive literal first
    removed: Ints  # pairs of a removed clause and its eliminated literal
    removed_size: int
    eliminated: int
    work: int


class Elimination:
    def __init__(self, problem: Problem, frozen: Flags, *, hard_only: bool = False) -> None:
        """With `hard_only` the soft clauses are dropped. Otherwise their variables are frozen."""
        self._problem = problem
        literals, starts = problem.clauses[:2]
        self._soft = ~problem.hard & (not hard_only)
        frozen = frozen.copy()
        frozen[literals[np.repeat(self._soft, np.diff(starts))] >> 1] = True
        room, count = min(3 * len(literals) + 64, 2**31 - 1), 3 * len(starts)
        self._store = store = _Store(
            starts=np.zeros(count + 1, np.int64),
            alive=np.zeros(count, np.bool_),
            newest=np.full(2 * problem.size, -1, np.int32),
            occurrences=np.zeros(2 * problem.size, np.int32),
            changed=np.ones(problem.size, np.bool_),
            marks=np.zeros(2 * problem.size, np.int8),
            parents=np.empty(_MOST_CLAUSES, np.int32),
            removed=np.empty(2 * count, np.int32),
            **{name: np.empty(room, np.int32) for name in ("literals", "owners", "earlier")},
        )
        _fill(store, literals, starts, problem.hard)
        for _ in range(_ROUNDS):
            pairs = store.occurrences[::2].astype(np.int64) * store.occurrences[1::2]
            candidates = np.flatnonzero(store.changed & ~frozen).astype(np.int32)
            order = candidates[np.argsort(pairs[candidates], kind="stable")]
            _eliminate_each(store, order, _WORK_A_LITERAL * len(literals) + 10**6)
        store.owners = store.earlier = np.empty(0, np.int32)
        self.removed = store.eliminated

    def formula(self) -> Formula:
        """Over the problem's variables, counted from 1."""
        store, clauses = self._store, self._problem.clauses
        alive, lengths = store.alive[: store.count], np.diff(store.starts[: store.count + 1])
        soft_lengths = np.diff(clauses.starts)
        literals = np.concatenate(
            [
                store.literals[: store.starts[store.count]][np.repeat(alive, lengths)],
                clauses.literals[np.repeat(self._soft, soft_lengths)],
            ]
        )
        starts = np.cumsum(np.concatenate([[0], lengths[alive], soft_lengths[self._soft]]))
        weights = np.append(np.zeros(alive.sum(), np.uint64), clauses.weights[self._soft])
        return Formula(self._problem.size, signed(literals), starts, weights, weights == 0)

    def restore(self, values: Bits) -> Bits:
        """Give the eliminated variables values under which their clauses hold."""
        _restore(self._store, values)
        return values


@helper
def _commit(store: _Store, end: int) -> None:
    """Make a clause of the literals that have been written up to `end`."""
    for place in range(store.starts[store.count], end):
        literal = store.literals[place]
        store.owners[place], store.earlier[place] = store.count, store.newest[literal]
        store.newest[literal] = place
        store.occurrences[literal] += 1
    store.alive[store.count] = True
    store.count += 1
    store.starts[store.count] = end


@kernel
def _fill(store: _Store, literals: Ints, starts: Longs, hard: Flags) -> None:
    for clause in range(len(hard)):
        if hard[clause]:
            end = store.starts[store.count]
            for place in range(starts[clause], starts[clause + 1]):
                store.literals[end] = literals[place]
                end += 1
            _commit(store, end)


@helper
def _gather(store: _Store, literal: int, count: int) -> int:
    place = store.newest[literal]
    while place >= 0:
        store.work += 1
        if store.alive[store.owners[place]]:
            store.parents[count] = store.owners[place]
            count += 1
        place = store.earlier[place]
    return count


@routine
def _resolve(store: _Store, first: int, second: int, variable: int) -> int:
    """Write the resolvent after the last clause; return where it ends, or -1 if it always holds."""
    literals, starts, end = store.literals, store.starts, store.starts[store.count]
    for literal in literals[starts[first] : starts[first + 1]]:
        store.marks[literal], literals[end] = 1, literal
        end += literal >> 1 != variable
    for literal in literals[starts[second] : starts[second + 1]]:
        if literal >> 1 != variable and not store.marks[literal]:
            if store.marks[literal ^ 1]:
                end = -1
                break
            literals[end] = literal
            end += 1
    for literal in literals[starts[first] : starts[first + 1]]:
        store.marks[literal] = 0
    store.work += starts[first + 1] - starts[first] + starts[second + 1] - starts[second]
    return end


@routine
def _pays(store: _Store, variable: int, positive: int, count: int) -> bool:
    starts, resolvents, longest, total = store.starts, 0, _LONGEST, 0
    for clause in store.parents[:count]:
        longest = max(longest, starts[clause + 1] - starts[clause])
        total += starts[clause + 1] - starts[clause]
    used = starts[store.count]
    if used + (count + 2) * longest > len(store.literals) or store.count + count > len(store.alive):
        return False
    for first in store.parents[:positive]:
        for second in store.parents[positive:count]:
            length = _resolve(store, first, second, variable) - used
            resolvents, total = resolvents + (length >= 0), total - max(length, 0)
            if resolvents > count or length > longest or total < 0:
                return False
    return True


@kernel
def _eliminate_each(store: _Store, variables: Ints, work_limit: int) -> None:
    for variable in variables:
        store.changed[variable] = False
        count = store.occurrences[2 * variable] + store.occurrences[2 * variable + 1]
        if store.work > work_limit or not 0 < count <= _MOST_CLAUSES:
            continue
        positive = _gather(store, 2 * variable, 0)
        _gather(store, 2 * variable + 1, positive)
        if not _pays(store, variable, positive, count):
            continue
        for first in store.parents[:positive]:
            for second in store.parents[positive:count]:
                end = _resolve(store, first, second, variable)
                if end >= 0:
                    _commit(store, end)
        for index in range(count):
            clause = store.parents[index]
            store.alive[clause] = False
            store.removed[store.removed_size] = clause
            store.removed[store.removed_size + 1] = 2 * variable + (index >= positive)
            store.removed_size += 2
            for literal in store.literals[store.starts[clause] : store.starts[clause + 1]]:
                store.occurrences[literal] -= 1
                store.changed[literal >> 1] = True
        store.eliminated += 1


@kernel
def _restore(store: _Store, values: Bits) -> None:
    for place in range(store.removed_size - 2, -1, -2):
        clause, pivot, holds = store.removed[place], store.removed[place + 1], False
        for literal in store.literals[store.starts[clause] : store.starts[clause + 1]]:
            holds |= values[literal >> 1] != literal & 1
        if not holds:
            values[pivot >> 1] = ~pivot & 1
