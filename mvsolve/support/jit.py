"""Numba decorators, with a disk cache that is safe to share and never stale."""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (mvsolve\.[\w.]+) import", re.MULTILINE)

# Kernels allocate nothing, so Numba's reference counting can go: it is the main cost of
# passing tuples of arrays around, and a good part of the compile time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_compile_listeners: list[Callable[[], None]] = []


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, to be called from Python with the GIL released."""
    dispatcher = _dispatcher(function)
    dispatcher._cache = _open_cache(function)
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """Compile `function` to be called from kernels only."""
    return _dispatcher(function, no_cpython_wrapper=True)


def helper(function: Callable[..., Any]) -> Any:
    """Compile `function` into the kernels that call it."""
    return _dispatcher(function, no_cpython_wrapper=True, forceinline=True)


def view(items: str, starts: str, width: int = 1) -> Any:
    """For kernels: `f(owner, i)` is `owner.items[owner.starts[width * i] : ...[width * (i + 1)]]`.

    A helper cannot return part of an array without reference counts, and Numba's own inlining
    triples the time to compile its callers.
    """

    def typed(typing_context: Any, owner: Any, index: Any) -> Any:
        places = owner.fields.index(items), owner.fields.index(starts)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            whole, bounds = (
                context.make_array(owner[p])(
                    context, builder, builder.extract_value(arguments[0], p)
                )
                for p in places
            )
            row = context.cast(builder, arguments[1], index, numba.int64)
            first = builder.gep(bounds.data, [builder.mul(row, row.type(width))])
            begin, end = builder.load(first), builder.load(builder.gep(first, [row.type(width)]))
            whole.data = builder.gep(whole.data, [begin])
            whole.nitems = builder.sub(end, begin)
            whole.shape = builder.insert_value(whole.shape, whole.nitems, 0)
            return whole._getvalue()

        return owner[places[0]](owner, index), generate

    return numba.extending.intrinsic(typed)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT:
        # Numba would compile a callee once more for each constant that it is called with.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, keywords: resolve(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
    return dispatcher


def method(name: str) -> Callable[..., Any]:
    """A function that calls its first argument's method `name`, chosen at compile time.

    This lets one kernel serve several named tuples, which Numba does not give methods.
    """

    def call(state: Any, *arguments: Any) -> Any:
        return getattr(state, name)(*arguments)

    @numba.extending.overload(call, jit_options={**_OPTIONS, "forceinline": True}, strict=False)
    def choose(state: Any, *arguments: Any) -> Any:
        chosen = helper(getattr(state.instance_class, name))
        return lambda state, *arguments: chosen(state, *arguments)

    return call


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of a module and of every module of ours that it imports at the top."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return ""
    source = path.read_bytes()
    imported = "".join(_source_digest(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()


@contextlib.contextmanager
def on_first_compile(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` once if, within this context, a kernel is not in the cache."""
    _compile_listeners.append(listener)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _compile_listeners.remove(listener)


def cache_folder() -> str | None:
    """Where the kernels of the package's top level would be cached, if anywhere."""
    return _open_cache(cache_folder).cache_path


def _announce_compiling() -> None:
    while _compile_listeners:
        _compile_listeners.pop()()


class _SharedCache(FunctionCache):
    """Numba's cache, but keyed on callees too, locked for writing, and never fatal."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        classes = [getattr(argument, "instance_class", int) for argument in signature]
        modules = [owner.__module__ for owner in (self._py_func, *classes)]
        # Text, because unpickling an index must not import the classes of other entries.
        key = (str(signature), codegen.magic_tuple())
        return key, tuple(_source_digest(module) for module in modules)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # A damaged file can fail in any way; compiling again mends it.
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        if loaded is None:
            _announce_compiling()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Unlocked, two writers can give different signatures the same file name.
        with contextlib.suppress(OSError), _locked(self.cache_path):
            super().save_overload(signature, compiled)


class _NoCache(numba.core.caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce_compiling()


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    os.makedirs(folder, exist_ok=True)
    with open(os.path.join(folder, "mvsolve.lock"), "a") as lock:
        if hasattr(os, "lockf"):
            os.lockf(lock.fileno(), os.F_LOCK, 0)
        yield


def _open_cache(function: Callable[..., Any]) -> Any:
    with contextlib.suppress(RuntimeError):  # Numba found no folder that it can write.
        return _SharedCache(function)
    configured = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_temporary_folder()
        return _SharedCache(function)
    except (OSError, RuntimeError, AttributeError):
        return _NoCache()
    finally:
        numba.config.CACHE_DIR = configured


def _private_temporary_folder() -> str:
    folder = Path(tempfile.gettempdir(), f"mvsolve-cache-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds machine code, so nobody else may be able to write there.
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(folder)
    return str(folder)
