"""Choosing which unknown variables, with which clauses, to test for a definition."""

from typing import NamedTuple

from mvsolve.formula.problem import Clauses, clauses_on, literals_of
from mvsolve.structure.gates import Gates
from mvsolve.structure.tables import MAX_FANINS, MAX_GROUP, MAX_OUTPUTS, TRUE, UNKNOWN, Bench
from mvsolve.support.arrays import Bytes, Flags, Floats, Ints, Longs
from mvsolve.support.jit import routine

# Places in `counts`. The first two are also the two lists of variables to test.
ALONE, JOINTLY, GATES, INPUTS, STAMP, SUPPORT = range(6)


class State(NamedTuple):
    status: Bytes  # for each variable
    unknowns: Ints  # for each clause; huge if it may define nothing
    implied: Flags  # for each clause: it holds by construction
    lists: Ints
    listed: Flags
    started: Flags  # for each variable: it is the only unknown of some clause
    stamps: Longs  # for each variable: the last group that held it
    support: Ints  # the variables of the current group
    gate_of: Ints  # for each variable: its gate, if that has fanins and a table, else -1
    shares: Floats  # by a hash of a set of unknowns: 0, except during a call
    counts: Longs


@routine
def gather(clauses: Clauses, state: State, bench: Bench, outputs: int) -> tuple[int, float]:
    """Group the clauses whose unknowns are all outputs, and stamp their variables.

    Returns their number, and the sum of the shares of all assignments that each one excludes.
    """
    state.counts[STAMP] += 1
    state.counts[SUPPORT] = 0
    for output in range(outputs):
        bench.place[bench.outputs[output]] = output
    size, excluded = 0, 0.0
    for output in range(outputs):
        bench.work[0] += len(clauses_on(clauses, bench.outputs[output]))
        for clause in clauses_on(clauses, bench.outputs[output]):
            if state.unknowns[clause] > outputs or size == MAX_GROUP:
                continue
            inside, share = 0, 1.0
            for literal in literals_of(clauses, clause):
                # Only the first of its outputs counts them all, so a clause is taken once.
                inside += bench.place[literal >> 1] >= output
                share *= 0.5 if state.status[literal >> 1] > TRUE else 1.0
            bench.work[0] += len(literals_of(clauses, clause))
            if inside == state.unknowns[clause]:
                bench.group[size] = clause
                size += 1
                excluded += share
                for literal in literals_of(clauses, clause):
                    if state.stamps[literal >> 1] != state.counts[STAMP]:
                        state.stamps[literal >> 1] = state.counts[STAMP]
                        state.support[state.counts[SUPPORT]] = literal >> 1
                        state.counts[SUPPORT] += 1
    for output in range(outputs):
        bench.place[bench.outputs[output]] = -1
    return size, excluded


@routine
def find_partner(clauses: Clauses, state: State, bench: Bench, outputs: int) -> int:
    """An unknown from the clause that brings the group fewest new variables, or -1."""
    partner, least = -1, 2 * MAX_FANINS
    for output in bench.outputs[:outputs]:
        state.stamps[output] = state.counts[STAMP]
    for output in bench.outputs[:outputs]:
        bench.work[0] += len(clauses_on(clauses, output))
        for clause in clauses_on(clauses, output):
            if state.unknowns[clause] > MAX_OUTPUTS:
                continue
            new, candidate = 0, -1
            for literal in literals_of(clauses, clause):
                if state.stamps[literal >> 1] != state.counts[STAMP]:
                    unknown = state.status[literal >> 1] == UNKNOWN
                    new += 1
                    candidate = literal >> 1 if unknown else candidate
            bench.work[0] += len(literals_of(clauses, clause))
            if candidate >= 0:
                # On a tie, a fellow output goes before a gate that merely reads one.
                rank = 2 * new + (not state.started[candidate])
                if rank < least:
                    partner, least = candidate, rank
                if rank == 2:
                    return partner
    return partner


@routine
def last_dependent(state: State, gates: Gates, before: int) -> int:
    """The last gate `before` that one whose output and fanins are all in the group, or -1."""
    last = -1
    for variable in state.support[: state.counts[SUPPORT]]:
        gate = state.gate_of[variable]
        if last < gate < before:
            inside = True
            for fanin in gates.fanins[gates.fanin_starts[gate] : gates.fanin_starts[gate + 1]]:
                inside &= state.stamps[fanin >> 1] == state.counts[STAMP]
            last = gate if inside else last
    return last


@routine
def find_block(clauses: Clauses, state: State, bench: Bench, variable: int) -> int:
    """Take for outputs the unknowns that many clauses have in common, if any; return how many.

    Clauses written row by row hold all of a block's outputs, and exclude over half of all rows.
    """
    state.shares[:] = 0
    for clause in clauses_on(clauses, variable):
        if not 1 < state.unknowns[clause] <= MAX_OUTPUTS:
            continue
        outputs, key, share = 0, 0, 1.0
        for literal in literals_of(clauses, clause):
            share *= 0.5 if state.status[literal >> 1] > TRUE else 1.0
            if state.status[literal >> 1] == UNKNOWN:
                bench.outputs[outputs] = literal >> 1
                outputs += 1
                key += (literal >> 1) * 0x9E3779B1 >> 16
        bench.work[0] += len(literals_of(clauses, clause))
        state.shares[key % len(state.shares)] += share
        if state.shares[key % len(state.shares)] > 1 - 0.5**outputs - 1e-9:
            return outputs
    return 0
