"""The scorer for every objective that is evaluated one point at a time in compiled code.

A *state* is a named tuple with an array `values` and two methods, `flip(variable)` and `cost()`.
The kernels are compiled once for each class of state.
"""

from typing import Any

import numpy as np

from mvsolve.objectives.costs import below, call_with_costs
from mvsolve.search.merging import Blocks
from mvsolve.search.mutation import Mutants
from mvsolve.search.objective import WORST, Outcome
from mvsolve.support.arrays import Bits, Bytes, Words
from mvsolve.support.jit import helper, kernel, method, trailing_zeros
from mvsolve.support.rng import next_word

_flip = method("flip")
_cost = method("cost")
_NO_MUTATION = Mutants(np.zeros(0, np.int32), np.zeros(2, np.int64))


class StepwiseScorer:
    def __init__(self, state: Any, stop_flag: bytearray) -> None:
        self.state = state
        self._stop = np.frombuffer(stop_flag, np.uint8)

    def scan(self, point: Bits, cost: int, halt: int, blocks: Blocks, span: range) -> Outcome:
        block = blocks.offsets.searchsorted(span.start, "right") - 1
        arguments = self.state, point, self._stop, blocks, block, span.start, span.stop
        return call_with_costs(_scan, cost, halt, *arguments)

    def walk(self, point: Bits, cost: int, halt: int, mutants: Mutants) -> Outcome:
        return call_with_costs(_walk, cost, halt, self.state, point, self._stop, mutants)

    def sample(self, point: Bits, cost: int, halt: int, rng: Words, count: int) -> Outcome:
        return call_with_costs(_sample, cost, halt, self.state, point, self._stop, rng, count)

    def score(self, point: Bits) -> int:
        return self.walk(point, WORST, 0, _NO_MUTATION).cost


@helper
def _move_to(state: Any, point: Bits) -> None:
    for variable in range(len(point)):
        if state.values[variable] != point[variable]:
            _flip(state, np.int32(variable))


@kernel
def _scan(
    costs: Words,
    state: Any,
    point: Bits,
    stop: Bytes,
    blocks: Blocks,
    block: int,
    begin: int,
    end: int,
) -> int:
    _move_to(state, point)
    best, halt = (costs[0], costs[1]), (costs[2], costs[3])
    position = begin
    while position < end:
        members = blocks.members[blocks.starts[block] : blocks.starts[block + 1]]
        offset, block_end = blocks.offsets[block], min(end, blocks.offsets[block + 1])
        applied = best_flips = 0
        while True:
            # Gray-code order costs one flip a neighbour. The last round restores the best value.
            done = position >= min(block_end, end)
            code = position - offset + 1
            flips = best_flips if done else code ^ (code >> 1)
            change = flips ^ applied
            while change:
                _flip(state, members[trailing_zeros(change)])
                change &= change - 1
            if done:
                break
            applied = flips
            position += 1
            cost = _cost(state)
            if below(cost, best):
                best, best_flips = cost, flips
            if stop[0] or not below(halt, best):
                end = position
        for member in members:
            point[member] = state.values[member]
        block += 1
    costs[0], costs[1] = best
    return position - begin


@kernel
def _walk(costs: Words, state: Any, point: Bits, stop: Bytes, mutants: Mutants) -> int:
    _move_to(state, point)
    current, halt = (costs[0], costs[1]), (costs[2], costs[3])
    tried = 0
    while tried + 1 < len(mutants.starts):
        flips = mutants.flips[mutants.starts[tried] : mutants.starts[tried + 1]]
        tried += 1
        for variable in flips:
            _flip(state, variable)
        cost = _cost(state)
        if below(current, cost):
            for variable in flips:
                _flip(state, variable)
        else:
            current = cost
            for variable in flips:
                point[variable] ^= 1
        if stop[0] or not below(halt, current):
            break
    costs[0], costs[1] = current
    return tried


@kernel
def _sample(costs: Words, state: Any, point: Bits, stop: Bytes, rng: Words, count: int) -> int:
    best, halt = (costs[0], costs[1]), (costs[2], costs[3])
    tried = 0
    while tried < count and below(halt, best) and not stop[0]:
        tried += 1
        for first in range(0, len(point), 32):
            change = np.int64(next_word(rng)) & ((1 << min(32, len(point) - first)) - 1)
            while change:
                _flip(state, np.int32(first + trailing_zeros(change)))
                change &= change - 1
        cost = _cost(state)
        if below(cost, best):
            best = cost
            for variable in range(len(point)):
                point[variable] = state.values[variable]
    costs[0], costs[1] = best
    return tried
