"""A circuit's sources, found backwards, whatever the order of its variables and clauses.

Variables whose remaining clauses say nothing but what their values are, are outputs of last
gates. Removing those clauses exposes the gates before them. What is never removed is a source.
"""

import math
from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, Problem, clauses_on, literals_of
from mvsolve.structure.tables import (
    KNOWN,
    MAX_FANINS,
    MAX_GROUP,
    MAX_OUTPUTS,
    Bench,
    count_solutions,
    find_wide_gate,
    new_bench,
    tabulate,
)
from mvsolve.support.arrays import Bytes, Flags, Floats, Ints, Longs
from mvsolve.support.jit import helper, kernel, routine

_MOST_PARTNERS = 6
_HOPS = 5
_WORTH_A_PASS = 0.85  # of the targets before the last one
_HEAD, _TAIL, _RANK = range(3)  # in `ends`; no fixed variable below that rank is queued


class _State(NamedTuple):
    remaining: Flags  # for each clause
    status: Bytes  # KNOWN throughout: constants get no special treatment here
    peeled_at: Longs  # for each variable: the number of its test, or 0
    has_unit: Flags
    queue: Ints  # a ring of variables to test, of those without a unit clause
    fixed: Ints  # the others, in the order in which they are tested
    ranks: Ints  # for each of those: its place in `fixed`
    ends: Longs
    queued: Flags
    near: Longs  # for each variable: the last test whose clauses held it
    partners: Ints


def find_sources(problem: Problem, definers: Flags, max_work: int) -> Ints:
    """An adder can also be solved for a constant, which then passes for a target. Real targets lie
    among the gates that went first, so those are tried first in a further pass, while that helps.
    """
    fixed = np.flatnonzero(problem.fixed_literals(definers) >= 0)[::-1].astype(np.int32)
    times, before = _peel_in_order(problem, definers, fixed, max_work), math.inf
    while 2 * np.count_nonzero(times) > problem.size:
        targets = np.count_nonzero(times[fixed])
        if not 0 < targets < min(_WORTH_A_PASS * before, len(fixed)):
            break
        nearby = _mean_nearby(problem, np.where(times, times, times.max()), fixed)
        fixed, before = fixed[np.argsort(nearby[fixed], kind="stable")], float(targets)
        again = _peel_in_order(problem, definers, fixed, max_work)
        if (
            np.count_nonzero(again) < np.count_nonzero(times)
            or np.count_nonzero(again[fixed]) >= targets
        ):
            break
        times = again
    return np.flatnonzero(times == 0).astype(np.int32)


def _mean_nearby(problem: Problem, times: Longs, fixed: Ints) -> Floats:
    """For each variable, a mean over those a few clauses away, with no way through a fixed one."""
    variables, starts = problem.clauses.literals >> 1, problem.clauses.starts
    sums = np.stack([times, np.ones(problem.size)])
    for _ in range(_HOPS):
        sums[:, fixed] = 0
        for row in sums:
            of_clauses = np.add.reduceat(row[variables], starts[:-1])
            row[:] = np.bincount(variables, np.repeat(of_clauses, np.diff(starts)), problem.size)
        sums /= sums[1].clip(1)
    return sums[0]


def _peel_in_order(problem: Problem, definers: Flags, fixed: Ints, max_work: int) -> Longs:
    size = problem.size
    ranks = np.full(size, -1, np.int32)
    ranks[fixed] = np.arange(len(fixed))
    state = _State(
        definers & (np.diff(problem.clauses.starts) > 1),
        np.full(size, KNOWN, np.uint8),
        np.zeros(size, np.int64),
        ranks >= 0,
        np.empty(size, np.int32),
        fixed,
        ranks,
        np.zeros(3, np.int64),
        np.zeros(size, np.bool_),
        np.zeros(size, np.int64),
        np.empty(MAX_FANINS + MAX_OUTPUTS, np.int32),
    )
    _peel(problem.clauses, state, new_bench(size), max_work)
    return state.peeled_at


@routine
def _gather(clauses: Clauses, state: _State, bench: Bench, outputs: int) -> int:
    """Group the remaining clauses that hold an output; return how many, or 0 if too many."""
    size = seen = 0
    for variable in bench.outputs[:outputs]:
        bench.work[0] += len(clauses_on(clauses, variable))
        for clause in clauses_on(clauses, variable):
            seen += state.remaining[clause]
            if state.remaining[clause] and size < MAX_GROUP:
                state.remaining[clause] = False  # For now, so that it is taken once.
                bench.group[size] = clause
                size += 1
    for clause in bench.group[:size]:
        state.remaining[clause] = True
    return size if seen == size else 0


@routine
def _find_partners(clauses: Clauses, state: _State, bench: Bench, size: int, stamp: int) -> int:
    """List the group's variables that no clause ties to anything outside the group."""
    count = 0
    state.near[bench.outputs[0]] = stamp
    for clause in bench.group[:size]:
        for literal in literals_of(clauses, clause):
            if state.near[literal >> 1] != stamp:
                if count == len(state.partners):
                    return 0
                state.near[literal >> 1] = stamp
                state.partners[count] = literal >> 1
                count += 1
    private = 0
    for variable in state.partners[:count]:
        inside = not state.has_unit[variable]
        for clause in clauses_on(clauses, variable):
            if inside and state.remaining[clause]:
                bench.work[0] += 4
                for literal in literals_of(clauses, clause):
                    inside &= state.near[literal >> 1] == stamp
        state.partners[private] = variable
        private += inside
    return min(private, _MOST_PARTNERS)


@routine
def _find_last_gate(clauses: Clauses, state: _State, bench: Bench, stamp: int) -> tuple[int, int]:
    """Try the first output alone, then with partners. Returns the clauses and outputs found."""
    subset, subsets = 0, 1
    while subset < subsets:
        outputs = 1
        for partner in range(_MOST_PARTNERS):
            if subset >> partner & 1 and outputs < MAX_OUTPUTS:
                bench.outputs[outputs] = state.partners[partner]
                outputs += 1
        size = _gather(clauses, state, bench, outputs)
        if size and subset == 0:
            wide = find_wide_gate(clauses, state.status, bench, size)
            if wide >= 0 and size == len(literals_of(clauses, wide)):
                return size, outputs
            subsets <<= _find_partners(clauses, state, bench, size, stamp)
        if size:
            kept, fanins = tabulate(clauses, state.status, bench, size, outputs)
            unique, total = count_solutions(bench, fanins, outputs)
            if kept == size and unique and total:
                return size, outputs
        subset += 1
    return 0, 0


@helper
def _enqueue(state: _State, variable: int) -> None:
    if not state.queued[variable]:
        state.queued[variable] = True
        if state.has_unit[variable]:
            state.ends[_RANK] = min(state.ends[_RANK], state.ranks[variable])
        else:
            state.queue[state.ends[_TAIL] % len(state.queue)] = variable
            state.ends[_TAIL] += 1


@helper
def _dequeue(state: _State) -> int:
    """A variable with a unit clause may be a target or a constant. It waits until nothing else
    can go, by when a constant's gates have gone by their own outputs.
    """
    ends = state.ends
    if ends[_HEAD] < ends[_TAIL]:
        ends[_HEAD] += 1
        return state.queue[(ends[_HEAD] - 1) % len(state.queue)] + 0
    while ends[_RANK] < len(state.fixed) and not state.queued[state.fixed[ends[_RANK]]]:
        ends[_RANK] += 1
    return state.fixed[ends[_RANK]] + 0 if ends[_RANK] < len(state.fixed) else -1


@kernel
def _peel(clauses: Clauses, state: _State, bench: Bench, max_work: int) -> None:
    for variable in range(len(state.queue) - 1, -1, -1):
        _enqueue(state, variable)
    test = 0
    while bench.work[0] <= max_work:
        variable = _dequeue(state)
        if variable < 0:
            return
        test += 1
        bench.outputs[0], state.queued[variable] = variable, False
        count, outputs = _find_last_gate(clauses, state, bench, test)
        for output in bench.outputs[:outputs]:
            state.peeled_at[output] = test
        for clause in bench.group[:count]:
            state.remaining[clause] = False
            for literal in literals_of(clauses, clause):
                _enqueue(state, np.int64(literal >> 1))
        if not count and not state.has_unit[variable]:
            _enqueue_fixed_neighbours(clauses, state, variable)


@routine
def _enqueue_fixed_neighbours(clauses: Clauses, state: _State, variable: int) -> None:
    """One of them may be the other output of its gate."""
    for clause in clauses_on(clauses, variable):
        if state.remaining[clause]:
            for literal in literals_of(clauses, clause):
                if state.has_unit[literal >> 1]:
                    _enqueue(state, np.int64(literal >> 1))
