"""The decorators, and the call from Python into a kernel."""

import contextlib
import ctypes
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from mvsolve.support.jit import store
from mvsolve.support.jit.primitives import Compiled
from mvsolve.support.jit.structs import Struct, address_of
from mvsolve.support.machine import require_address_space

_ARRAY_FIELDS = object.__basicsize__  # NumPy's ABI: the data, rank and shape follow the header.
_ROOM_TO_COMPILE = 200 << 20
_Results = ctypes.c_char * 32
_watchers: list[Callable[[], AbstractContextManager[Any]]] = []
_compiling = threading.RLock()


class Kernel(Compiled):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, "routine")
        self._entries: dict[tuple[Any, ...], tuple[Any, str]] = {}

    def __call__(self, *arguments: Any) -> Any:
        words: list[int] = []
        kinds = _flatten(arguments, words)
        entry, results = self._entries.get(kinds) or self._load(kinds)
        output = _Results()
        if entry(struct.pack(f"{len(words)}q", *words), output):
            raise IndexError(f"an index is out of bounds in {self.function.__name__}")
        values = struct.unpack_from(results, output)
        return values if len(values) > 1 else values[0] if values else None

    def _load(self, kinds: tuple[Any, ...]) -> tuple[Any, str]:
        code = store.find(self.function, kinds) or self._compile(kinds)
        self._entries[kinds] = code.load(), code.results
        return self._entries[kinds]

    def _compile(self, kinds: tuple[Any, ...]) -> store.Code:
        with contextlib.ExitStack() as stack:
            for watcher in _watchers.copy():
                stack.enter_context(watcher())
            with _compiling:
                require_address_space(_ROOM_TO_COMPILE)
                from mvsolve.support.jit.compiling import translate

                # Another thread may have compiled it meanwhile.
                return store.find(self.function, kinds) or store.add(
                    self.function, kinds, *translate(self.function, kinds, store.tuned_for())
                )


def _flatten(values: tuple[Any, ...], words: list[int]) -> tuple[Any, ...]:
    """Append a word for each array, struct or number in `values`; return what they are."""
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("kernels take contiguous arrays")
            kinds.append((value.dtype, value.ndim))
            words.append(id(value) + _ARRAY_FIELDS)
        elif isinstance(value, Struct):
            kinds.append(type(value))
            words.append(address_of(value))
        elif isinstance(value, tuple):
            kinds.append((type(value), _flatten(value, words)))
        elif isinstance(value, float):
            kinds.append(float)
            words += struct.unpack("q", struct.pack("d", value))
        else:
            kinds.append(bool if isinstance(value, bool | np.bool_) else int)
            words.append(int(value))
    return tuple(kinds)


def kernel(function: Callable[..., Any]) -> Any:
    """Python may call `function`, which then runs with the GIL released. It cannot allocate."""
    return Kernel(function)


def routine(function: Callable[..., Any]) -> Any:
    """Only kernels may call `function`."""
    return Compiled(function, "routine")


def helper(function: Callable[..., Any]) -> Any:
    """`function` is compiled into the kernels that call it."""
    return Compiled(function, "helper")


@contextlib.contextmanager
def watch_compiling(watcher: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Within this context, a thread that has to compile a kernel does so within `watcher()`."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def on_first_compile(listener: Callable[[], object]) -> AbstractContextManager[None]:
    """Call `listener` once if, within this context, a kernel has to be compiled."""
    waiting = [listener]

    def watcher() -> AbstractContextManager[None]:
        with contextlib.suppress(IndexError):
            waiting.pop()()
        return contextlib.nullcontext()

    return watch_compiling(watcher)
