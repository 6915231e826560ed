"""Kernels' object code on disk: built with the package, or cached at first use.

A file holds one kernel, for one signature and one CPU. Its checksum covers the source that it was
made from, so a stale or damaged file counts as missing. Files are replaced whole, without locks.
"""

import contextlib
import ctypes
import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from mvsolve.support.jit.cpu import Cpu, portable_levels, this_cpu
from mvsolve.support.machine import require_address_space

PACKAGE = Path(__file__).parents[2]
PREBUILT = PACKAGE / "prebuilt"
ENTRY = "mvsolve_entry"
_IMPORT = re.compile(rb"^\s*from (mvsolve\.[\w.]+) import", re.MULTILINE)
_DIGEST_BYTES = 32
_ROOM_TO_LOAD = 16 << 20
_BOUNDS_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
_building: list[Path] = []


class Code(NamedTuple):
    results: str  # their format, for `struct`
    binary: bytes

    def load(self) -> Any:
        """The entry point, which takes the arguments' words and room for the results."""
        require_address_space(_ROOM_TO_LOAD)
        context = llvm.create_context()
        empty = llvm.parse_assembly("", context)
        linker = llvm.create_mcjit_compiler(empty, this_cpu().target_machine())
        linker.add_object_file(llvm.ObjectFileRef.from_data(self.binary))
        linker.finalize_object()
        entry = _Entry(linker.get_function_address(ENTRY))
        for owner in (empty, linker, context):  # Never freed: a thread may outlive the interpreter.
            owner.detach()
        return entry


def find(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Code | None:
    source = _source_digest(function, kinds)
    for folder, cpu in _places():
        with contextlib.suppress(OSError):
            name = _file_name(function, kinds, cpu)
            data = (folder / name).read_bytes()
            if data[:_DIGEST_BYTES] == _checksum(source, name, data[_DIGEST_BYTES:]):
                results, _, binary = data[_DIGEST_BYTES:].partition(b"\n")
                return Code(results.decode(), binary)
    return None


def add(
    function: Callable[..., Any], kinds: tuple[Any, ...], results: str, emit: Callable[[Cpu], bytes]
) -> Code:
    """Store what `emit` makes for each CPU that is wanted; return the code for this one."""
    folder = _building[0] if _building else cache_folder()
    targets = portable_levels() if _building else {this_cpu(): True}
    usable = []
    for cpu, runs_here in targets.items():
        code, name = Code(results, emit(cpu)), _file_name(function, kinds, cpu)
        body = results.encode() + b"\n" + code.binary
        if folder:
            _write(folder / name, _checksum(_source_digest(function, kinds), name, body) + body)
        usable += [code] * runs_here
    return usable[0]


def tuned_for() -> Cpu:
    """A build optimises each kernel once, for the middle level, and assembles it for all."""
    levels = list(portable_levels())
    return levels[len(levels) // 2] if _building else this_cpu()


@contextlib.contextmanager
def building(folder: Path) -> Iterator[None]:
    """Compile each kernel that is first called in this context into `folder`, for every level."""
    folder.mkdir(parents=True, exist_ok=True)
    _building.append(folder)
    try:
        yield
    finally:
        _building.pop()


@functools.cache
def cache_folder() -> Path | None:
    """The first folder that can be written, if there is one."""
    for folder in _cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return _temporary_folder()


def _cache_folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "mvsolve")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [PACKAGE / "__pycache__" / "kernels", Path(home, "numba", "mvsolve")]


def _places() -> Iterator[tuple[Path, Cpu]]:
    for level, runs_here in portable_levels().items():
        if runs_here and "NUMBA_CPU_NAME" not in os.environ:
            yield (_building or [PREBUILT])[0], level
    if not _building:
        # Also those that cannot be written: an image may be warmed up, then mounted read-only.
        yield from ((folder, this_cpu()) for folder in _cache_folders())
        if folder := cache_folder():
            yield folder, this_cpu()


def _temporary_folder() -> Path | None:
    import tempfile

    with contextlib.suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"mvsolve-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        # The cache holds machine code, so nobody else may be able to write there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None


def _write(path: Path, data: bytes) -> None:
    temporary = path.with_suffix(f".{os.urandom(6).hex()}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    except OSError:  # The code is used all the same.
        with contextlib.suppress(OSError):
            temporary.unlink()


def _file_name(function: Callable[..., Any], kinds: tuple[Any, ...], cpu: Cpu) -> str:
    key = repr((kinds, cpu, llvm.get_process_triple(), _BOUNDS_CHECKED))
    name = f"{function.__module__.removeprefix('mvsolve.')}.{function.__name__}"
    return f"{name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.kernel"


def _checksum(source: bytes, name: str, body: bytes) -> bytes:
    return hashlib.sha256(source + name.encode() + body).digest()


def _source_digest(function: Callable[..., Any], kinds: tuple[Any, ...]) -> bytes:
    """Of the modules of the function and of its arguments' classes, and of all that they import."""
    waiting = [function.__module__, *re.findall(r"'(mvsolve[\w.]*)\.\w+'", repr(kinds))]
    digests: dict[str, bytes] = {}
    while waiting:
        if (module := waiting.pop()) not in digests:
            digests[module], imported = _read_module(module)
            waiting += imported
    return b"".join(sorted(digests.values()))


@functools.cache
def _read_module(module: str) -> tuple[bytes, list[str]]:
    path = PACKAGE.parent.joinpath(*module.split("."))
    files = sorted(path.glob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source).digest(), [name.decode() for name in _IMPORT.findall(source)]
