"""The scorer for a compiled circuit: one point in each lane of a vector."""

import numpy as np

from mvsolve.compiler.machine import (
    ONES,
    ZERO,
    Machine,
    add_lanes,
    broadcast,
    first_lane,
    keep_cheapest,
    keep_not_above,
    run,
    toggle,
)
from mvsolve.compiler.program import LANES, WORDS
from mvsolve.objectives.costs import below, call_with_costs
from mvsolve.search.merging import MAX_BLOCK, Blocks
from mvsolve.search.mutation import Mutants
from mvsolve.search.objective import HARD, Outcome
from mvsolve.structure.tables import COLUMNS
from mvsolve.support.arrays import Bits, Ints, Words
from mvsolve.support.jit import helper, kernel, routine, trailing_zeros
from mvsolve.support.rng import next_word

_LANE_BITS = LANES.bit_length() - 1


class LaneScorer:
    """Between calls, and between vectors, every lane of an input holds the same value."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._members = np.empty(MAX_BLOCK, np.int32)

    def scan(self, point: Bits, cost: int, halt: int, blocks: Blocks, span: range) -> Outcome:
        _load(self._machine, point)
        block = blocks.offsets.searchsorted(span.start, "right") - 1
        arguments = self._machine, point, blocks, self._members, block, span.start, span.stop
        return call_with_costs(_scan, cost, halt, *arguments)

    def walk(self, point: Bits, cost: int, halt: int, mutants: Mutants) -> Outcome:
        _load(self._machine, point)
        return call_with_costs(_walk, cost, halt, self._machine, point, mutants)

    def sample(self, point: Bits, cost: int, halt: int, rng: Words, count: int) -> Outcome:
        return call_with_costs(_sample, cost, halt, self._machine, point, rng, count)

    def score(self, point: Bits) -> int:
        _load(self._machine, point)
        run(self._machine)
        self._machine.lanes[:] = 1
        high, low = keep_cheapest(self._machine)
        return high * HARD + low


@kernel
def _load(machine: Machine, point: Bits) -> None:
    for variable in range(len(point)):
        broadcast(machine, variable, np.int64(point[variable]))


@helper
def _set_lanes(machine: Machine, lanes: np.uint64) -> None:
    for word in range(WORDS):
        machine.lanes[word] = lanes


@routine
def _spread(machine: Machine, members: Ints, first: int) -> None:
    """Toggle the lanes from `first`, a multiple of their number, through all values of a block."""
    count = 1 << len(members)
    for bit in range(len(members)):
        for word in range(first >> 6, (first + count + 63) >> 6):
            lanes = COLUMNS[bit] if bit < 6 else ONES if word >> (bit - 6) & 1 else ZERO
            if count < 64:
                lanes &= ONES >> np.uint64(64 - count) << np.uint64(first & 63)
            toggle(machine, members[bit], word, lanes)


@routine
def _apply(machine: Machine, point: Bits, members: Ints, flips: int) -> None:
    """Flip member j of the point if bit j of `flips` is set, and load the members again."""
    for bit in range(len(members)):
        point[members[bit]] ^= flips >> min(bit, 63) & 1
        broadcast(machine, np.int64(members[bit]), np.int64(point[members[bit]]))


@routine
def _scan_large(
    costs: Words, machine: Machine, point: Bits, members: Ints, code: int, end: int
) -> int:
    """Score one block's values from `code` up to `end`; return the code reached.

    The earliest inputs vary across the lanes, and the latest from one vector to the next, so
    that most vectors run only the last stages of the program.
    """
    for count in range(1, len(members)):
        while count and members[count - 1] > members[count]:
            members[count - 1], members[count] = members[count], members[count - 1]
            count -= 1
    for low in range(_LANE_BITS, (len(members) + _LANE_BITS) // 2):
        high = len(members) + _LANE_BITS - 1 - low
        members[low], members[high] = members[high], members[low]

    _spread(machine, members[:_LANE_BITS], 0)
    best, halt = (costs[0], costs[1]), (costs[2], costs[3])
    best_code = loaded = 0
    while code < end and below(halt, best):
        base = code & -LANES
        changed = base ^ loaded
        while changed:
            bit = trailing_zeros(changed)
            broadcast(machine, np.int64(members[bit]), point[members[bit]] ^ (base >> bit & 1))
            changed &= changed - 1
        loaded = base
        run(machine)
        if code == base and end - base >= LANES:
            _set_lanes(machine, ONES)
        else:
            _set_lanes(machine, ZERO)
            add_lanes(machine, code - base, min(end - base, LANES))
        cost = keep_cheapest(machine)
        if below(cost, best):
            best, best_code = cost, base + first_lane(machine)
        code = min(end, base + LANES)
    _apply(machine, point, members, best_code)
    costs[0], costs[1] = best
    return code


@kernel
def _scan(
    costs: Words,
    machine: Machine,
    point: Bits,
    blocks: Blocks,
    scratch: Ints,
    block: int,
    begin: int,
    end: int,
) -> int:
    members, starts, offsets = blocks
    position = begin
    while position < end and below((costs[2], costs[3]), (costs[0], costs[1])):
        size = starts[block + 1] - starts[block]
        if size >= _LANE_BITS:
            for index in range(size):
                scratch[index] = members[starts[block] + index]
            shift = offsets[block] - 1
            codes = position - shift, min(end, offsets[block + 1]) - shift
            position = shift + _scan_large(
                costs, machine, point, scratch[:size], codes[0], codes[1]
            )
            block += 1
            continue

        # Small blocks share a vector, each in a run of lanes aligned to its length.
        first_block = block
        lane = 0
        _set_lanes(machine, ZERO)
        while position < end:
            size = starts[block + 1] - starts[block]
            lane = (lane + (1 << size) - 1) & -(1 << size)
            if size >= _LANE_BITS or lane >= LANES:
                break
            _spread(machine, members[starts[block] : starts[block + 1]], lane)
            shift, reached = lane + 1 - offsets[block], min(end, offsets[block + 1])
            add_lanes(machine, position + shift, reached + shift)
            position, lane, block = reached, lane + (1 << size), block + 1
        run(machine)
        cost = keep_cheapest(machine)
        winner = -1
        if below(cost, (costs[0], costs[1])):
            costs[0], costs[1] = cost
            winner = first_lane(machine)
        lane = 0
        for packed in range(first_block, block):
            values = 1 << (starts[packed + 1] - starts[packed])
            lane = (lane + values - 1) & -values
            flips = winner - lane if lane <= winner < lane + values else 0
            _apply(machine, point, members[starts[packed] : starts[packed + 1]], flips)
            lane += values
    return position - begin


@kernel
def _walk(costs: Words, machine: Machine, point: Bits, mutants: Mutants) -> int:
    """Score a vector of mutants and take the first that is accepted.

    Those after it are scored again from the new point, and only then counted, so the walk is the
    one that single steps would make.
    """
    flips, starts = mutants
    tried, width = 0, LANES
    while tried + 1 < len(starts) and below((costs[2], costs[3]), (costs[0], costs[1])):
        count = min(width, len(starts) - 1 - tried)
        for lane in range(count):
            for variable in flips[starts[tried + lane] : starts[tried + lane + 1]]:
                toggle(machine, variable, lane >> 6, np.uint64(1) << np.uint64(lane & 63))
        run(machine)
        _set_lanes(machine, ZERO)
        add_lanes(machine, 0, count)
        keep_not_above(machine, (costs[0], costs[1]))
        lane = first_lane(machine)
        if lane >= 0:
            _set_lanes(machine, ZERO)
            add_lanes(machine, lane, lane + 1)
            costs[0], costs[1] = keep_cheapest(machine)
            _apply(machine, point, flips[starts[tried + lane] : starts[tried + lane + 1]], -1)
        _apply(machine, point, flips[starts[tried] : starts[tried + count]], 0)
        used = lane + 1 if lane >= 0 else count
        tried += used
        width = min(LANES, 32 + 4 * used)  # Lanes beyond the accepted one are wasted.
    return tried


@kernel
def _sample(costs: Words, machine: Machine, point: Bits, rng: Words, count: int) -> int:
    tried = 0
    while tried < count and below((costs[2], costs[3]), (costs[0], costs[1])):
        for variable in range(len(point)):
            for word in range(WORDS):
                machine.slots[variable, word] = next_word(rng)
        machine.stale[0] = 0
        run(machine)
        _set_lanes(machine, ZERO)
        add_lanes(machine, 0, min(LANES, count - tried))
        tried = min(count, tried + LANES)
        cost = keep_cheapest(machine)
        if below(cost, (costs[0], costs[1])):
            costs[0], costs[1] = cost
            lane = first_lane(machine)
            for variable in range(len(point)):
                point[variable] = np.int64(machine.slots[variable, lane >> 6]) >> (lane & 63) & 1
    return tried
