"""Annealing over repair chains, in ever longer cycles from warm to cold."""

from itertools import count
from typing import NamedTuple

import numpy as np

from mvsolve.engines.annealing.chains import (
    LONGEST,
    NO_PREFERENCE,
    Annealer,
    anneal,
    prefer,
    start_from,
)
from mvsolve.engines.contract import Context, Engine
from mvsolve.sat.cnf import Cnf
from mvsolve.support.bandit import Bandit
from mvsolve.support.rng import new_state
from mvsolve.support.steps import Steps

_SLICES, _SLICE_WORK = 8, 1_500_000  # in a step
_MEMORY = 100 * _SLICE_WORK
_FIRST_CYCLE, _LONGEST_CYCLE = 6, 20_000  # steps
# Where cycles start, in turn, and where they end: times the tenth percentile of uphill moves.
_WARM, _COLD = (1.0, 2.0, 0.6), 0.1


class _Repair(NamedTuple):
    harm: float
    noise: float
    eager: bool


_REPAIRS = (
    _Repair(3, 2, True),
    _Repair(1.5, 5, True),
    _Repair(3, 2, False),
    _Repair(0.7, 4, False),
)


def engine(context: Context) -> Engine | None:
    if context.problem.hard.any() and not context.huge:
        return Engine("annealing", _steps(context), improves=0.6, randomised=True)
    return None


def _steps(context: Context) -> Steps:
    """Ways to start a move, and to repair it, get work as far as their moves change the price."""
    view, budget = context.views.plain, context.budget
    if not view.cnf.costly_count:
        return
    state = new_annealer(view.cnf, context.random)
    layers = (owners for name, owners in context.views.layers(view).items() if name != "crossing")
    pools = [view.cnf.costly >> 1, *(np.flatnonzero(o >= 0).astype(np.int32) for o in layers)]
    starters, repairers = Bandit([2] * len(pools), _MEMORY), Bandit([2] * len(_REPAIRS), _MEMORY)

    def run_a_slice() -> None:
        pool, repair = starters.choose(), repairers.choose()
        state.pool, state.from_dear, state.changes = pools[pool], pool == 0, 0
        state.harm, state.noise, state.eager = _REPAIRS[repair]
        granted, before = budget.reserve(_SLICE_WORK), state.work
        budget.settle(granted, anneal(state, _SLICE_WORK, granted))
        starters.record(pool, state.changes, state.work - before + 1)
        repairers.record(repair, state.changes, state.work - before + 1)

    for cycle in count():
        start_from(state, view.best_values())
        length = min(_FIRST_CYCLE << min(cycle, 20), _LONGEST_CYCLE)
        for warmth in np.geomspace(_WARM[cycle % len(_WARM)], _COLD, length):
            rises = np.sort(state.uphill[: state.uphill_count])
            state.temperature = warmth * rises[len(rises) // 10] if len(rises) else 0.0
            for _ in range(_SLICES):
                run_a_slice()
            if state.best_price < view.best_price:
                view.offer(state.best, "annealing")
            yield
        budget.statistics["restarts"] += 1


def new_annealer(cnf: Cnf, random: np.random.Generator) -> Annealer:
    state = Annealer(
        cnf=cnf,
        values=np.zeros(cnf.size, np.uint8),
        preferred=np.full(cnf.size, NO_PREFERENCE, np.int8),
        truth=np.zeros(cnf.count, np.int64),
        best=np.zeros(cnf.size, np.uint8),
        is_dirty=np.zeros(cnf.size, np.bool_),
        locked=np.zeros(cnf.size, np.int64),
        journal=np.zeros(8 * LONGEST, np.int32),
        broken=np.zeros(8 * LONGEST, np.int32),
        idle=np.zeros(8 * LONGEST, np.int32),
        uphill=np.zeros(1000),
        price_unit=float(cnf.prices[cnf.costly].mean()) if cnf.costly_count else 1.0,
        rng=new_state(random),
        **{name: np.zeros(cnf.size, np.int32) for name in ("needed", "dirty", "mends")},
    )
    prefer(cnf, state.preferred, state.dirty)
    return state
