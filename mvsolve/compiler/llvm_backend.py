"""Machine code for a program's segments on any CPU, as generic vector operations for LLVM."""

import functools
import itertools
from collections.abc import Iterator

import llvmlite.binding as llvm

from mvsolve.compiler.network import OPERAND_TABLES, XOR3
from mvsolve.compiler.program import WORDS, Program
from mvsolve.support.arrays import Words
from mvsolve.support.jit.cpu import Cpu

#: An operand's index, a constant, or (LLVM instruction, left, right).
Expression = int | str | tuple[str, "Expression", "Expression"]


class _Engine:
    """An LLVM context of our own, since another thread may be compiling a kernel in Numba's."""

    def __init__(self, cpu: Cpu) -> None:
        machine = cpu.target_machine(opt=1)
        self._context = llvm.create_context()
        self._jit = llvm.create_mcjit_compiler(llvm.parse_assembly("", self._context), machine)

    def __del__(self) -> None:
        self._jit.close()  # It must go before its context does.

    def compile(self, name: str, body: str) -> int:
        text = f"define void @{name}(ptr %slots) nounwind {{\n{body}\n}}"
        self._jit.add_module(llvm.parse_assembly(text, self._context))
        self._jit.finalize_object()
        return self._jit.get_function_address(name)


def compile_segments(
    program: Program, addresses: Words, keep: list[object], cpu: Cpu
) -> Iterator[None]:
    """Fill in `addresses`, one at each step."""
    engine = _Engine(cpu)
    keep.append(engine)
    words = 2 if cpu.features and not cpu.has("avx") else 4
    for segment in reversed(range(len(addresses))):
        addresses[segment] = engine.compile(f"segment{segment}", _body(program, segment, words))
        yield


def _body(program: Program, segment: int, words: int) -> str:
    """One pass over the segment for each machine vector, of `words` words, in a slot."""
    vector = f"<{words} x i64>"
    lines = [
        "entry: br label %pass",
        "pass: %word = phi i64 [0, %entry], [%next, %pass]",
        "%base = getelementptr i64, ptr %slots, i64 %word",
    ]

    def emit(instruction: str) -> str:
        name = f"%v{len(lines)}"
        lines.append(f"{name} = {instruction}")
        return name

    def place(slot: int) -> str:
        address = emit(f"getelementptr i64, ptr %base, i64 {slot * WORDS}")
        return f"ptr {address}, align {8 * words}"

    def evaluate(expression: Expression, slots: list[int]) -> str:
        if isinstance(expression, tuple):
            left, right = evaluate(expression[1], slots), evaluate(expression[2], slots)
            key = expression[0], *sorted((left, right))
            made[key] = made.get(key) or emit(f"{expression[0]} {vector} {left}, {right}")
            return made[key]
        if isinstance(expression, str):
            return expression
        slot = slots[expression]
        return value_in.get(slot) or emit(f"load {vector}, {place(slot)}")

    made: dict[tuple[str, ...], str] = {}
    value_in: dict[int, str] = {}
    span = slice(program.segment_starts[segment], program.segment_starts[segment + 1])
    rows, shared = program.operations[span].tolist(), set[int]()
    for row, following, escapes in zip(rows, [*rows[1:], [0]], program.escapes[span], strict=True):
        table, result, *slots = row
        # A sum and its carry take five instructions if they share the XOR of two addends.
        if not shared <= set(slots) or len(shared) < 2:
            common = set(slots).intersection(following[2:]) - {result}
            shared = set(sorted(common)[:2]) if XOR3 in (table, *following[:1]) else set()
        pair = tuple(index for index, slot in enumerate(slots) if slot in shared)[:2]
        for slot in shared:
            value_in[slot] = evaluate(slots.index(slot), slots)
        value_in[result] = evaluate(_expressions(pair if len(pair) == 2 else ())[table], slots)
        if escapes:
            lines.append(f"store {vector} {value_in[result]}, {place(result)}")
    lines += [
        f"%next = add i64 %word, {words}",
        f"%more = icmp ult i64 %next, {WORDS}",
        "br i1 %more, label %pass, label %done",
        "done: ret void",
    ]
    return "\n".join(lines)


@functools.cache
def _expressions(pair: tuple[int, ...]) -> dict[int, Expression]:
    """For each table, a shortest expression, given the XOR of a `pair` of operands.

    AND with a negated operand is one instruction.
    """
    ones = "splat (i64 -1)"
    found: dict[int, Expression] = {0: "zeroinitializer", 0xFF: ones}
    found.update({table: index for index, table in enumerate(OPERAND_TABLES)})
    if pair:
        found[OPERAND_TABLES[pair[0]] ^ OPERAND_TABLES[pair[1]]] = "xor", pair[0], pair[1]
    by_length = [list(found)]
    while len(found) < 256:
        known = len(found)
        for lefts, rights in zip(by_length, reversed(by_length), strict=True):
            for left, right in itertools.product(lefts, rights):
                a, b = found[left], found[right]
                found.setdefault(left ^ right, ("xor", a, b))
                found.setdefault(left & right, ("and", a, b))
                found.setdefault(left | right, ("or", a, b))
                found.setdefault(left & ~right, ("and", a, ("xor", b, ones)))
        by_length.append(list(found)[known:])
    return found
