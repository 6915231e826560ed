"""Telling whether writing a file would destroy one that is being read."""

import contextlib
import os
from collections.abc import Iterable
from typing import Any


def is_among(path: str, sources: Iterable[Any]) -> bool:
    """Through links too. `-` is standard input, and a source that is no path never matches."""
    for source in sources:
        if isinstance(source, str | os.PathLike):
            with contextlib.suppress(OSError, ValueError):
                status = os.fstat(0) if source == "-" else os.stat(source)
                if os.path.isfile(path) and os.path.samestat(os.stat(path), status):
                    return True
    return False
