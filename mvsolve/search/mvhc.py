"""Merging Variable Hill Climbing (section 3 of the paper).

Merge the variables into blocks, climb over whole blocks to a local extremum, and merge anew.
A point that K mergings in a row fail to improve is a strong local extremum: it joins the tabu
list, and the search restarts just beyond the reach of the blocks that led to it.
"""

from collections.abc import Generator

from mvsolve.search.explorer import Explorer
from mvsolve.search.merging import Blocks, block_count, draw_mergings
from mvsolve.search.tabu import TabuList
from mvsolve.support.settings import Settings
from mvsolve.support.steps import Steps

# A compromise: fewer mergings suit rugged landscapes, and more suit deceptive ones.
_MOST_PATIENCE = 80


def mvhc(explorer: Explorer, options: Settings) -> Steps:
    objective = explorer.objective
    blocks = block_count(objective.size, options.block_size or objective.block_size)
    patience = options.mergings or _default_patience(objective.size, blocks, objective.rate)
    interval = options.oracle_interval
    if interval is None:  # About a second, against the oracle's milliseconds.
        interval = objective.rate * options.threads
    tabu = TabuList(options, interval, explorer.random, explorer.budget.statistics)
    while True:
        critical_size = yield from _reach_strong_extremum(explorer, blocks, patience, options)
        explorer.budget.statistics["restarts"] += 1
        tabu.add(explorer.point, critical_size)
        restart = tabu.restart_point(explorer.evaluations)
        yield from explorer.jump(explorer.random_point() if restart is None else restart)


def climb(explorer: Explorer, blocks: Blocks, neighbourhood: range) -> Steps:
    """Hill climbing over merged variables, until a whole neighbourhood holds nothing better."""
    improved = True
    while improved:
        cost = explorer.cost
        position = neighbourhood.start
        while position < neighbourhood.stop:
            position = explorer.scan(blocks, range(position, neighbourhood.stop), 0)
            yield
        improved = explorer.cost < cost


def _reach_strong_extremum(
    explorer: Explorer, blocks: int, patience: int, options: Settings
) -> Generator[None, None, int]:
    """Returns the critical domain size: that of the largest block tried on the way."""
    size = explorer.objective.size
    at_once = max(1, explorer.batch // _neighbourhood_size(size, blocks))
    fruitless = critical_size = 0
    while fruitless < patience:
        # Most mergings gain nothing, so several are tried in one call to keep Python out.
        count = min(at_once, patience - fruitless)
        mergings = draw_mergings(explorer.rng, size, blocks, options.merging == "uniform", count)
        bounds = mergings.offsets[::blocks]
        improving = yield from _find_improving(explorer, mergings)
        if improving is None:
            fruitless += count
        else:
            count = int(bounds.searchsorted(improving, "right"))
            yield from climb(explorer, mergings, range(bounds[count - 1], bounds[count]))
            fruitless = 1  # The climb ended at an extremum of that merging.
        tried = mergings.starts[: count * blocks + 1]
        critical_size = max(critical_size, int((tried[1:] - tried[:-1]).max()))
        explorer.budget.statistics["mergings"] += count
    return critical_size


def _find_improving(explorer: Explorer, mergings: Blocks) -> Generator[None, None, int | None]:
    """Move to the first better neighbour, if there is one, and return its position."""
    cost, position, end = explorer.cost, 0, int(mergings.offsets[-1])
    while position < end and explorer.cost == cost:
        position = explorer.scan(mergings, range(position, end), cost - 1)
        yield
    return position - 1 if explorer.cost < cost else None


def _neighbourhood_size(size: int, blocks: int) -> int:
    """Equation (4) for a uniform merging, less the point itself."""
    return ((blocks + size % blocks) << (size // blocks)) - blocks


def _default_patience(size: int, blocks: int, rate: int) -> int:
    """Enough mergings to put any three variables in one block several times, within limits."""
    if blocks in (1, size):  # Every merging is then the same.
        return 1
    affordable = rate // 4 // _neighbourhood_size(size, blocks)
    return max(4, min(affordable, 10 * blocks * blocks, _MOST_PATIENCE))
