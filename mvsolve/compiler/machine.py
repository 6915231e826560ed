"""Running a program on 512 points at once, and reading the costs out of the lanes."""

from typing import Any, NamedTuple

import numpy as np

from mvsolve.compiler.program import WORDS, Program
from mvsolve.support.arrays import Ints, Longs, Words
from mvsolve.support.jit import helper, intrinsic, kernel, routine, trailing_zeros

ZERO, ONES = np.uint64(0), np.uint64(2**64 - 1)
_ROW_MASKS = -(np.arange(256)[:, None] >> np.arange(8) & 1)  # for each table and row: 0 or -1


class Machine(NamedTuple):
    """One thread's slots, with the parts of the program that kernels read."""

    slots: Words  # a row of WORDS words for each slot
    stale: Longs  # the first segment whose inputs have changed since it ran
    lanes: Words  # the lanes that hold points to be judged
    operations: Ints
    segment_starts: Longs
    addresses: Words
    first_segment: Ints
    cost_bits: Ints
    row_masks: Longs


def new_machine(program: Program, addresses: Words) -> Machine:
    # Slots are aligned to cache lines. `stale` and `lanes` share their buffer, so that no line
    # is written by two threads.
    buffer = np.zeros((program.slot_count + 4) * WORDS, np.uint64)
    skip = -buffer.ctypes.data % 64 // 8
    rows = buffer[skip : skip + (program.slot_count + 2) * WORDS].reshape(-1, WORDS)
    code = program.operations, program.segment_starts, addresses
    tables = program.first_segment, program.cost_bits, _ROW_MASKS
    return Machine(rows[:-2], rows[-2].view(np.int64), rows[-1], *code, *tables)


@intrinsic
def _call(typing_context: Any, address: Any, slots: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [arguments[1].type])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), [arguments[1]])

    return types.void(address, slots), generate


@intrinsic
def _interpret(typing_context: Any, masks: Any, result: Any, a: Any, b: Any, c: Any) -> Any:
    """One operation on whole slots, given by address. Numba would not vectorise the plain loop."""

    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word, vector = ir.IntType(64), ir.VectorType(ir.IntType(64), WORDS)
        result, *operands = (builder.inttoptr(a, vector.as_pointer()) for a in arguments[1:])
        masks = builder.inttoptr(arguments[0], word.as_pointer())
        first = ir.Constant(ir.VectorType(ir.IntType(32), WORDS), None)
        rows = []
        for row in range(8):
            mask = builder.load(builder.gep(masks, [word(row)]))
            single = builder.insert_element(vector(None), mask, word(0))
            rows.append(builder.shuffle_vector(single, single, first))
        for operand in operands:
            chooser = builder.load(operand, align=8)
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [builder.xor(x, builder.and_(chooser, builder.xor(x, y))) for x, y in pairs]
        builder.store(rows[0], result, align=8)

    return types.void(masks, result, a, b, c), generate


@kernel
def run(machine: Machine) -> None:
    """Bring the cost bits up to date with the inputs."""
    slots, masks = np.int64(machine.slots.ctypes.data), np.int64(machine.row_masks.ctypes.data)
    size, code = 8 * WORDS, machine.operations
    for segment in range(machine.stale[0], len(machine.addresses)):
        if machine.addresses[segment]:
            _call(machine.addresses[segment], slots)
            continue
        for row in range(machine.segment_starts[segment], machine.segment_starts[segment + 1]):
            _interpret(
                masks + 64 * code[row, 0],
                slots + size * code[row, 1],
                slots + size * code[row, 2],
                slots + size * code[row, 3],
                slots + size * code[row, 4],
            )
    machine.stale[0] = len(machine.addresses)


@helper
def toggle(machine: Machine, variable: int, word: int, lanes: np.uint64) -> None:
    """Flip an input in some lanes of one word."""
    machine.slots[variable, word] ^= lanes
    machine.stale[0] = min(machine.stale[0], machine.first_segment[variable])


@helper
def broadcast(machine: Machine, variable: int, value: int) -> None:
    """Give an input the same value in every lane."""
    for word in range(WORDS):
        machine.slots[variable, word] = ONES if value else ZERO
    machine.stale[0] = min(machine.stale[0], machine.first_segment[variable])


@helper
def _cost_bit(machine: Machine, bit: int, word: int) -> np.uint64:
    _, slot, negated = machine.cost_bits[bit]
    return machine.slots[slot, word] ^ (ONES if negated else ZERO)


@intrinsic
def _narrow(typing_context: Any, lanes: Any, slot: Any, negated: Any) -> Any:
    """Keep the lanes in which a cost bit is clear, if there are any; return whether there are."""

    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(64), WORDS)
        lanes, slot = (builder.inttoptr(address, vector.as_pointer()) for address in arguments[:2])
        before, bit = builder.load(lanes, align=8), builder.load(slot, align=8)
        inverse = builder.xor(bit, vector([-1] * WORDS))
        after = builder.and_(before, builder.select(arguments[2], bit, inverse))
        wide = ir.IntType(64 * WORDS)
        some = builder.icmp_unsigned("!=", builder.bitcast(after, wide), wide(0))
        builder.store(builder.select(some, after, before), lanes, align=8)
        return some

    return types.boolean(lanes, slot, negated), generate


@kernel
def keep_cheapest(machine: Machine) -> tuple[np.uint64, np.uint64]:
    """Narrow `lanes`, which must not be empty, to those of least cost, and return that cost."""
    lanes, slots = np.int64(machine.lanes.ctypes.data), np.int64(machine.slots.ctypes.data)
    high = low = ZERO
    for bit in range(len(machine.cost_bits)):
        place, slot = machine.cost_bits[bit, 0], machine.cost_bits[bit, 1]
        clear = _narrow(lanes, slots + 8 * WORDS * slot, machine.cost_bits[bit, 2] != 0)
        value = np.uint64(not clear) << np.uint64(place & 63)
        high, low = (high | value, low) if place >= 64 else (high, low | value)
    return high, low


@routine
def keep_not_above(machine: Machine, cost: tuple[np.uint64, np.uint64]) -> None:
    """Narrow `lanes` to those that cost no more than `cost`, the cost of some point."""
    for word in range(WORDS):
        above = ZERO
        for bit in range(len(machine.cost_bits) - 1, -1, -1):
            place = machine.cost_bits[bit, 0]
            if (cost[0] if place >= 64 else cost[1]) >> np.uint64(place & 63) & np.uint64(1):
                above &= _cost_bit(machine, bit, word)
            else:
                above |= _cost_bit(machine, bit, word)
        machine.lanes[word] &= ~above


@helper
def first_lane(machine: Machine) -> int:
    """The lowest lane in `lanes`, or -1."""
    for word in range(WORDS):
        if machine.lanes[word]:
            return 64 * word + trailing_zeros(np.int64(machine.lanes[word]))
    return -1


@routine
def add_lanes(machine: Machine, first: int, end: int) -> None:
    """Add the lanes from `first` up to `end` to `lanes`."""
    for word in range(first >> 6, (end + 63) >> 6):
        low, high = max(first - 64 * word, 0), min(end - 64 * word, 64)
        machine.lanes[word] |= ONES << np.uint64(low) & ONES >> np.uint64(64 - high)
