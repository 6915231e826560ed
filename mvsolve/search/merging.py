"""Merging mappings (section 2 of the paper): partitions of the variables into blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mvsolve.support.arrays import Ints, Longs, Words
from mvsolve.support.jit import kernel
from mvsolve.support.rng import next_below

MAX_BLOCK = 40  # Random merging overfills no block beyond this, so that positions fit 63 bits.


class Blocks(NamedTuple):
    """Merged variables: one mapping's, or those of several mappings one after another.

    A point's neighbours are numbered block by block. Those that differ from it in block j
    alone, 2^size - 1 of them, have the positions from `offsets[j]` up to `offsets[j + 1]`.
    """

    members: Ints
    starts: Longs
    offsets: Longs


def blocks_of(groups: Sequence[Sequence[int]]) -> Blocks:
    sizes = np.array([0, *map(len, groups)], np.int64)
    members = np.array([variable for group in groups for variable in group], np.int32)
    return Blocks(members, np.cumsum(sizes), np.cumsum((1 << sizes) - 1))


def block_count(size: int, block_size: int) -> int:
    """The paper's r: the fewest blocks that hold `size` variables at `block_size` each."""
    return -(-size // block_size)


def draw_mergings(rng: Words, size: int, blocks: int, uniform: bool, count: int = 1) -> Blocks:
    """`count` independent mappings of `size` variables onto `blocks` merged variables each."""
    starts, offsets = np.zeros((2, count * blocks + 1), np.int64)
    drawn = Blocks(np.empty(count * size, np.int32), starts, offsets)
    _draw(rng, size, blocks, uniform, drawn)
    return drawn


@kernel
def _draw(rng: Words, size: int, blocks: int, uniform: bool, drawn: Blocks) -> None:
    members, starts, offsets = drawn
    for merging in range(len(members) // size):
        base, first = merging * size, merging * blocks + 1
        for variable in range(size):
            other = base + next_below(rng, variable + 1)
            members[base + variable] = members[other]
            members[other] = variable
        # `starts` holds sizes for now. No block is empty: the mapping is a surjection.
        for block in range(blocks):
            starts[first + block] = size // blocks + (block < size % blocks) if uniform else 1
        left = 0 if uniform else size - blocks
        while left:
            block = first + next_below(rng, blocks)
            if starts[block] < MAX_BLOCK:
                starts[block] += 1
                left -= 1
    for block in range(1, len(starts)):
        offsets[block] = offsets[block - 1] + (1 << starts[block]) - 1
        starts[block] += starts[block - 1]
