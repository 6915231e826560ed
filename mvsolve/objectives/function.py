"""A user's Numba-compiled function as an objective, and real numbers as costs."""

import functools
import math
import struct
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types

from mvsolve.objectives.costs import Pair
from mvsolve.objectives.stepwise import StepwiseScorer
from mvsolve.support.arrays import Bits, Bytes, Words
from mvsolve.support.jit import intrinsic

_SIGN = 1 << 63


def to_cost(loss: float) -> int:
    """Map a real number to a whole number above 0, keeping the order."""
    (bits,) = struct.unpack("Q", struct.pack("d", loss + 0.0))  # Adding 0 turns -0 into 0.
    return bits ^ (2 * _SIGN - 1 if bits & _SIGN else _SIGN)


def to_loss(cost: int) -> float:
    bits = cost ^ (_SIGN if cost & _SIGN else 2 * _SIGN - 1)
    return struct.unpack("d", struct.pack("Q", bits))[0]


def not_a_number(point: Any) -> ValueError:
    return ValueError(f"the function returned NaN at {np.array2string(point, separator='')}")


@intrinsic
def _call(typing_context: Any, address: Any, values: Any, argument: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(address, values, argument, size), generate


class _State(NamedTuple):
    values: Bits
    argument: Words  # room for the function's own copy of them
    address: int
    sign: float
    failed_at: Bytes  # whether the function has failed, then where
    stop: Bytes

    def flip(self, variable: int) -> None:
        self.values[variable] ^= 1

    def cost(self) -> Pair:
        values = self.values
        value = _call(self.address, values.ctypes.data, self.argument.ctypes.data, len(values))
        if math.isnan(value):
            self.failed_at[0] = self.stop[0] = 1
            for variable in range(len(values)):
                self.failed_at[variable + 1] = values[variable]
            return np.uint64(1), np.uint64(0)
        bits = np.float64(self.sign * value + 0.0).view(np.uint64)
        return np.uint64(0), ~bits if bits >> np.uint64(63) else bits | np.uint64(_SIGN)


@functools.lru_cache(maxsize=32)
def _as_c_function(function: Any) -> tuple[Any, Any]:
    """`function` behind a C signature, so that the cached kernels serve every function."""
    declared = [getattr(signature[0], "dtype", None) for signature in function.signatures]
    element = declared[0] if declared and not function._can_compile else types.int64
    dtype = np.dtype(numba.np.numpy_support.as_dtype(element))

    def call(values: Any, room: Any, size: int) -> float:
        argument = numba.carray(room, size, dtype)
        for variable in range(size):
            argument[variable] = values[variable]
        try:
            return function(argument)
        except Exception:
            return math.nan

    signature = types.float64(types.CPointer(types.uint8), types.voidptr, types.int64)
    return numba.cfunc(signature)(call), dtype


class CompiledFunction:
    block_size = 8
    rate = 1 << 25

    def __init__(self, function: Any, size: int, sign: float) -> None:
        self.size = size
        self._function = function
        self._sign = sign
        self._compiled, self._dtype = _as_c_function(function)
        self._states: list[_State] = []

    def new_scorer(self, stop_flag: bytearray) -> StepwiseScorer:
        # The padding keeps different threads' arrays off each other's cache lines.
        values, failed_at = np.zeros((2, self.size + 128), np.uint8)
        argument = np.zeros(self.size + 16, np.uint64)
        call = self._compiled.address, self._sign
        stop = np.frombuffer(stop_flag, np.uint8)
        self._states.append(_State(values[: self.size], argument, *call, failed_at, stop))
        return StepwiseScorer(self._states[-1], stop_flag)

    def raise_failure(self) -> None:
        """An exception cannot cross compiled code, so the call that failed is made again here."""
        for state in self._states:
            if state.failed_at[0]:
                point = state.failed_at[1 : self.size + 1]
                self._function(point.astype(self._dtype))
                raise not_a_number(point)
