"""SplitMix64 random numbers for kernels. The state is a one-word array, passed explicitly."""

import numpy as np

from mvsolve.support.arrays import Words
from mvsolve.support.jit import helper


def new_state(source: np.random.Generator) -> Words:
    return source.integers(0, 2**64, size=1, dtype=np.uint64)


@helper
def next_word(state: Words) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    word = state[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@helper
def next_below(state: Words, bound: int) -> np.int64:
    """A whole number in [0, bound), for a bound below 2^32."""
    return np.int64(((next_word(state) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))


@helper
def next_fraction(state: Words) -> float:
    """A real number in [0, 1)."""
    return np.int64(next_word(state) >> np.uint64(11)) * 2.0**-53
