"""Telling whether writing a file would destroy one that is being read."""

import contextlib
import os
from collections.abc import Iterable
from typing import Any


def is_among(path: str, sources: Iterable[Any]) -> bool:
    """Through links too. `-` is standard input, and a source that is no file never matches."""
    for source in sources:
        if isinstance(source, str | os.PathLike) or hasattr(source, "fileno"):
            with contextlib.suppress(OSError, ValueError):
                place = source.fileno() if hasattr(source, "fileno") else source
                status = os.stat(0 if place == "-" else place)
                if os.path.isfile(path) and os.path.samestat(os.stat(path), status):
                    return True
    return False


def is_text(source: Any) -> bool:
    """Whether `source` is a file's content, and not its name."""
    if isinstance(source, str):
        return "\n" in source and not os.path.exists(source)
    return isinstance(source, bytes | bytearray)
