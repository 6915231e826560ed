"""Gates from clauses, found forwards from the inputs.

A few unknown variables become gates when their clauses over known variables leave them at most
one value, whatever the known ones are. Any model of those clauses then agrees with the gates, so
a poor choice of inputs costs speed and never correctness.
"""

import numpy as np

from mvsolve.formula.problem import Clauses, Problem, clauses_on, clauses_with, literals_of
from mvsolve.structure.gates import Circuit, Gates
from mvsolve.structure.grouping import (
    ALONE,
    GATES,
    INPUTS,
    JOINTLY,
    State,
    find_block,
    find_partner,
    gather,
    last_dependent,
)
from mvsolve.structure.tables import (
    FALSE,
    KNOWN,
    MAX_FANINS,
    MAX_OUTPUTS,
    TRUE,
    UNKNOWN,
    Bench,
    count_solutions,
    find_wide_gate,
    new_bench,
    substitute,
    table_words,
    tabulate,
)
from mvsolve.support.arrays import Flags, Ints
from mvsolve.support.jit import helper, kernel, routine

UNLIMITED = 2**60
_OUT_OF_PLAY = 2**31 - 1


def recover(
    problem: Problem,
    definers: Flags,
    seeds: Ints,
    reserve: Ints,
    max_inputs: int,
    max_work: int = UNLIMITED,
    jointly: bool = True,
    tally: list[int] | None = None,
) -> Circuit | None:
    """The circuit that the `definers` clauses give, or None past either limit.

    The `seeds` are known from the start. Whenever nothing more can be defined, the next unknown
    variable of `reserve` joins them. Each is a constant if a unit clause fixes it, else an input.
    Unless `jointly`, only gates with one output are looked for. The work done joins `tally`.
    """
    clauses, size = problem.clauses, problem.size
    lengths = np.diff(clauses.starts).astype(np.int32)
    state = State(
        np.full(size, UNKNOWN, np.uint8),
        np.where(definers & (lengths > 1), lengths, np.int32(_OUT_OF_PLAY)),
        np.zeros(len(lengths), np.bool_),
        np.empty((2, size), np.int32),
        np.zeros((2, size), np.bool_),
        np.zeros(size, np.bool_),
        np.zeros(size, np.int64),
        np.empty(size, np.int32),
        np.full(size, -1, np.int32),
        np.zeros(128),
        np.zeros(6, np.int64),
    )
    state.listed[JOINTLY] = not jointly  # What counts as listed is never added.
    room = len(clauses.literals) + 64 * MAX_OUTPUTS
    fanin_starts, table_starts = np.zeros((2, size + 1), np.int64)
    fanins, tables = np.empty(room, np.int32), np.empty(room + size, np.uint64)
    gates = Gates(np.empty(size, np.int32), fanin_starts, fanins, table_starts, tables)
    inputs = np.empty(min(size, max_inputs), np.int32)
    sources = np.concatenate([seeds, reserve]).astype(np.int32)
    given = sources, len(seeds), problem.fixed_literals(definers), max_work
    bench = new_bench(size)
    _recover(clauses, state, bench, gates, inputs, *given)
    if tally is not None:
        tally.append(int(bench.work[0]))

    count, input_count = state.counts[GATES], state.counts[INPUTS]
    if count + input_count < size:
        return None
    gates = Gates(
        gates.outputs[:count],
        fanin_starts[: count + 1],
        fanins[: fanin_starts[count]].copy(),
        table_starts[: count + 1],
        tables[: table_starts[count]].copy(),
    )
    constraints = np.flatnonzero(~state.implied).astype(np.int32)
    return Circuit(inputs[:input_count], gates, constraints, bool(problem.hard[definers].all()))


@helper
def _enlist(state: State, kind: int, variable: int) -> None:
    if state.status[variable] == UNKNOWN and not state.listed[kind, variable]:
        state.listed[kind, variable] = True
        state.lists[kind, state.counts[kind]] = variable
        state.counts[kind] += 1


@routine
def _learn(clauses: Clauses, state: State, variable: int, status: int) -> None:
    """Mark `variable` as known, and list the variables that this may help to define."""
    state.status[variable] = status
    if status <= TRUE:
        for clause in clauses_with(clauses, 2 * variable + 1 - status):
            state.implied[clause] = True
            state.unknowns[clause] = _OUT_OF_PLAY
    for clause in clauses_on(clauses, variable):
        state.unknowns[clause] -= 1
        unknowns = state.unknowns[clause]
        if 0 < unknowns <= MAX_OUTPUTS:
            kind = ALONE if unknowns == 1 else JOINTLY
            for literal in literals_of(clauses, clause):
                _enlist(state, kind, np.int64(literal >> 1))


@routine
def _define(
    clauses: Clauses,
    state: State,
    bench: Bench,
    gates: Gates,
    size: int,
    outputs: int,
    related: bool,
) -> bool:
    """Add the outputs as gates, if the gathered clauses define them."""
    gate = state.counts[GATES]
    fanin_end, table_end = gates.fanin_starts[gate], gates.table_starts[gate]
    wide = find_wide_gate(clauses, state.status, bench, size) if outputs == 1 else -1
    width = clauses.starts[wide + 1] - clauses.starts[wide] if wide >= 0 else 0
    no_room = max(fanin_end + width, table_end - gate) + 64 * outputs > len(gates.fanins)
    if no_room:
        return False
    if width > MAX_FANINS:
        for literal in literals_of(clauses, wide):
            if literal >> 1 == bench.outputs[0]:
                gates.outputs[gate] = literal
            elif state.status[literal >> 1] == KNOWN:
                gates.fanins[fanin_end] = literal
                fanin_end += 1
        gates.fanin_starts[gate + 1], gates.table_starts[gate + 1] = fanin_end, table_end
        state.counts[GATES] += 1
        state.implied[wide] = True
        if size == fanin_end - gates.fanin_starts[gate] + 1:  # The gate is all that they say.
            for clause in bench.group[:size]:
                state.implied[clause] = True
        _learn(clauses, state, np.int64(bench.outputs[0]), KNOWN)
        return True

    kept, fanins = tabulate(clauses, state.status, bench, size, outputs)
    # Minimised clauses may rely on what one fanin says about the others, as a carry's on its sum.
    dependent = last_dependent(state, gates, gate) if related and kept == size else -1
    while dependent >= 0:
        substitute(bench, gates, dependent, fanins, outputs)
        dependent = last_dependent(state, gates, dependent)
    unique, total = count_solutions(bench, fanins, outputs)
    if not unique or (outputs > 1 and kept < size):
        return False
    for clause in bench.group[:kept]:
        state.implied[clause] = total
    for output in range(outputs):
        ever, always = np.uint64(0), ~np.uint64(0)
        for word in range(table_words(fanins)):
            true = np.uint64(0)  # A row with no solution gets false.
            for value in range(1 << outputs):
                if value >> output & 1:
                    true |= ~bench.broken[value, word]
            gates.tables[table_end + word] = true
            ever, always = ever | true, always & true
        status = FALSE if ever == np.uint64(0) else TRUE if ~always == np.uint64(0) else KNOWN
        used = fanins if status == KNOWN else 0
        for index in range(used):
            gates.fanins[fanin_end + index] = 2 * bench.fanins[index]
        fanin_end, table_end = fanin_end + used, table_end + table_words(used)
        gates.outputs[gate] = 2 * bench.outputs[output]
        state.gate_of[bench.outputs[output]] = gate if used else -1
        gate += 1
        gates.fanin_starts[gate], gates.table_starts[gate] = fanin_end, table_end
        _learn(clauses, state, np.int64(bench.outputs[output]), status)
    state.counts[GATES] = gate
    return True


@routine
def _try_to_define(
    clauses: Clauses, state: State, bench: Bench, gates: Gates, variable: int, jointly: bool
) -> None:
    """Try `variable` alone or, if `jointly`, in a block or a growing group."""
    state.started[variable] |= not jointly
    outputs = find_block(clauses, state, bench, variable) if jointly else 0
    if outputs:
        size, _ = gather(clauses, state, bench, outputs)
        if _define(clauses, state, bench, gates, size, outputs, False):
            return
    partner = variable
    for outputs in range(1, MAX_OUTPUTS + 1):
        bench.outputs[outputs - 1] = partner
        size, excluded = gather(clauses, state, bench, outputs)
        # A definition excludes all values of the outputs but one, in every row that can occur.
        enough = excluded * (1 << outputs) >= (1 << outputs) - 1
        related = jointly and last_dependent(state, gates, len(gates.outputs)) >= 0
        if (enough or related) and _define(clauses, state, bench, gates, size, outputs, related):
            return
        if not jointly:
            _enlist(state, JOINTLY, variable)
            return
        partner = find_partner(clauses, state, bench, outputs)
        # A partner that is nearer to the known variables gets a turn of its own.
        if partner < 0 or (state.started[partner] and not state.started[variable]):
            return


@kernel
def _recover(
    clauses: Clauses,
    state: State,
    bench: Bench,
    gates: Gates,
    inputs: Ints,
    sources: Ints,
    seeds: int,
    fixed: Ints,
    max_work: int,
) -> None:
    counts = state.counts
    taken = 0
    while bench.work[0] <= max_work:
        kind = ALONE if counts[ALONE] else JOINTLY
        if taken >= seeds and counts[kind]:
            counts[kind] -= 1
            variable = np.int64(state.lists[kind, counts[kind]])
            state.listed[kind, variable] = False
            if state.status[variable] == UNKNOWN:
                _try_to_define(clauses, state, bench, gates, variable, kind == JOINTLY)
            continue

        if taken == len(sources):
            return
        variable = np.int64(sources[taken])
        taken += 1
        if state.status[variable] != UNKNOWN:
            continue
        if fixed[variable] >= 0:
            gate = counts[GATES]
            gates.outputs[gate] = fixed[variable]
            gates.fanin_starts[gate + 1] = gates.fanin_starts[gate]
            gates.table_starts[gate + 1] = gates.table_starts[gate]
            counts[GATES] += 1
            _learn(clauses, state, variable, 1 - (fixed[variable] & 1))
        elif counts[INPUTS] == len(inputs):
            return
        else:
            inputs[counts[INPUTS]] = variable
            counts[INPUTS] += 1
            _learn(clauses, state, variable, KNOWN)
