"""What kernels may call, held back from Numba until one of them has to be compiled."""

from collections.abc import Callable
from typing import Any


class Compiled:
    def __init__(self, function: Any, role: str) -> None:
        self.function = function
        self.role = role


def intrinsic(function: Callable[..., Any]) -> Any:
    """As `numba.extending.intrinsic`."""
    return Compiled(function, "intrinsic")


def method(name: str) -> Any:
    """A function that calls its first argument's method `name`, chosen at compile time.

    This lets one kernel serve several named tuples, which Numba does not give methods.
    """
    return Compiled(name, "method")


@intrinsic
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant_null(types.boolean))

    return word(word), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading an element into the cache. The index may be out of range."""
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
        place = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        builder.call(function, [place, number(0), number(3), number(1)])

    return types.void(array, index), generate


def view(items: str, starts: str, width: int = 1) -> Any:
    """For kernels: `f(owner, i)` is `owner.items[owner.starts[width * i] : ...[width * (i + 1)]]`.

    A helper cannot return part of an array without reference counts, and Numba's own inlining
    triples the time to compile its callers.
    """

    def typed(typing_context: Any, owner: Any, index: Any) -> Any:
        from numba import types

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def member(name: str) -> Any:
                value = context.get_getattr(owner, name)(
                    context, builder, owner, arguments[0], name
                )
                kind = typing_context.resolve_getattr(owner, name)
                return context.make_array(kind)(context, builder, value)

            whole, bounds = member(items), member(starts)
            row = context.cast(builder, arguments[1], index, types.int64)
            first = builder.gep(bounds.data, [builder.mul(row, row.type(width))])
            begin, end = builder.load(first), builder.load(builder.gep(first, [row.type(width)]))
            whole.data = builder.gep(whole.data, [begin])
            whole.nitems = builder.sub(end, begin)
            whole.shape = builder.insert_value(whole.shape, whole.nitems, 0)
            return whole._getvalue()

        return typing_context.resolve_getattr(owner, items)(owner, index), generate

    return intrinsic(typed)
