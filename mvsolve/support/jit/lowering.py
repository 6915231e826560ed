"""How Numba types a `Struct` and its arrays, and the code that reads and writes them."""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    register_model,
)

WORD = ir.IntType(64)


class Vector(types.Array):
    """A struct's array. Indexing skips Python's rule for negative numbers, which slows loops."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"vector({dtype})")

    def copy(self, dtype: Any = None, ndim: Any = None, layout: Any = None, **more: Any) -> Any:
        if (dtype or self.dtype, ndim or 1, layout or "C") == (self.dtype, 1, "C"):
            return self
        return super().copy(dtype, ndim, layout, **more)


class StructType(types.Type):
    def __init__(self, struct: Any) -> None:
        self.struct = struct
        super().__init__(f"struct({struct.__module__}.{struct.__name__})")

    @functools.cached_property
    def members(self) -> dict[str, Any]:
        found = {}
        for name, (_, element, is_array) in self.struct.fields.items():
            kind = scalar_type(element) if isinstance(element, str) else StructType(element)
            found[name] = Vector(kind) if is_array else kind
        return found


def scalar_type(name: str) -> Any:
    return types.boolean if name == "bool" else getattr(types, name)


register_model(Vector)(models.ArrayModel)
register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        return owner.members.get(name)


def make_array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    size = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [size]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.bitcast(address, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


def _tagged(builder: Any, access: Any, name: str) -> Any:
    """Tell LLVM that accesses under different names never overlap."""
    node = builder.module.add_metadata
    kind = node([name, node(["mvsolve"]), WORD(0)])
    access.set_metadata("tbaa", node([kind, kind, WORD(0)]))
    return access


def _slot(builder: Any, struct: Any, slot: int, kind: Any) -> Any:
    words = builder.bitcast(struct, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(slot)], inbounds=True), kind.as_pointer())


@lower_getattr_generic(StructType)
def _read_member(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    def constant(slot: int, kind: Any) -> Any:
        value = builder.load(_slot(builder, struct, slot, kind))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    kind, slot = owner.members[name], owner.struct.fields[name].slot
    if isinstance(kind, StructType):
        return constant(slot, cgutils.voidptr_t)
    if isinstance(kind, Vector):
        address, length = constant(slot, cgutils.voidptr_t), constant(slot + 1, WORD)
        return make_array(context, builder, kind, address, [length])
    place = _slot(builder, struct, slot, context.get_value_type(kind))
    return _tagged(builder, builder.load(place), f"{owner}.{name}")


@lower_setattr_generic(StructType)
def _write_member(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    owner, given = signature.args
    kind = owner.members[name]
    if not isinstance(kind, types.Number):
        raise TypeError(f"a kernel cannot replace {name}")
    value = context.cast(builder, arguments[1], given, kind)
    place = _slot(builder, arguments[0], owner.struct.fields[name].slot, value.type)
    _tagged(builder, builder.store(value, place), f"{owner}.{name}")


def _require_below(context: Any, builder: Any, index: Any, end: Any) -> None:
    if context.enable_boundscheck:
        with builder.if_then(builder.icmp_unsigned(">=", index, end), likely=False):
            context.call_conv.return_user_exc(builder, IndexError)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    _require_below(context, builder, index, array.nitems)
    return builder.gep(array.data, [index], inbounds=True)


@lower_builtin(operator.getitem, Vector, types.Integer)
def _read_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].dtype
    value = builder.load(_element(context, builder, signature, arguments))
    return context.data_model_manager[kind].from_data(builder, _tagged(builder, value, str(kind)))


@lower_builtin(operator.setitem, Vector, types.Integer, types.Any)
def _write_element(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    kind = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], kind)
    data = context.data_model_manager[kind].as_data(builder, value)
    place = _element(context, builder, signature, arguments)
    _tagged(builder, builder.store(data, place), str(kind))


@lower_builtin(operator.getitem, Vector, types.slice2_type)
def _slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Both ends must be given, or only the upper one."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    bounds = context.make_helper(builder, signature.args[1], arguments[1])
    _require_below(context, builder, bounds.stop, builder.add(array.nitems, WORD(1)))
    _require_below(context, builder, bounds.start, builder.add(bounds.stop, WORD(1)))
    first = builder.gep(array.data, [bounds.start], inbounds=True)
    return make_array(context, builder, kind, first, [builder.sub(bounds.stop, bounds.start)])
