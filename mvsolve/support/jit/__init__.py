"""Kernels: functions that Numba compiles to object code, which loads and runs without Numba."""

from mvsolve.support.jit.functions import helper, kernel, on_first_compile, routine, watch_compiling
from mvsolve.support.jit.primitives import intrinsic, method, prefetch, trailing_zeros, view
from mvsolve.support.jit.structs import Struct

__all__ = [
    "Struct",
    "helper",
    "intrinsic",
    "kernel",
    "method",
    "on_first_compile",
    "prefetch",
    "routine",
    "trailing_zeros",
    "view",
    "watch_compiling",
]
