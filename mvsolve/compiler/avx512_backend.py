"""AVX-512 machine code for a program's segments, written directly.

An operation is one instruction, and straight-line code shows every value's next use, so registers
are evicted by Belady's rule. That leaves LLVM nothing to add for its far longer compile time.
"""

import ctypes
import mmap
from collections.abc import Iterator

from mvsolve.compiler.network import OPERAND_TABLES, compose
from mvsolve.compiler.program import Program
from mvsolve.support.arrays import Words

_REGISTERS = 32
_NEVER = 1 << 60
_SLOTS_ARGUMENT = 7  # rdi, in the System V calling convention
_BASES = (0, 1, 2, 6, 8, 9, 10, 11)  # the other registers that a callee may overwrite
_WINDOW = 256  # slots that one base register reaches with a one-byte offset
# Instructions, as (opcode map, opcode).
_TERNLOG, _LOAD, _STORE = (3, 0x25), (1, 0x6F), (1, 0x7F)
# By table: and, or, xor, and-not. These spare their operands, and some CPUs run twice as many.
_BINARY = {0x88: (1, 0xDB), 0xEE: (1, 0xEB), 0x66: (1, 0xEF), 0x44: (1, 0xDF)}
_RETURN = b"\xc5\xf8\x77\xc3"  # vzeroupper, ret


def compile_segments(program: Program, addresses: Words, keep: list[object]) -> Iterator[None]:
    """Fill in `addresses`, one at each step. Raises OSError if the system forbids new code."""
    protect = ctypes.CDLL(None, use_errno=True).mprotect
    protect.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
    for segment in reversed(range(len(addresses))):
        span = slice(program.segment_starts[segment], program.segment_starts[segment + 1])
        code = _assemble(
            program.operations[span].tolist(), program.escapes[span].tolist(), len(program.inputs)
        )
        pages = mmap.mmap(-1, len(code), flags=mmap.MAP_PRIVATE)
        pages.write(code)
        address = ctypes.addressof(ctypes.c_char.from_buffer(pages))
        if protect(address, len(code), mmap.PROT_READ | mmap.PROT_EXEC):
            raise OSError(ctypes.get_errno(), "cannot make memory executable")
        keep.append(pages)
        addresses[segment] = address
        yield


class _Assembler:
    """Encodes instructions on 512-bit registers and slots."""

    def __init__(self) -> None:
        self.code = bytearray()
        self._base_of: dict[int, int] = {}  # window -> register, least recently used first

    def operate(
        self, kind: tuple[int, int], first: int, second: int, third: int | None, slot: int
    ) -> None:
        """The last operand is register `third` if there is one, else `slot`."""
        if third is None:
            self.on_slot(kind, first, second, slot)
        else:
            self.on_register(kind, first, second, third)

    def on_register(self, kind: tuple[int, int], first: int, second: int, third: int) -> None:
        self._prefix(kind, first, second, third)
        self.code.append(0xC0 | (first & 7) << 3 | third & 7)

    def on_slot(self, kind: tuple[int, int], first: int, second: int, slot: int) -> None:
        window, offset = divmod(slot, _WINDOW)
        base = self._base_of.pop(window, None)
        if base is None:
            if len(self._base_of) < len(_BASES):
                base = _BASES[len(self._base_of)]
            else:
                base = self._base_of.pop(next(iter(self._base_of)))
            middle = 64 * (window * _WINDOW + _WINDOW // 2)
            self.code += bytes(
                (0x48 | base >> 3 << 2, 0x8D, 0x80 | (base & 7) << 3 | _SLOTS_ARGUMENT)
            )
            self.code += middle.to_bytes(4, "little", signed=True)  # lea base, [slots + middle]
        self._base_of[window] = base
        self._prefix(kind, first, second, base)
        self.code += bytes((0x40 | (first & 7) << 3 | base & 7, (offset - _WINDOW // 2) & 0xFF))

    def _prefix(self, kind: tuple[int, int], first: int, second: int, third: int) -> None:
        """EVEX, which stores the registers' high bits inverted, and the opcode."""
        opcode_map, opcode = kind
        high_bits = (first & 8) << 4 | (third & 24) << 2 | first & 16
        self.code += bytes(
            (
                0x62,
                high_bits ^ 0xF0 | opcode_map,
                (~second & 15) << 3 | 5,
                0x40 | (~second & 16) >> 1,
                opcode,
            )
        )


class _Registers:
    """Which slot's value each register holds, and whether memory has it too."""

    def __init__(self, assembler: _Assembler) -> None:
        self._assembler = assembler
        self.register_of: dict[int, int] = {}
        self.unsaved: set[int] = set()  # slots
        self._slot_in = [-1] * _REGISTERS
        self._next_use = [_NEVER] * _REGISTERS

    def hold(self, register: int, slot: int, next_use: int) -> None:
        self.register_of[slot] = register
        self._slot_in[register], self._next_use[register] = slot, next_use

    def release(self, slot: int) -> int:
        """Forget the slot's value, which memory must hold if it is needed again."""
        register = self.register_of.pop(slot)
        self.unsaved.discard(slot)
        self._slot_in[register], self._next_use[register] = -1, _NEVER
        return register

    def fetch(self, slot: int) -> int:
        """The register that holds the slot, loaded if need be; it stays until `after_reading`."""
        register = self.register_of.get(slot)
        if register is None:
            register = self.take()
            self._assembler.on_slot(_LOAD, register, 0, slot)
        self.hold(register, slot, -1)
        return register

    def after_reading(self, next_use: dict[int, int]) -> None:
        for slot, use in next_use.items():
            if slot in self.register_of and use == _NEVER:
                self.release(slot)
            elif slot in self.register_of:
                self._next_use[self.register_of[slot]] = use

    def take(self) -> int:
        """Free the register whose value is needed last."""
        register = self._next_use.index(max(self._next_use))
        if (slot := self._slot_in[register]) >= 0:
            if slot in self.unsaved:
                self._assembler.on_slot(_STORE, register, 0, slot)
            self.release(slot)
        self._next_use[register] = -1
        return register


def _next_uses(operations: list[list[int]]) -> list[list[int]]:
    """For each operation: when its result, then each of its operands, is next read."""
    upcoming: dict[int, int] = {}
    uses = []
    for index in reversed(range(len(operations))):
        _, result, *operands = operations[index]
        uses.append([upcoming.pop(result, _NEVER), *[upcoming.get(s, _NEVER) for s in operands]])
        upcoming.update(dict.fromkeys(operands, index))
    return uses[::-1]


def _assemble(operations: list[list[int]], escapes: list[bool], false_slot: int) -> bytes:
    assembler = _Assembler()
    registers = _Registers(assembler)
    for (table, result, *slots), escaping, (result_use, *uses) in zip(
        operations, escapes, _next_uses(operations), strict=True
    ):
        next_use = dict(zip(slots, uses, strict=True))
        next_use.pop(false_slot, None)
        emit = _binary if len(next_use) == 2 else _ternary
        target = emit(assembler, registers, table, next_use)
        registers.hold(target, result, result_use)
        if escaping:
            assembler.on_slot(_STORE, target, 0, result)
        else:
            registers.unsaved.add(result)
        if result_use == _NEVER:
            registers.release(result)
    return bytes(assembler.code + _RETURN)


def _binary(
    assembler: _Assembler, registers: _Registers, table: int, next_use: dict[int, int]
) -> int:
    """Emit an operation on the two slots in `next_use`; return the result's register."""
    first, last = next_use
    swapped = compose(table, OPERAND_TABLES[1], OPERAND_TABLES[0])
    if table not in _BINARY or (swapped == table and last in registers.register_of):
        first, last, table = last, first, swapped
    left = registers.fetch(first)
    right = registers.fetch(last) if next_use[last] != _NEVER else registers.register_of.get(last)
    dying = first if next_use[first] == _NEVER else last if next_use[last] == _NEVER else None
    target = registers.register_of.get(dying) if dying is not None else None
    target = registers.take() if target is None else target
    assembler.operate(_BINARY[table], target, left, right, last)
    registers.after_reading(next_use)
    return target


def _ternary(
    assembler: _Assembler, registers: _Registers, table: int, next_use: dict[int, int]
) -> int:
    """The instruction overwrites its first operand, and may read its last from memory."""
    held = registers.register_of
    dying = sorted((s for s in next_use if next_use[s] == _NEVER), key=held.__contains__)
    in_memory = [dying.pop(0)] if dying and dying[0] not in held else []
    first, second, last = dict.fromkeys(
        [*dying, *(s for s in next_use if s not in in_memory), *in_memory]
    )
    source, middle = registers.fetch(first), registers.fetch(second)
    right = None if in_memory else registers.fetch(last)
    target = source if dying else registers.take()
    if not dying:
        assembler.on_register(_LOAD, target, 0, source)
    assembler.operate(_TERNLOG, target, middle, right, last)
    columns = dict(zip((last, second, first), OPERAND_TABLES, strict=True))
    assembler.code.append(compose(table, *[columns[slot] for slot in next_use]))
    registers.after_reading(next_use)
    return target
