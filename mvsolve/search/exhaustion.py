"""Scoring every point once, for objectives with few variables."""

import numpy as np

from mvsolve.search.explorer import Explorer
from mvsolve.search.merging import blocks_of
from mvsolve.support.steps import Steps

_BLOCK_SIZE = 18


def exhaust(explorer: Explorer, share: int = 0, shares: int = 1) -> Steps:
    """Score one of `shares` disjoint parts of the space, to its end unless the caller stops.

    The low variables form one merged variable, traversed under each value of the others.
    """
    size = explorer.objective.size
    outer = min(size, max(size - _BLOCK_SIZE, (shares - 1).bit_length()))
    block = blocks_of([range(size - outer)])
    neighbours = int(block.offsets[-1])
    for prefix in range(share, 1 << outer, shares):
        base = np.zeros(size, np.uint8)
        base[size - outer :] = prefix >> np.arange(outer) & 1
        yield from explorer.jump(base)
        position = 0
        while position < neighbours:
            position = explorer.scan_from(base, block, range(position, neighbours))
            yield
