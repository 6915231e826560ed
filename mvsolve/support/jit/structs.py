"""Mutable records that Python and kernels share, and that kernels pass as one pointer.

Numba's own records need its reference counts at run time, and it passes a named tuple of arrays
as hundreds of words.
"""

from typing import Any, ClassVar, NamedTuple, get_args, get_type_hints

import numpy as np

_SCALARS = {int: "int64", bool: "int64", float: "float64", np.uint64: "uint64"}


class Field(NamedTuple):
    slot: int  # in words; an array has its address there, and its length in the next
    element: Any  # the name of a NumPy type, or a class of `Struct`
    is_array: bool


class Struct:
    """Declare fields by annotation: numbers, one-dimensional arrays and other structs.

    Numbers start at 0 and arrays empty. Only Python may replace an array or a struct, between
    calls. In a kernel, a negative index does not count from the end, and a slice is not clipped.
    """

    fields: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        cls.fields = {}
        for name, kind in get_type_hints(cls).items():
            slot = 2 * len(cls.fields)
            if name == "fields":
                continue
            if arguments := get_args(kind):
                element = np.dtype(get_args(arguments[1])[0]).name
                cls.fields[name] = Field(slot, element, True)
            else:
                cls.fields[name] = Field(slot, _SCALARS.get(kind, kind), False)

    def __init__(self, **values: Any) -> None:
        words = np.zeros(2 * len(self.fields), np.int64)
        views = {name: words.view(name) for name in _SCALARS.values()}
        self.__dict__.update(_views=views, _address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    def _read(self, name: str) -> Any:
        field = self.fields.get(name)
        if field is None or not isinstance(field.element, str):
            raise AttributeError(name)
        if field.is_array:
            return np.empty(0, field.element)
        return self.__dict__["_views"][field.element].item(field.slot)

    def _write(self, name: str, value: Any) -> None:
        slot, element, is_array = self.fields[name]
        views = self.__dict__["_views"]
        if is_array:
            if value.dtype != element or value.ndim != 1 or not value.flags.c_contiguous:
                raise TypeError(f"{name} must be a flat array of {element}")
            views["int64"][slot : slot + 2] = value.ctypes.data, len(value)
            self.__dict__[name] = value
        elif isinstance(element, str):
            views[element][slot] = value
        elif type(value) is element:
            views["int64"][slot] = address_of(value)
            self.__dict__[name] = value
        else:
            raise TypeError(f"{name} must be a {element.__name__}")

    # Under other names above, so that mypy goes by the annotations.
    locals().update(__getattr__=_read, __setattr__=_write)


def address_of(struct: Struct) -> int:
    return struct.__dict__["_address"]
