"""From a Python function to object code that needs nothing but the C library."""

import functools
from collections.abc import Callable, Iterator
from types import FunctionType, SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock

from mvsolve.support.jit.cpu import Cpu
from mvsolve.support.jit.lowering import WORD, StructType, make_array, scalar_type
from mvsolve.support.jit.primitives import Compiled
from mvsolve.support.jit.store import ENTRY

# Kernels allocate nothing, so Numba's reference counting can go.
_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
_NUMBERS = {int: types.int64, bool: types.boolean, float: types.float64}
_FORMATS = {types.boolean: "?7x", types.uint64: "Q", types.float64: "d"}
_C_LIBRARY = {"exp", "log", "log1p", "pow", "sqrt"}


class _Unrun(JITCodeLibrary):
    """Numba would optimise and assemble each callee too, which doubles the time."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Pipeline(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unrun(target.codegen(), "kernel"), *others)


def translate(
    function: Callable[..., Any], kinds: tuple[Any, ...], tuned_for: Cpu
) -> tuple[str, Callable[[Cpu], bytes]]:
    """The format of the function's results, and a way to make its object code for a CPU."""
    with global_compiler_lock:
        dispatcher = _dispatcher(function, False)
        signature = tuple(map(_numba_type, kinds))
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        results, entry = _entry_point(compiled)
        bitcode = _optimise(entry, compiled.library.get_llvm_str(), tuned_for)
    return results, functools.partial(_emit, bitcode)


def _numba_type(kind: Any) -> Any:
    if not isinstance(kind, tuple):
        return _NUMBERS.get(kind) or StructType(kind)
    if isinstance(kind[0], np.dtype):
        return types.Array(scalar_type(kind[0].name), kind[1], "C")
    return types.BaseTuple.from_types([_numba_type(member) for member in kind[1]], kind[0])


@functools.cache
def _dispatcher(function: Any, inline: bool) -> Any:
    scope = function.__globals__
    called = (name for name in function.__code__.co_names if isinstance(scope.get(name), Compiled))
    scope = {**scope, **{name: _for_numba(scope[name]) for name in called}}
    copy = FunctionType(function.__code__, scope, function.__name__)
    dispatcher = numba.njit(**_OPTIONS, forceinline=inline, pipeline_class=_Pipeline)(copy)
    # Numba would compile a callee once more for each constant or width that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(_widened, arguments)), keywords
    )
    return dispatcher


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


@functools.cache
def _for_numba(callee: Compiled) -> Any:
    if callee.role == "intrinsic":
        return numba.extending.intrinsic(callee.function)
    if callee.role != "method":
        return _dispatcher(callee.function, callee.role == "helper")

    def call(state: Any, *arguments: Any) -> Any:
        return getattr(state, callee.function)(*arguments)

    @numba.extending.overload(call, jit_options={**_OPTIONS, "forceinline": True}, strict=False)
    def choose(state: Any, *arguments: Any) -> Any:
        chosen = _dispatcher(getattr(state.instance_class, callee.function), True)
        return lambda state, *arguments: chosen(state, *arguments)

    return call


def _entry_point(compiled: Any) -> tuple[str, str]:
    """A C function that takes the arguments' words and room for results, and returns a status."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(ENTRY)
    shape = ir.FunctionType(ir.IntType(32), [WORD.as_pointer()] * 2)
    entry = ir.Function(module, shape, ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    words, results = (_places(builder, pointer) for pointer in entry.args)
    arguments = [_unpack(context, builder, kind, words) for kind in signature.args]
    callee = context.declare_function(module, compiled.fndesc)
    returned = signature.return_type
    status, value = context.call_conv.call_function(
        builder, callee, returned, signature.args, arguments
    )
    if isinstance(returned, types.BaseTuple):
        parts = list(zip(returned, cgutils.unpack_tuple(builder, value), strict=True))
    else:
        parts = [] if returned == types.none else [(returned, value)]
    for (kind, part), place in zip(parts, results, strict=False):
        stored = context.cast(builder, part, kind, kind if kind == types.float64 else types.int64)
        builder.store(stored, builder.bitcast(place, stored.type.as_pointer()))
    builder.ret(builder.zext(status.is_error, shape.return_type))
    return "".join(_FORMATS.get(types.unliteral(kind), "q") for kind, _ in parts), str(module)


def _places(builder: Any, pointer: Any) -> Iterator[Any]:
    for index in range(1 << 20):
        yield builder.gep(pointer, [WORD(index)])


def _unpack(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_unpack(context, builder, member, words) for member in kind]
        return context.make_tuple(builder, kind, members)
    word = builder.load(next(words))
    if isinstance(kind, types.Array):
        fields = _places(builder, builder.inttoptr(word, WORD.as_pointer()))
        data, _, shape = (builder.load(next(fields)) for _ in range(3))
        lengths = _places(builder, builder.inttoptr(shape, WORD.as_pointer()))
        shape = [builder.load(next(lengths)) for _ in range(kind.ndim)]
        return make_array(context, builder, kind, builder.inttoptr(data, cgutils.voidptr_t), shape)
    if isinstance(kind, StructType):
        return builder.inttoptr(word, cgutils.voidptr_t)
    if kind == types.float64:
        return builder.bitcast(word, ir.DoubleType())
    return builder.trunc(word, ir.IntType(1)) if kind == types.boolean else word


def _optimise(entry: str, body: str, cpu: Cpu) -> bytes:
    context, machine = llvm.create_context(), cpu.target_machine(opt=3)
    with context, llvm.parse_assembly(entry, context) as module:
        module.link_in(llvm.parse_assembly(body, context))
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != ENTRY:
                symbol.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        # A symbol that cannot be found at load time would abort the process.
        needed = {f.name for f in (*module.functions, *module.global_variables) if f.is_declaration}
        if strange := {name for name in needed - _C_LIBRARY if not name.startswith("llvm.")}:
            raise TypeError(f"a kernel needs {', '.join(strange)} at run time")
        return module.as_bitcode()


def _emit(bitcode: bytes, cpu: Cpu) -> bytes:
    with llvm.create_context() as context, llvm.parse_bitcode(bitcode, context) as module:
        return cpu.target_machine(opt=3, reloc="static").emit_object(module)
