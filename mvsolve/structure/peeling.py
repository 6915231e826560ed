"""A circuit's sources, found backwards, whatever the order of its variables and clauses.

Variables whose remaining clauses say nothing but what their values are, are outputs of last
gates. Removing those clauses exposes the gates before them. What is never removed is a source.
"""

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
from mvsolve.support.arrays import Bytes, Flags, Ints, Longs
from mvsolve.support.jit import helper, kernel, routine

_MOST_PARTNERS = 6


class _State(NamedTuple):
    remaining: Flags  # for each clause
    status: Bytes  # KNOWN throughout: constants get no special treatment here
    peeled: Flags
    has_unit: Flags
    queues: Ints  # rings of variables to test: those without a unit clause, and those with
    ends: Longs  # the rings' heads, then their tails
    queued: Flags
    near: Longs  # for each variable: the last test whose clauses held it
    partners: Ints


def find_sources(problem: Problem, definers: Flags, max_work: int) -> Ints:
    size = problem.size
    state = _State(
        definers & (np.diff(problem.clauses.starts) > 1),
        np.full(size, KNOWN, np.uint8),
        np.zeros(size, np.bool_),
        problem.fixed_literals(definers) >= 0,
        np.empty((2, size), np.int32),
        np.zeros((2, 2), np.int64),
        np.zeros(size, np.bool_),
        np.zeros(size, np.int64),
        np.empty(MAX_FANINS + MAX_OUTPUTS, np.int32),
    )
    _peel(problem.clauses, state, new_bench(size), max_work)
    return np.flatnonzero(~state.peeled).astype(np.int32)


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
        queue = np.int64(state.has_unit[variable])
        state.queues[queue, state.ends[1, queue] % len(state.queued)] = variable
        state.ends[1, queue] += 1


@kernel
def _peel(clauses: Clauses, state: _State, bench: Bench, max_work: int) -> None:
    # A variable with a unit clause may be a target or a constant. It waits until nothing else
    # can go, by when a constant's gates have gone by their own outputs.
    heads, tails, size = state.ends[0], state.ends[1], len(state.peeled)
    for variable in range(size - 1, -1, -1):
        _enqueue(state, variable)
    while heads[0] + heads[1] < tails[0] + tails[1] and bench.work[0] <= max_work:
        queue = 0 if heads[0] < tails[0] else 1
        bench.outputs[0] = state.queues[queue, heads[queue] % size]
        heads[queue] += 1
        state.queued[bench.outputs[0]] = False
        count, outputs = _find_last_gate(clauses, state, bench, heads[0] + heads[1])
        for output in bench.outputs[:outputs]:
            state.peeled[output] = True
        for clause in bench.group[:count]:
            state.remaining[clause] = False
            for literal in literals_of(clauses, clause):
                _enqueue(state, np.int64(literal >> 1))
