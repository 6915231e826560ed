"""The searches by name: MVHC, the (1+1)-MVEA of section 4, and their baselines."""

import dataclasses

import numpy as np

from mvsolve.search.explorer import Explorer
from mvsolve.search.merging import block_count, draw_mergings
from mvsolve.search.mutation import draw_mutants, without_empty
from mvsolve.search.mvhc import mvhc
from mvsolve.support.arrays import Bits, Ints, Longs
from mvsolve.support.settings import Settings
from mvsolve.support.steps import Steps

_MOST_MUTANTS = 1 << 15  # Their flips then stay in the cache.


def search(name: str, explorer: Explorer, options: Settings, start: Bits | None = None) -> Steps:
    """Run the named algorithm until the explorer reaches its target or spends its budget."""
    for _ in _from_start(name, explorer, options, start):
        if explorer.finished:
            return
        yield


def _from_start(name: str, explorer: Explorer, options: Settings, start: Bits | None) -> Steps:
    yield from explorer.jump(explorer.random_point() if start is None else start)
    if explorer.objective.size:
        yield from _ALGORITHMS[name](explorer, options)


def _mvea(explorer: Explorer, options: Settings) -> Steps:
    size = explorer.objective.size
    blocks = block_count(size, options.block_size or explorer.objective.block_size)
    merging = draw_mergings(explorer.rng, size, blocks, options.merging == "uniform")
    return _evolve(explorer, merging.members, merging.starts)


def _ea(explorer: Explorer, options: Settings) -> Steps:
    size = explorer.objective.size
    return _evolve(explorer, np.arange(size, dtype=np.int32), np.array([0, size], np.int64))


def _evolve(explorer: Explorer, members: Ints, block_starts: Longs) -> Steps:
    count = min(explorer.batch, _MOST_MUTANTS)
    while True:
        explorer.walk(without_empty(draw_mutants(explorer.rng, members, block_starts, count)))
        yield


def _hc(explorer: Explorer, options: Settings) -> Steps:
    """With blocks of one variable and no tabu list, MVHC is hill climbing with random restarts."""
    return mvhc(explorer, dataclasses.replace(options, block_size=1, mergings=1, tabu_length=0))


def _random(explorer: Explorer, options: Settings) -> Steps:
    while True:
        explorer.sample()
        yield


_ALGORITHMS = {"mvhc": mvhc, "mvea": _mvea, "hc": _hc, "ea": _ea, "random": _random}
