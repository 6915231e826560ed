"""The CPU to make machine code for, and the portable levels that it can run."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm

# What the x86-64 psABI requires of each level, under LLVM's names.
_V3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
_X86_LEVELS = {
    "x86-64-v4": f"{_V3} avx512bw avx512cd avx512dq avx512f avx512vl",
    "x86-64-v3": _V3,
    "x86-64": "",
}


class Cpu(NamedTuple):
    name: str
    features: str  # as in "+avx,-avx512f"

    def has(self, features: str) -> bool:
        return {f"+{feature}" for feature in features.split()} <= set(self.features.split(","))

    def target_machine(self, **options: Any) -> Any:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        return target.create_target_machine(self.name, self.features, jit=True, **options)


@functools.cache
def this_cpu() -> Cpu:
    """Numba's settings, such as NUMBA_CPU_NAME, govern our code too."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot ask on every system.
            features = ""
    return Cpu(name or llvm.get_host_cpu_name(), features)


def portable_levels() -> dict[Cpu, bool]:
    """The levels of this architecture, best first, and whether this CPU can run each."""
    levels = _X86_LEVELS if llvm.get_process_triple().startswith("x86_64") else {"generic": ""}
    return {Cpu(name, ""): this_cpu().has(needs) for name, needs in levels.items()}
