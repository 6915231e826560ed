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
from typing import Any, BinaryIO

from mvsolve.errors import InputError
from mvsolve.formula import limits

CHUNK_BYTES = 1 << 21
PathLike = str | os.PathLike[str]

_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
# What editors put in place of a space, a minus sign or nothing.
_TYPOGRAPHY = {"\ufeff": b"", "\u200b": b"", "\u00a0": b" ", "\u202f": b" ", "\u2212": b"-"}


def display_name(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: PathLike) -> Iterator[bytes]:
    """The text of `path` (`-` is standard input) as whole lines, each ending in a line feed."""
    name = display_name(path)
    try:
        # Unbuffered, so that a thread blocked on a pipe holds no lock when the process exits.
        with open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-") as file:
            yield from _whole_lines(_decoded(_decompressed(file, name)), name)
    except EOFError:
        raise InputError(f"{name}: the archive is truncated") from None
    except (zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"{name}: the archive is damaged ({error})") from None
    except OSError as error:
        cause = error.strerror or f"the archive is damaged ({error})"
        raise InputError(f"{name}: {cause}") from None


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head = io.BytesIO(head)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)  # type: ignore[attr-defined]


def _decompressed(file: BinaryIO, name: str) -> Iterator[bytes]:
    head = b""
    while len(head) < 6 and (more := file.read(6 - len(head))):
        head += more
    stream: Any = io.BufferedReader(_Rewound(head, file), 1 << 16)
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
