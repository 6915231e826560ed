"""A network laid out as straight-line code over an array of slots, one vector in each.

Inputs are ranked from those that most of the circuit depends on to those that least does, and an
operation belongs to the *stage* of the latest input that it depends on. When only late inputs
change, the earlier stages need not run again.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mvsolve.compiler.hoisting import hoist_constants
from mvsolve.compiler.mapping import count_readers, remap
from mvsolve.compiler.network import Network
from mvsolve.compiler.scheduling import schedule
from mvsolve.compiler.synthesis import PAUSE_EVERY, CostBits, synthesise
from mvsolve.formula.problem import Problem
from mvsolve.structure.gates import Circuit
from mvsolve.support.arrays import Flags, Ints, Longs

LANES = 512
WORDS = LANES // 64
_STAGES = 32


@dataclass(frozen=True, eq=False)
class Program:
    """Slot i holds input i, and the slot after the inputs is always false."""

    inputs: Ints  # the circuit's inputs that the cost depends on, as indices, earliest first
    operations: Ints  # rows of: table, result slot, three operand slots
    escapes: Flags  # for each operation: something outside its segment reads the result
    segment_starts: Longs
    first_segment: Ints  # for each input: where to run from after it changes
    cost_bits: Ints  # rows of: place, slot, negated; the highest place first
    slot_count: int


def build_program(
    problem: Problem, circuit: Circuit, segment_size: int
) -> Generator[None, None, Program]:
    network, cost = yield from synthesise(problem, circuit)
    network, cost = yield from remap(*hoist_constants(network, cost))
    roots = [signal >> 1 for signal in cost.values()]
    readers = count_readers(network.operands, roots)
    inputs = _rank_inputs(network, readers)
    yield
    stage = [0] * len(readers)
    for rank, node in enumerate(inputs):
        stage[node] = rank * _STAGES // len(inputs)
    for node in range(network.inputs + 1, len(readers)):
        stage[node] = max([stage[operand] for operand in network.operands[node]])
    yield
    order = yield from schedule(network, readers, stage)
    return (yield from _lay_out(network, cost, inputs, order, stage, segment_size))


def _rank_inputs(network: Network, readers: list[int]) -> list[int]:
    """By the longest path to the cost, which stands in for the size of an input's cone."""
    height = [0] * len(readers)
    for node in range(len(readers) - 1, network.inputs, -1):
        if readers[node]:
            for operand in network.operands[node]:
                height[operand] = max(height[operand], height[node] + 1)
    needed = [node for node in range(1, network.inputs + 1) if readers[node]]
    return sorted(needed, key=lambda node: -height[node])


def _lay_out(
    network: Network,
    cost: CostBits,
    inputs: list[int],
    order: list[int],
    stage: list[int],
    segment_size: int,
) -> Generator[None, None, Program]:
    stages = np.array([stage[node] for node in order], np.int64)
    stage_starts = np.searchsorted(stages, np.arange(_STAGES + 1))
    starts = [
        start
        for first, last in pairwise(stage_starts)
        for start in range(first, last, segment_size)
    ]
    segment_starts = np.array([*starts, len(order)], np.int64)

    forever = len(order)
    last_read = [0] * len(stage)
    for index, node in enumerate(order):
        for operand in network.operands[node]:
            # A later stage may run again by itself, and must find its operands still there.
            kept = stage[operand] < stage[node] or operand <= network.inputs
            last_read[operand] = forever if kept else index
    for signal in cost.values():
        last_read[signal >> 1] = forever

    false_slot = len(inputs)
    slot_of = [false_slot] * len(stage)
    for slot, node in enumerate(inputs):
        slot_of[node] = slot
    slot_count = false_slot + 1
    free: list[int] = []
    operations = np.full((len(order), 5), false_slot, np.int32)
    for index, node in enumerate(order):
        operands = network.operands[node]
        free += [slot_of[operand] for operand in operands if last_read[operand] == index]
        if free and last_read[node] != forever:
            slot_of[node] = free.pop()
        else:
            slot_of[node] = slot_count
            slot_count += 1
        row = [network.tables[node], slot_of[node], *[slot_of[operand] for operand in operands]]
        operations[index, : len(row)] = row
        if index % PAUSE_EVERY == 0:
            yield

    segment_ends = np.repeat(segment_starts[1:], np.diff(segment_starts))
    first_operations = stage_starts[[stage[node] for node in inputs]]
    bits = [(place, slot_of[signal >> 1], signal & 1) for place, signal in cost.items()]
    return Program(
        np.array(inputs, np.int32) - 1,
        operations,
        np.array([last_read[node] for node in order], np.int64) >= segment_ends,
        segment_starts,
        np.searchsorted(segment_starts, first_operations).astype(np.int32),
        np.array(sorted(bits, reverse=True), np.int32).reshape(-1, 3),
        slot_count,
    )
