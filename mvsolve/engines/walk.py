"""A focused walk on the hard clauses, for a first solution.

It flips a variable of a broken clause, the likelier the fewer clauses that breaks (probSAT).
"""

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.views import View
from mvsolve.sat.cnf import Cnf, truth_of
from mvsolve.simplify.reduction import Reduction
from mvsolve.support.arrays import Bits, Floats, Ints, Longs, Words
from mvsolve.support.jit import Struct, helper, kernel
from mvsolve.support.rng import new_state, next_below, next_fraction
from mvsolve.support.steps import Steps

_STEP_WORK = 8_000_000
_FIRST_TRY = 10  # times the number of literals: the work before simplifying is worth its time
_MOST_BREAKS = 63


class Walk(Struct):
    cnf: Cnf
    values: Bits
    truth: Longs  # for each clause, as `truth_of` gives it
    needed: Ints  # for each variable: the clauses that it alone satisfies
    broken: Ints
    broken_places: Ints
    broken_size: int
    odds: Floats  # by the number of breaks
    rng: Words


def engine(context: Context) -> Engine | None:
    if not context.problem.hard.any():
        return None
    return Engine("walk", _steps(context), finds=0.8)


def _steps(context: Context) -> Steps:
    incumbent = context.incumbent
    whole = View(Reduction(context.problem), incumbent, hard_only=True)
    yield from _walk(context, whole, 1 + _FIRST_TRY * len(whole.cnf.literals) // _STEP_WORK)
    del whole
    if not incumbent.best:
        # A walk is lost among auxiliary variables, and with prices aside more of them can go.
        reduction = context.views.substitution
        frozen = np.zeros(reduction.problem.size, np.bool_)
        view = View(reduction.eliminated(frozen, hard_only=True), incumbent, hard_only=True)
        yield from _walk(context, view, 2**62)


def _walk(context: Context, view: View, steps: int) -> Steps:
    walk, budget = new_walk(view.cnf, context.random), context.budget
    while steps and not context.incumbent.best:
        granted = budget.reserve(_STEP_WORK)
        budget.settle(granted, flip_until_satisfied(walk, _STEP_WORK, granted))
        if not walk.broken_size:
            view.offer(walk.values, "walk")
            return
        steps -= 1
        yield


def new_walk(cnf: Cnf, random: np.random.Generator) -> Walk:
    length, breaks = len(cnf.literals) / max(1, cnf.count), np.arange(_MOST_BREAKS + 1)
    # The curves that Balint and Schöning (SAT 2012) found best for clauses of this length.
    base = np.interp(length, (4, 5, 6, 7), (3.0, 3.7, 5.1, 5.4))
    walk = Walk(
        cnf=cnf,
        values=random.integers(0, 2, cnf.size, np.uint8),
        truth=np.zeros(cnf.count, np.int64),
        needed=np.zeros(cnf.size, np.int32),
        broken=np.zeros(cnf.count, np.int32),
        broken_places=np.zeros(cnf.count, np.int32),
        odds=(0.9 + breaks) ** -2.06 if length < 3.5 else base**-breaks,
        rng=new_state(random),
    )
    _count(walk)
    return walk


@helper
def _break(walk: Walk, clause: int) -> None:
    walk.broken[walk.broken_size], walk.broken_places[clause] = clause, walk.broken_size
    walk.broken_size += 1


@kernel
def _count(walk: Walk) -> None:
    cnf = walk.cnf
    for clause in range(cnf.count):
        truth = walk.truth[clause] = truth_of(cnf, walk.values, clause)
        if np.int32(truth) == 1:
            walk.needed[truth >> 32] += 1
        elif not truth:
            _break(walk, clause)


@helper
def _pick(walk: Walk) -> int:
    cnf, clause = walk.cnf, walk.broken[next_below(walk.rng, walk.broken_size)]
    literals, total = cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]], 0.0
    for literal in literals:
        total += walk.odds[min(walk.needed[literal >> 1], _MOST_BREAKS)]
    total *= next_fraction(walk.rng)
    for literal in literals:
        total -= walk.odds[min(walk.needed[literal >> 1], _MOST_BREAKS)]
        if total <= 0:
            return literal + 0
    return literals[0] + 0


@kernel
def flip_until_satisfied(walk: Walk, work: int, most_flips: int) -> int:
    cnf, truth, needed = walk.cnf, walk.truth, walk.needed
    starts, flips = cnf.occurrence_starts, 0
    while walk.broken_size and work > 0 and flips < most_flips:
        rising = _pick(walk)
        variable, falling, mended = rising >> 1, rising ^ 1, 0
        walk.values[variable] ^= 1
        for clause in cnf.occurrences[starts[rising] : starts[rising + 1]]:
            before = truth[clause]
            truth[clause] = (before + 1) ^ variable << 32
            if np.int32(before) == 1:
                needed[before >> 32] -= 1
            elif not before:
                walk.broken_size, mended = walk.broken_size - 1, mended + 1
                last, place = walk.broken[walk.broken_size], walk.broken_places[clause]
                walk.broken[place], walk.broken_places[last] = last, place
        for clause in cnf.occurrences[starts[falling] : starts[falling + 1]]:
            after = truth[clause] = (truth[clause] - 1) ^ variable << 32
            if np.int32(after) == 1:
                needed[after >> 32] += 1
            elif not after:
                _break(walk, clause)
        needed[variable], flips = mended, flips + 1
        work -= 15 + starts[2 * variable + 2] - starts[2 * variable]
    return flips
