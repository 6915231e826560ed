"""The (1+1)-merging variable random mutation (section 4 of the paper)."""

import math
from typing import NamedTuple

import numpy as np

from mvsolve.support.arrays import Ints, Longs, Words
from mvsolve.support.jit import helper, kernel
from mvsolve.support.rng import next_fraction


class Mutants(NamedTuple):
    """Mutant i flips `flips[starts[i]:starts[i + 1]]`, whichever point it is applied to."""

    flips: Ints
    starts: Longs


def draw_mutants(rng: Words, members: Ints, block_starts: Longs, count: int) -> Mutants:
    """Up to `count` mutations, empty ones included. A single block gives the plain (1+1)-EA's."""
    mutants = Mutants(np.empty(2 * count + len(members), np.int32), np.zeros(count + 1, np.int64))
    drawn = _draw(rng, members, block_starts, mutants)
    return Mutants(mutants.flips, mutants.starts[: drawn + 1])


def without_empty(mutants: Mutants) -> Mutants:
    """Drop the mutations that flip nothing: they are accepted, and change nothing."""
    return Mutants(mutants.flips, mutants.starts[np.diff(mutants.starts, prepend=-1) > 0])


@helper
def _failures(rng: Words, log_failure: float) -> int:
    """The number of failed Bernoulli trials before the next success."""
    return int(math.log(1.0 - next_fraction(rng)) / log_failure)


@kernel
def _draw(rng: Words, members: Ints, block_starts: Longs, mutants: Mutants) -> int:
    flips, starts = mutants
    blocks = len(block_starts) - 1
    log_block_spared = math.log1p(-1.0 / blocks)
    drawn = end = 0
    while drawn + 1 < len(starts) and end + len(members) <= len(flips):
        block = _failures(rng, log_block_spared)
        while block < blocks:
            first, last = block_starts[block], block_starts[block + 1]
            log_bit_spared = math.log1p(-1.0 / (last - first))
            member = first + _failures(rng, log_bit_spared)
            while member < last:
                flips[end] = members[member]
                end += 1
                member += 1 + _failures(rng, log_bit_spared)
            block += 1 + _failures(rng, log_block_spared)
        drawn += 1
        starts[drawn] = end
    return drawn
