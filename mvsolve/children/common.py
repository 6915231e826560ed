"""What every child does first."""

import array
import ctypes
import signal
import sys
from collections.abc import Iterator, Sequence

_PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def read_literals() -> Sequence[int]:
    """A count, then that many 32-bit literals, with a 0 after each clause."""
    literals = array.array("i")
    literals.fromfile(sys.stdin.buffer, int(sys.stdin.buffer.readline()))
    return literals


def clauses_in(literals: Sequence[int]) -> Iterator[list[int]]:
    position = 0
    while position < len(literals):
        end = literals.index(0, position)
        yield list(literals[position:end])
        position = end + 1


def verdict(answer: bool | None, model: list[int] | None) -> str:
    if answer:
        return "SAT " + "".join("01"[literal > 0] for literal in model or ())
    return "?" if answer is None else "UNSAT"
