"""Choosing a way to turn a program into machine code, for the CPU at hand."""

import os
from collections.abc import Iterator

import numpy as np

from mvsolve.compiler import avx512_backend, llvm_backend
from mvsolve.compiler.program import Program
from mvsolve.support.jit.cpu import this_cpu


def uses_avx512() -> bool:
    features = set(this_cpu().features.split(","))
    return os.name == "posix" and "+avx512f" in features and not features & {"-avx", "-avx2"}


def segment_size() -> int:
    """Longer segments keep more in registers, but LLVM's time grows faster than their length."""
    return 2048 if uses_avx512() else 256


class MachineCode:
    """The compiled segments of a program. Those with address 0 are still interpreted."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._owners: list[object] = []  # of the memory that holds the code
        self.addresses = np.zeros(len(program.segment_starts) - 1, np.uint64)

    def compile_gradually(self) -> Iterator[None]:
        """Compile a little at each step, starting with the last segments, which run most."""
        arguments = self._program, self.addresses, self._owners
        try:
            if uses_avx512():
                yield from avx512_backend.compile_segments(*arguments)
            else:
                yield from llvm_backend.compile_segments(*arguments, this_cpu())
        except OSError:  # The system forbids new code; the interpreter carries on.
            return
