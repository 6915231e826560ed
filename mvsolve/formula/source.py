"""Text from a file or pipe, whatever its compression, encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import os
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

from mvsolve.errors import InputError
from mvsolve.formula import limits
from mvsolve.support.paths import is_text

CHUNK_BYTES = 1 << 21
PathLike = str | os.PathLike[str]
Source = PathLike | IO[Any]

_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
# What editors put in place of a space, a minus sign or nothing.
_TYPOGRAPHY = {"\ufeff": b"", "\u200b": b"", "\u00a0": b" ", "\u202f": b" ", "\u2212": b"-"}


def as_source(thing: Any) -> Source | None:
    """What to read, if `thing` is a path, an open file or a file's content."""
    if is_text(thing):
        return io.StringIO(thing) if isinstance(thing, str) else io.BytesIO(thing)
    return thing if isinstance(thing, str | os.PathLike) or hasattr(thing, "read") else None


def display_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the input"


def read_text(source: Source) -> Iterator[bytes]:
    """The text of a path (`-` is standard input) or an open file, in whole lines."""
    name = display_name(source)
    try:
        with _opened(source) as file:
            yield from _whole_lines(_decoded(_decompressed(file, name)), name)
    except UnicodeError as error:
        raise InputError(f"{name}: {error}; open the file in binary mode") from None
    except EOFError:
        raise InputError(f"{name}: the archive is truncated") from None
    except (zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"{name}: the archive is damaged ({error})") from None
    except io.UnsupportedOperation:
        raise InputError(f"{name}: the file is not open for reading") from None
    except OSError as error:
        cause = error.strerror or f"the archive is damaged ({error})"
        raise InputError(f"{name}: {cause}") from None


def _opened(source: Source) -> Any:
    if isinstance(source, str | os.PathLike):
        # Unbuffered, so that a thread blocked on a pipe holds no lock when the process exits.
        return open(0 if source == "-" else source, "rb", buffering=0, closefd=source != "-")
    if getattr(source, "closed", False):
        raise InputError(f"{display_name(source)}: the file is closed")
    return contextlib.nullcontext(source)


class _Rewindable(io.RawIOBase):
    """The bytes of any file, text too, with a look ahead, since a pipe cannot seek."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._ahead = b""

    def readable(self) -> bool:
        return True

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and (more := self._more(size - len(self._ahead))):
            self._ahead += more
        return self._ahead[:size]

    def readinto(self, buffer: Any) -> int:
        data = self._ahead or self._more(len(buffer))
        data, self._ahead = data[: len(buffer)], data[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def _more(self, size: int) -> bytes:
        data = self._file.read(size)
        return data.encode(errors="replace") if isinstance(data, str) else data


def _decompressed(file: Any, name: str) -> Iterator[bytes]:
    raw = _Rewindable(file)
    head = raw.peek(6)
    stream: Any = io.BufferedReader(raw, 1 << 16)
    if head.startswith(b"\x1f\x8b"):
        stream = gzip.open(stream)  # noqa: SIM115 (closed below)
    elif head.startswith(b"BZh"):
        stream = bz2.open(stream)  # noqa: SIM115
    elif head.startswith((b"\xfd7zXZ\x00", b"\x5d\x00")):
        stream = lzma.open(stream)  # noqa: SIM115
    elif kind := _OTHER_ARCHIVES.get(head[:4]):
        raise InputError(f"{name}: a {kind} archive; unpack it, or use gzip, bzip2, xz or lzma")
    size = 0
    with contextlib.closing(stream):
        while chunk := stream.read(CHUNK_BYTES):
            if size == 0 and chunk[257:263] in (b"ustar\x00", b"ustar ") and 0 in chunk[:257]:
                raise InputError(f"{name}: a tar archive; unpack it first")
            size += len(chunk)
            if size > limits.MAX_TEXT_BYTES:
                raise InputError(f"{name}: over the limit of {limits.MAX_TEXT_BYTES:,} bytes")
            yield chunk


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by the zero bytes of an ASCII character."""
    for encoding in _WIDE_ENCODINGS:
        first = head[:4].decode(encoding, "ignore")[:1]
        if first == "\ufeff" or "\t" <= first <= "~":
            return encoding
    return None


def _decoded(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    chunks = itertools.chain([first], chunks)
    if encoding := _wide_encoding(first):
        return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    return chunks


def _whole_lines(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    pending: list[bytes] = []
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        cut = chunk.rfind(b"\n") + 1
        if cut:
            yield _plain(b"".join([*pending, chunk[:cut]]))
            pending = []
        pending.append(chunk[cut:])
        if sum(map(len, pending)) > limits.MAX_LINE_BYTES:
            raise InputError(f"{name}: a line is over the limit of {limits.MAX_LINE_BYTES:,} bytes")
    if any(pending):
        yield _plain(b"".join([*pending, b"\n"]))


def _plain(text: bytes) -> bytes:
    if not text.isascii():
        for fancy, plain in _TYPOGRAPHY.items():
            text = text.replace(fancy.encode(), plain)
    return text
