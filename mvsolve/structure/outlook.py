"""How likely a random point is to satisfy a circuit's constraints, and how soon one will."""

from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, Problem, literals_of
from mvsolve.structure.gates import Circuit, Gates
from mvsolve.support.arrays import Ints, Longs, Words
from mvsolve.support.jit import helper, kernel
from mvsolve.support.units import rough_duration

_WORDS = 4  # of 64 random points
_GATES_A_SECOND = 2e12  # on one core, roughly
_SOON, _NEVER = 60, 3e7  # seconds
_PLENTY = 16  # bits by which the inputs outnumber the constraints


class Outlook(NamedTuple):
    bits: float  # About 2^bits points must be scored.
    spare_bits: float
    seconds: float  # on one core, so that every rank of a cluster makes the same plan

    def __str__(self) -> str:
        return f"2^{self.bits:.0f} points, which take {rough_duration(self.seconds)} on one core"

    @property
    def soon(self) -> bool:
        return self.seconds < _SOON

    @property
    def promising(self) -> bool:
        """Where solutions are few, a SAT solver is the better bet unless sampling ends soon."""
        return self.soon or (self.spare_bits >= _PLENTY and self.seconds < _NEVER)


def outlook(problem: Problem, circuit: Circuit) -> Outlook:
    needed = constraint_bits(problem, circuit)
    bits = min(needed, len(circuit.inputs))
    seconds = 2 ** min(bits, 900) * (200 + circuit.gate_count) / _GATES_A_SECOND
    return Outlook(bits, len(circuit.inputs) - needed, seconds)


def constraint_bits(problem: Problem, circuit: Circuit) -> float:
    """Minus the logarithm of that chance, taking the constraints to be independent.

    With hard gates and soft clauses, only the hard constraints count.
    """
    constraints = circuit.constraints
    if circuit.is_hard:
        constraints = constraints[problem.hard[constraints]]
    holding = np.zeros(len(constraints), np.int64)
    random, signals = np.random.default_rng(0), np.zeros(problem.size, np.uint64)
    for _ in range(_WORDS):
        signals[circuit.inputs] = random.integers(0, 2**64, len(circuit.inputs), np.uint64)
        _simulate(circuit.gates, signals, np.empty(1 << 12, np.uint64))
        _count_holding(problem.clauses, constraints, signals, holding)
    # A constraint that never held may be far rarer than the sample can show.
    return float(-np.log2(np.maximum(holding, 2.0**-56) / (64 * _WORDS)).sum())


@helper
def _signal(signals: Words, literal: int) -> np.uint64:
    return signals[literal >> 1] ^ np.uint64(-(literal & 1))


@kernel
def _simulate(gates: Gates, signals: Words, rows: Words) -> None:
    for gate in range(len(gates.outputs)):
        first, table = gates.fanin_starts[gate], gates.table_starts[gate]
        fanins = gates.fanin_starts[gate + 1] - first
        rows[0] = ~np.uint64(0)
        if table == gates.table_starts[gate + 1]:
            for index in range(fanins):
                rows[0] &= ~_signal(signals, gates.fanins[first + index])
        else:
            for row in range(1 << fanins):
                rows[row] = -(np.int64(gates.tables[table + (row >> 6)]) >> (row & 63) & 1)
            for index in range(fanins - 1, -1, -1):
                chooser = _signal(signals, gates.fanins[first + index])
                for row in range(1 << index):
                    rows[row] ^= chooser & (rows[row] ^ rows[row + (1 << index)])
        signals[gates.outputs[gate] >> 1] = rows[0] ^ np.uint64(-(gates.outputs[gate] & 1))


@kernel
def _count_holding(clauses: Clauses, constraints: Ints, signals: Words, holding: Longs) -> None:
    for index in range(len(constraints)):
        lanes = np.uint64(0)
        for literal in literals_of(clauses, constraints[index]):
            lanes |= _signal(signals, literal)
        for lane in range(64):
            holding[index] += np.int64(lanes >> np.uint64(lane)) & 1
