"""Machine code for a program's segments on any CPU, as generic vector operations for LLVM."""

import functools
import itertools
from collections.abc import Iterator

import llvmlite.binding as llvm

from mvsolve.compiler.network import OPERAND_TABLES
from mvsolve.compiler.program import WORDS, Program
from mvsolve.support.arrays import Words

#: An operand's index, a constant, or (LLVM instruction, left, right).
Expression = int | str | tuple[str, "Expression", "Expression"]


class _Engine:
    """An LLVM context of our own, since another thread may be compiling a kernel in Numba's."""

    def __init__(self, cpu: str, features: str) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(cpu, features, opt=1, jit=True)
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
    program: Program, addresses: Words, keep: list[object], cpu: str, features: str
) -> Iterator[None]:
    """Fill in `addresses`, one at each step."""
    engine = _Engine(cpu, features)
    keep.append(engine)
    words = 2 if features and "+avx" not in features.split(",") else 4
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
            return emit(f"{expression[0]} {vector} {left}, {right}")
        if isinstance(expression, str):
            return expression
        return value_in.get(slots[expression]) or emit(f"load {vector}, {place(slots[expression])}")

    value_in: dict[int, str] = {}
    span = slice(program.segment_starts[segment], program.segment_starts[segment + 1])
    rows = zip(program.operations[span].tolist(), program.escapes[span].tolist(), strict=True)
    for (table, result, *slots), escapes in rows:
        value_in[result] = evaluate(_expressions()[table], slots)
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
def _expressions() -> dict[int, Expression]:
    """For each table, a shortest expression. AND with a negated operand is one instruction."""
    ones = "splat (i64 -1)"
    found: dict[int, Expression] = {0: "zeroinitializer", 0xFF: ones}
    found.update({table: index for index, table in enumerate(OPERAND_TABLES)})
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
