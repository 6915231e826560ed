"""The local search engine: runs of the weighting kernel under alternating strategies."""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.local import weighting
from mvsolve.engines.local.weighting import BEST, COST, State
from mvsolve.formula.problem import Problem
from mvsolve.support.arrays import Bits
from mvsolve.support.rng import new_state
from mvsolve.support.steps import Steps

_COLD = 0.1  # of the first temperature
_STEP_WORK = 4_000_000
_PATIENCE = 8  # steps without a gain that end the first run
_UNIT = 1 << 12  # the scaled weight of the average soft clause
_NO_COST = 2**64 - 1
_HIGHEST_PRESSURE = 1e7  # Past this, weights could overflow: the run starts anew.


class _Strategy(NamedTuple):
    """The kernel's `tuning`, in its order."""

    pressure: float = 1  # at the start
    pressure_step: float = 0
    pressure_growth: float = 1
    sample: float = 50  # gaining variables compared at each flip
    noise: float = 0.02  # the chance of a random flip at an extremum
    hard_step: float = _UNIT  # what a falsified clause gains at an extremum
    soft_step: float = 0
    soft_steps: float = 0  # how many of them a soft clause may gain
    easing: float = 0  # the chance that an extremum lightens satisfied soft clauses instead
    tenure: float = 0  # If set, weights stay fixed, and a flip is tabu for up to this many steps.
    temperature: float = 0  # If set, weights stay fixed, and the run anneals from there.


_WITH_HARD_CLAUSES = (
    _Strategy(pressure=0, pressure_step=0.05, pressure_growth=1.001, sample=100),
    _Strategy(pressure=0, pressure_step=0.002, pressure_growth=1.0002),
    _Strategy(hard_step=3 * _UNIT, soft_step=_UNIT, soft_steps=300, easing=0.001),
)
_ALL_SOFT = (
    _Strategy(soft_step=_UNIT, soft_steps=1, easing=0.2, noise=0.1, sample=30),
    _Strategy(temperature=_UNIT),
    _Strategy(tenure=20, sample=30),
    _Strategy(soft_step=_UNIT / 4, soft_steps=2, easing=0.4, noise=0.01),
    _Strategy(temperature=0.4 * _UNIT),
)


def engine(context: Context) -> Engine | None:
    share = 1.0 if context.problem.hard.any() else 6.0  # Without hard clauses, flips are at home.
    delay = 0 if context.incumbent.best else context.load_delay / 3
    return Engine("local", _steps(context), finds=0.2, improves=share, delay=delay, randomised=True)


def _steps(context: Context) -> Steps:
    problem, incumbent = context.problem, context.incumbent
    state = new_search_state(problem, context.random)
    strategies = _WITH_HARD_CLAUSES if problem.hard.any() else _ALL_SOFT
    patience = _PATIENCE + 20 * len(problem.clauses.literals) // _STEP_WORK
    start = None
    for run, strategy in enumerate(cycle(strategies)):
        # New solutions of other engines are polished; otherwise every other round starts afresh.
        best = incumbent.best
        if best and ((best is not start and best.engine != "local") or run // len(strategies) % 2):
            values = best.values
        else:
            values = context.random.integers(0, 2, problem.size, np.uint8) * np.uint8(run > 0)
        start = best
        restart(problem, state, values, strategy)
        yield from _run(
            context, state, (patience + run // len(strategies)) * (3 if strategy.temperature else 1)
        )
        context.budget.statistics["restarts"] += 1


def _run(context: Context, state: State, patience: int) -> Steps:
    """It also ends if it has no solution when another engine finds one."""
    incumbent, budget = context.incumbent, context.budget
    start = incumbent.best
    idle = 0
    while idle < patience and state.tuning[weighting.PRESSURE] < _HIGHEST_PRESSURE:
        before = int(state.costs[BEST])
        state.tuning[weighting.TEMPERATURE] *= _COLD ** (1 / patience)
        target = np.array([incumbent.good_enough], np.uint64)
        granted = budget.reserve(_STEP_WORK // 10)
        flips = weighting.search(context.problem.clauses, state, granted, _STEP_WORK, target)
        budget.settle(granted, flips)
        cost = int(state.costs[BEST])
        if cost < before and not incumbent.beats(cost):
            incumbent.offer(state.best, "local")
        if cost == _NO_COST and incumbent.best and incumbent.best is not start:
            return
        idle = 0 if cost < before and not state.tuning[weighting.TEMPERATURE] else idle + 1
        yield


def new_search_state(problem: Problem, random: np.random.Generator) -> State:
    size, clauses = problem.size, problem.clauses
    count, soft = len(clauses.weights), ~problem.hard
    scale = _UNIT / clauses.weights[soft].mean() if soft.any() else 0
    is_soft_variable = np.zeros(size, np.bool_)
    is_soft_variable[clauses.literals[np.repeat(soft, np.diff(clauses.starts))] >> 1] = True
    return State(
        values=np.zeros(size, np.uint8),
        scores=np.zeros((size, 2), np.int64),
        flipped_at=np.zeros(size, np.int64),
        gaining=np.zeros(size, np.int32),
        gaining_place=np.zeros(size, np.int32),
        best=np.zeros(size, np.uint8),
        dirty=np.zeros(size, np.int32),
        is_dirty=np.zeros(size, np.bool_),
        soft_variables=np.flatnonzero(is_soft_variable).astype(np.int32),
        weights=np.zeros(count, np.int64),
        units=np.ceil(clauses.weights * scale).astype(np.int64),
        truth=np.zeros((count, 2), np.int32),
        falsified=np.zeros((2, count), np.int32),
        falsified_place=np.zeros(count, np.int32),
        counts=np.zeros(9, np.int64),
        costs=np.zeros(2, np.uint64),
        tuning=np.zeros(len(_Strategy._fields)),
        rng=new_state(random),
    )


def restart(problem: Problem, state: State, values: Bits, strategy: _Strategy) -> None:
    state.values[:] = state.best[:] = values
    for array in (state.scores, state.flipped_at, state.is_dirty, state.counts):
        array.fill(0)
    state.gaining_place.fill(-1)
    state.weights[:] = np.where(problem.hard, _UNIT, state.units)
    state.costs[COST], state.costs[BEST] = problem.base_cost, _NO_COST
    state.tuning[:] = strategy
    weighting.rescore(problem.clauses, state)
