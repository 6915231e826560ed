"""Assignments as text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mvsolve.support.arrays import Bits


def bit_string(assignment: Bits) -> str:
    return (assignment + ord("0")).tobytes().decode()


def literal_runs(assignment: Bits, length: int) -> Iterator[str]:
    """The assignment as DIMACS literals, `length` to a string."""
    for first in range(0, len(assignment), length):
        values = enumerate(assignment[first : first + length].tolist(), first + 1)
        yield " ".join([str(variable) if true else f"-{variable}" for variable, true in values])


def hex_string(bits: Bits) -> str:
    """Eight values a byte, the first in its lowest bit: the order of a generated MD4 message."""
    import numpy as np

    return np.packbits(bits, bitorder="little").tobytes().hex()
