"""The kernel of local search with dynamic clause weights.

Each step flips the best of a sample of the variables that would gain. Where none would, the
falsified clauses grow heavier, and the oldest or best variable of one of them is flipped.

Hard and soft clauses are scored apart, and a variable's gain is its hard score plus *pressure*
times its soft score. Pressure rises at every extremum that is no better than the best solution,
which weighs the objective against the constraints as one more constraint.
"""

import math
from typing import NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, clauses_with, literals_of
from mvsolve.support.arrays import Bits, Flags, Floats, Ints, Longs, Words
from mvsolve.support.jit import helper, kernel, routine
from mvsolve.support.rng import next_below, next_fraction

# Places in `counts`. The first two are also the rows of `falsified`.
SOFT, HARD, GAINING, DIRTY, STEP, WORK, OWED, EXTREMA, SWEEP = range(9)
# Places in `costs`, and in `tuning`.
COST, BEST = range(2)
PRESSURE, PRESSURE_STEP, PRESSURE_GROWTH, SAMPLE, NOISE = range(5)
HARD_STEP, SOFT_STEP, SOFT_STEPS, EASING, TENURE, TEMPERATURE = range(5, 11)


class State(NamedTuple):
    values: Bits
    scores: Longs  # for each variable: soft, hard
    flipped_at: Longs
    gaining: Ints  # the variables whose flip would gain
    gaining_place: Ints  # -1 for the others
    best: Bits
    dirty: Ints  # variables that may differ from `best`
    is_dirty: Flags
    soft_variables: Ints
    weights: Longs  # for each clause: its dynamic weight
    units: Longs  # for each soft clause: its true weight, scaled
    truth: Ints  # for each clause: how many literals are true, and the XOR of their variables
    falsified: Ints
    falsified_place: Ints
    counts: Longs
    costs: Words
    tuning: Floats
    rng: Words


@helper
def _gain(state: State, variable: int) -> float:
    return state.scores[variable, HARD] + state.tuning[PRESSURE] * state.scores[variable, SOFT]


@helper
def _refile(state: State, variable: int) -> None:
    """Keep the set of gaining variables right after a change of score."""
    place = state.gaining_place[variable]
    if (_gain(state, variable) > 0) == (place >= 0):
        return
    if place < 0:
        state.gaining_place[variable] = state.counts[GAINING]
        state.gaining[state.counts[GAINING]] = variable
        state.counts[GAINING] += 1
    else:
        state.counts[GAINING] -= 1
        last = state.gaining[state.counts[GAINING]]
        state.gaining[place], state.gaining_place[last] = last, place
        state.gaining_place[variable] = -1


@helper
def _add_score(state: State, variable: int, kind: int, amount: int) -> None:
    state.scores[variable, kind] += amount
    _refile(state, variable)


@helper
def _kind(clauses: Clauses, clause: int) -> int:
    return HARD if clauses.weights[clause] == np.uint64(0) else SOFT


@helper
def _add_to_all(clauses: Clauses, state: State, clause: int, kind: int, amount: int) -> None:
    state.counts[WORK] += len(literals_of(clauses, clause))
    for literal in literals_of(clauses, clause):
        _add_score(state, literal >> 1, kind, amount)


@helper
def _falsify(clauses: Clauses, state: State, clause: int, kind: int) -> None:
    state.falsified_place[clause] = state.counts[kind]
    state.falsified[kind, state.counts[kind]] = clause
    state.counts[kind] += 1
    state.costs[COST] += clauses.weights[clause]
    _add_to_all(clauses, state, clause, kind, state.weights[clause])


@kernel
def rescore(clauses: Clauses, state: State) -> None:
    """Derive the rest of the state from `values` and `weights`; its sets must be empty."""
    for clause in range(len(state.weights)):
        true = which = 0
        for literal in literals_of(clauses, clause):
            if state.values[literal >> 1] != literal & 1:
                true, which = true + 1, which ^ literal >> 1
        state.truth[clause, 0], state.truth[clause, 1] = true, which
        if true == 0:
            _falsify(clauses, state, clause, _kind(clauses, clause))
        elif true == 1:
            _add_score(state, which, _kind(clauses, clause), -state.weights[clause])


@helper
def _flip(clauses: Clauses, state: State, variable: int) -> None:
    rising = 2 * variable + state.values[variable]
    state.values[variable] ^= 1
    soft, hard = state.scores[variable, SOFT], state.scores[variable, HARD]
    truth = state.truth
    for index in clauses_with(clauses, rising):
        clause = np.int64(index)
        if truth[clause, 0] == 1:
            _add_score(
                state, np.int64(truth[clause, 1]), _kind(clauses, clause), state.weights[clause]
            )
        elif truth[clause, 0] == 0:
            kind = _kind(clauses, clause)
            state.counts[kind] -= 1
            last, place = state.falsified[kind, state.counts[kind]], state.falsified_place[clause]
            state.falsified[kind, place], state.falsified_place[last] = last, place
            state.costs[COST] -= clauses.weights[clause]
            _add_to_all(clauses, state, clause, kind, -state.weights[clause])
        truth[clause, 0] += 1
        truth[clause, 1] ^= variable
    for index in clauses_with(clauses, rising ^ 1):
        clause = np.int64(index)
        truth[clause, 0] -= 1
        truth[clause, 1] ^= variable
        if truth[clause, 0] == 1:
            _add_score(
                state, np.int64(truth[clause, 1]), _kind(clauses, clause), -state.weights[clause]
            )
        elif truth[clause, 0] == 0:
            _falsify(clauses, state, clause, _kind(clauses, clause))
    state.scores[variable, SOFT], state.scores[variable, HARD] = -soft, -hard
    _refile(state, variable)
    state.counts[WORK] += (
        10 + len(clauses_with(clauses, rising)) + len(clauses_with(clauses, rising ^ 1))
    )
    state.counts[STEP] += 1
    state.flipped_at[variable] = state.counts[STEP]
    if not state.is_dirty[variable]:
        state.is_dirty[variable] = True
        state.dirty[state.counts[DIRTY]] = variable
        state.counts[DIRTY] += 1


@routine
def _reweigh(clauses: Clauses, state: State) -> None:
    counts, tuning = state.counts, state.tuning
    for index in state.falsified[HARD, : counts[HARD]]:
        state.weights[index] += np.int64(tuning[HARD_STEP])
        _add_to_all(clauses, state, np.int64(index), HARD, np.int64(tuning[HARD_STEP]))
    if state.costs[COST] < state.costs[BEST]:
        return
    counts[EXTREMA] += 1
    # What follows visits every soft clause or variable. It waits until other work has earned
    # that, so that a step's average cost does not grow with the formula.
    if counts[WORK] < counts[OWED]:
        return
    before, step = counts[WORK], np.int64(tuning[SOFT_STEP])
    if step and next_fraction(state.rng) < tuning[EASING]:
        for clause in range(len(state.weights)):
            unit = state.units[clause]
            if unit and state.weights[clause] > unit and state.truth[clause, 0]:
                state.weights[clause] -= step
                if state.truth[clause, 0] == 1:
                    _add_score(state, np.int64(state.truth[clause, 1]), SOFT, step)
        counts[WORK] += len(state.weights) // 2
    elif step:
        for index in state.falsified[SOFT, : counts[SOFT]]:
            if state.weights[index] < state.units[index] + tuning[SOFT_STEPS] * step:
                state.weights[index] += step
                _add_to_all(clauses, state, np.int64(index), SOFT, step)
        counts[WORK] += counts[SOFT]
    if tuning[PRESSURE_STEP]:
        tuning[PRESSURE] += tuning[PRESSURE_STEP] * counts[EXTREMA]
        tuning[PRESSURE] *= tuning[PRESSURE_GROWTH] ** min(counts[EXTREMA], 100.0)
        for variable in state.soft_variables:
            _refile(state, np.int64(variable))
        counts[WORK] += len(state.soft_variables) // 2
    counts[EXTREMA] = 0
    counts[OWED] = counts[WORK] + (counts[WORK] - before) // 2 - 500


@helper
def _better(state: State, variable: np.int64, other: np.int64) -> np.int64:
    """The variable that gains more or, on a tie, was flipped longer ago."""
    gain, other_gain = _gain(state, variable), _gain(state, other)
    older = state.flipped_at[variable] < state.flipped_at[other]
    return variable if gain > other_gain or (gain == other_gain and older) else other


@helper
def _pick(clauses: Clauses, state: State) -> np.int64:
    counts, rng = state.counts, state.rng
    gaining = counts[GAINING]
    if gaining:
        sample = min(gaining, np.int64(state.tuning[SAMPLE]))
        chosen = np.int64(state.gaining[next_below(rng, gaining)])
        for index in range(sample):
            place = index if sample == gaining else next_below(rng, gaining)
            chosen = _better(state, np.int64(state.gaining[place]), chosen)
        counts[WORK] += sample
        return chosen
    _reweigh(clauses, state)
    kind = HARD if counts[HARD] else SOFT
    literals = literals_of(clauses, state.falsified[kind, next_below(rng, counts[kind])])
    chosen = np.int64(literals[next_below(rng, len(literals))] >> 1)
    if next_fraction(rng) >= state.tuning[NOISE]:
        for literal in literals:
            chosen = _better(state, np.int64(literal >> 1), chosen)
    return chosen


@helper
def _pick_not_tabu(clauses: Clauses, state: State) -> np.int64:
    """The best of a sample from falsified clauses and gaining variables, recent flips aside."""
    counts, rng = state.counts, state.rng
    kind = HARD if counts[HARD] else SOFT
    newest = max(0, counts[STEP] - 3 - next_below(rng, np.int64(state.tuning[TENURE])))
    sample = np.int64(state.tuning[SAMPLE])
    chosen = variable = np.int64(-1)
    for draw in range(sample + min(sample, counts[GAINING])):
        if draw < sample:
            literals = literals_of(clauses, state.falsified[kind, next_below(rng, counts[kind])])
            variable = np.int64(literals[next_below(rng, len(literals))] >> 1)
        else:
            everyone = counts[GAINING] <= sample
            variable = np.int64(
                state.gaining[draw - sample if everyone else next_below(rng, counts[GAINING])]
            )
        if state.flipped_at[variable] <= newest:
            chosen = variable if chosen < 0 else _better(state, variable, chosen)
    counts[WORK] += 2 * sample
    return variable if chosen < 0 else chosen


@helper
def _pick_by_chance(state: State) -> np.int64:
    """The next variable in turn that Metropolis's rule accepts, or the last of many tried."""
    variable, size = state.counts[SWEEP], len(state.values)
    for _ in range(20 * size):
        variable = variable + 1 if variable + 1 < size else 0
        state.counts[WORK] += 1
        loss = -_gain(state, variable) / state.tuning[TEMPERATURE]
        if loss < 0 or (loss < 12 and next_fraction(state.rng) < 0.9 * math.exp(-loss)):
            break
    state.counts[SWEEP] = variable
    return np.int64(variable)


@kernel
def search(clauses: Clauses, state: State, max_flips: int, max_work: int, target: Words) -> int:
    """Flip until a limit is reached or `best` costs `target[0]` or less; return the flips."""
    counts, costs = state.counts, state.costs
    flips, last_work = 0, counts[WORK] + max_work
    while True:
        if counts[HARD] == 0 and costs[COST] < costs[BEST]:
            costs[BEST] = costs[COST]
            for variable in state.dirty[: counts[DIRTY]]:
                state.best[variable], state.is_dirty[variable] = state.values[variable], False
            counts[DIRTY] = 0
        perfect = counts[HARD] + counts[SOFT] == 0
        if perfect or flips == max_flips or counts[WORK] > last_work or costs[BEST] <= target[0]:
            return flips
        if state.tuning[TEMPERATURE] > 0:
            variable = _pick_by_chance(state)
        elif state.tuning[TENURE] > 0:
            variable = _pick_not_tabu(clauses, state)
        else:
            variable = _pick(clauses, state)
        _flip(clauses, state, variable)
        flips += 1
