"""Long work is a generator that yields now and then, so that its caller can pause or end it."""

from collections.abc import Generator
from typing import TypeVar

Steps = Generator[None, None, None]
_T = TypeVar("_T")


def run_to_end(steps: Generator[None, None, _T]) -> _T:
    """The value that a generator returns, with no pauses."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
