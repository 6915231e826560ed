"""Truth tables of small groups of clauses, for telling whether they define some variables."""

from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses
from mvsolve.structure.gates import Gates
from mvsolve.support.arrays import Bytes, Ints, Longs, Words
from mvsolve.support.jit import helper, routine

MAX_FANINS = 12
MAX_OUTPUTS = 4
MAX_GROUP = 4096  # clauses

# What is known of a variable. FALSE and TRUE are its value, so that a literal is a true
# constant when `status ^ (literal & 1) == TRUE`.
FALSE, TRUE, UNKNOWN, KNOWN = 0, 1, 2, 4

#: Bit r of word j is bit j of r: variable j's column in a table of 64 rows.
COLUMNS = np.array(
    [sum(1 << row for row in range(64) if row >> bit & 1) for bit in range(6)], np.uint64
)


class Bench(NamedTuple):
    """Working space for one group of clauses."""

    group: Ints  # the clauses
    outputs: Ints  # the variables that they may define
    fanins: Ints  # their other variables, constants aside
    place: Ints  # for each variable: -1, except during a call
    broken: Words  # for each value of the outputs, the fanin rows that falsify a clause
    work: Longs  # steps so far, a measure of time that does not vary from run to run


def new_bench(variables: int) -> Bench:
    return Bench(
        np.empty(MAX_GROUP, np.int32),
        np.empty(MAX_OUTPUTS, np.int32),
        np.empty(MAX_FANINS, np.int32),
        np.full(variables, -1, np.int32),
        np.empty((1 << MAX_OUTPUTS, 1 << (MAX_FANINS - 6)), np.uint64),
        np.zeros(1, np.int64),
    )


@helper
def table_words(fanins: int) -> int:
    return 1 << max(0, fanins - 6)


@routine
def tabulate(
    clauses: Clauses, status: Bytes, bench: Bench, size: int, outputs: int
) -> tuple[int, int]:
    """Tabulate the first `size` clauses of the group against its first `outputs` variables.

    Clauses that would bring too many fanins are left out, and the rest move to the front.
    Returns their number and the number of fanins.
    """
    literals, starts = clauses.literals, clauses.starts
    place, broken = bench.place, bench.broken
    for output in range(outputs):
        place[bench.outputs[output]] = MAX_FANINS + output
    kept = fanins = 0
    for member in range(size):
        clause = bench.group[member]
        before = fanins
        for position in range(starts[clause], starts[clause + 1]):
            variable = literals[position] >> 1
            if place[variable] < 0 and status[variable] > TRUE:
                if fanins == MAX_FANINS:
                    while fanins > before:
                        fanins -= 1
                        place[bench.fanins[fanins]] = -1
                    break
                place[variable] = fanins
                bench.fanins[fanins] = variable
                fanins += 1
        else:
            bench.group[kept] = clause
            kept += 1

    words, values = table_words(fanins), 1 << outputs
    for value in range(values):
        for word in range(words):
            broken[value, word] = 0
    for member in range(kept):
        clause = bench.group[member]
        rows = ~np.uint64(0)
        care = falsifying = 0  # over the places from 6 up
        for position in range(starts[clause], starts[clause + 1]):
            column, negated = place[literals[position] >> 1], literals[position] & 1
            if column >= 6:
                care |= 1 << (column - 6)
                falsifying |= negated << (column - 6)
            elif column >= 0:
                rows &= COLUMNS[column] if negated else ~COLUMNS[column]
        for value in range(values):
            for word in range(words):
                if (value << (MAX_FANINS - 6) | word) & care == falsifying:
                    broken[value, word] |= rows
    bench.work[0] += size * 8 + kept * values * words // 4
    for index in range(fanins):
        place[bench.fanins[index]] = -1
    for output in range(outputs):
        place[bench.outputs[output]] = -1
    return kept, fanins


@routine
def count_solutions(bench: Bench, fanins: int, outputs: int) -> tuple[bool, bool]:
    """Whether every row leaves at most one, and at least one, value of the outputs."""
    unique = total = True
    for word in range(table_words(fanins)):
        solved = np.uint64(0)
        for value in range(1 << outputs):
            unique &= solved & ~bench.broken[value, word] == np.uint64(0)
            solved |= ~bench.broken[value, word]
        total &= ~solved == np.uint64(0)
    return unique, total


@routine
def substitute(bench: Bench, gates: Gates, gate: int, fanins: int, outputs: int) -> None:
    """Replace one fanin by the value that `gate` computes for it from other fanins."""
    for index in range(fanins):
        bench.place[bench.fanins[index]] = index
    column = bench.place[gates.outputs[gate] >> 1]
    operands = gates.fanins[gates.fanin_starts[gate] : gates.fanin_starts[gate + 1]]
    for row in range(64 * table_words(fanins)):
        inner = 0
        for index in range(len(operands)):
            inner |= (row >> bench.place[operands[index] >> 1] & 1) << index
        true = np.int64(gates.tables[gates.table_starts[gate] + (inner >> 6)]) >> (inner & 63) & 1
        source = row & ~(1 << column) | true << column
        for value in range(1 << outputs):
            bit = bench.broken[value, source >> 6] >> np.uint64(source & 63) & np.uint64(1)
            bench.broken[value, row >> 6] &= ~(np.uint64(1) << np.uint64(row & 63))
            bench.broken[value, row >> 6] |= bit << np.uint64(row & 63)
    bench.work[0] += 64 * table_words(fanins) * (len(operands) + (1 << outputs)) // 2
    for index in range(fanins):
        bench.place[bench.fanins[index]] = -1


@routine
def find_wide_gate(clauses: Clauses, status: Bytes, bench: Bench, size: int) -> int:
    """Look in the group for an AND or OR gate on the first output, of any width.

    Its longest clause forces the output one way, and a binary clause for each of that clause's
    other literals forces it the other way. Returns the long clause, or -1.
    """
    literals, starts = clauses.literals, clauses.starts
    longest = bench.group[0]
    for clause in bench.group[:size]:
        if starts[clause + 1] - starts[clause] > starts[longest + 1] - starts[longest]:
            longest = clause
    missing = 0
    for literal in literals[starts[longest] : starts[longest + 1]]:
        if status[literal >> 1] > TRUE:
            bench.place[literal >> 1] = literal ^ 1
            missing += 1
    for clause in bench.group[:size]:
        if starts[clause + 1] - starts[clause] == 2:
            first, second = literals[starts[clause]], literals[starts[clause] + 1]
            if bench.place[first >> 1] == first and bench.place[second >> 1] == second:
                bench.place[(first ^ second) >> 1 ^ bench.outputs[0]] = -1
                missing -= 1
    for literal in literals[starts[longest] : starts[longest + 1]]:
        bench.place[literal >> 1] = -1
    return longest if missing == 1 else -1
