"""The kernel of annealing over feasible solutions.

A move flips one variable, then repairs the clauses that this breaks, flipping no variable twice.
Variables that no clause needs any more fall to the value that the objective prefers. A dead end,
or a cost that the temperature does not allow, undoes the move.
"""

import math

import numpy as np

from mvsolve.sat.cnf import Cnf, truth_of
from mvsolve.support.arrays import Bits, Flags, Floats, Ints, Longs, Signs, Words
from mvsolve.support.jit import Struct, helper, kernel, routine
from mvsolve.support.rng import next_below, next_fraction

NO_PREFERENCE = -1
LONGEST = 1000  # flips in a chain
_SHORT = 4  # Longer clauses are repaired last, when it is known what else is broken.
_WEIGHED = 40  # broken clauses that count towards what a flip mends


class Annealer(Struct):
    cnf: Cnf
    values: Bits
    preferred: Signs
    truth: Longs  # for each clause, as `truth_of` gives it
    needed: Ints  # for each variable: the clauses that it alone satisfies
    price: np.uint64
    best: Bits
    best_price: np.uint64
    dirty: Ints  # variables that may differ from `best`
    is_dirty: Flags
    dirty_size: int

    # The move in hand.
    locked: Longs  # for each variable: the last move that flipped it to repair a clause
    move: int
    journal: Ints
    journal_size: int
    broken: Ints  # clauses, some of which have been mended since
    broken_size: int
    broken_count: int
    mends: Ints  # for each variable; 0 between uses
    idle: Ints  # variables that may have become free to fall
    idle_size: int

    pool: Ints  # variables that start moves
    from_dear: bool  # Only those whose value has a price.
    temperature: float
    price_unit: float
    harm: float  # how much the clauses that a repair breaks count against it
    noise: float
    eager: bool  # Variables fall before each choice, and not only at the end.
    uphill: Floats  # a ring of recent rises in price
    uphill_count: int
    changes: int  # moves that were taken and changed the price
    work: int
    rng: Words


@kernel
def start_from(state: Annealer, values: Bits) -> None:
    cnf = state.cnf
    state.price, state.dirty_size = np.uint64(0), 0
    for variable in range(cnf.size):
        state.values[variable] = state.best[variable] = values[variable]
        state.needed[variable], state.is_dirty[variable] = 0, False
        state.price += cnf.prices[2 * variable + 1 - values[variable]]
    for clause in range(cnf.count):
        truth = state.truth[clause] = truth_of(cnf, values, clause)
        if np.int32(truth) == 1:
            state.needed[truth >> 32] += 1
    state.best_price = state.price


@kernel
def prefer(cnf: Cnf, preferred: Signs, queue: Ints) -> None:
    """Spread outwards from the prices: a literal is wanted if it can spare an unwanted one."""
    head, tail = 0, cnf.costly_count
    for index in range(tail):
        queue[index] = literal = cnf.costly[index]
        preferred[literal >> 1] = literal & 1
    work = 20 * cnf.starts[cnf.count]
    while head < tail and work > 0:
        starts, unwanted = cnf.occurrence_starts, queue[head]
        head += 1
        for clause in cnf.occurrences[starts[unwanted] : starts[unwanted + 1]]:
            for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
                work -= 1
                if preferred[literal >> 1] == NO_PREFERENCE:
                    preferred[literal >> 1], queue[tail] = ~literal & 1, literal ^ 1
                    tail += 1


@routine
def _flip(state: Annealer, variable: int) -> None:
    cnf, truth, needed = state.cnf, state.truth, state.needed
    starts, tag = cnf.occurrence_starts, variable << 32
    rising = 2 * variable + state.values[variable]
    falling = rising ^ 1
    state.values[variable] ^= 1
    state.price += cnf.prices[rising] - cnf.prices[falling]
    mended = 0
    for clause in cnf.occurrences[starts[rising] : starts[rising + 1]]:
        before = truth[clause]
        truth[clause] = (before + 1) ^ tag
        mended += np.int32(before) == 0
        if np.int32(before) == 1:
            needed[before >> 32] -= 1
            if not needed[before >> 32] and state.idle_size < len(state.idle):
                state.idle[state.idle_size] = before >> 32
                state.idle_size += 1
    broken, size = state.broken, state.broken_size
    for clause in cnf.occurrences[starts[falling] : starts[falling + 1]]:
        after = truth[clause] = (truth[clause] - 1) ^ tag
        if np.int32(after) == 1:
            needed[after >> 32] += 1
        broken[size] = clause
        size += np.int32(after) == 0 and size + 1 < len(broken)
    state.broken_count += needed[variable] - mended
    needed[variable], state.broken_size = mended, size
    state.work += 8 + starts[2 * variable + 2] - starts[2 * variable]


@helper
def _take(state: Annealer, variable: int) -> None:
    state.journal[state.journal_size] = variable
    state.journal_size += 1
    _flip(state, variable)


@helper
def _repair_with(state: Annealer, variable: int) -> None:
    state.locked[variable] = state.move
    _take(state, variable)


@routine
def _relax(state: Annealer) -> None:
    while state.idle_size and state.journal_size < len(state.journal) - 1:
        state.idle_size -= 1
        variable = state.idle[state.idle_size]
        unwanted = state.preferred[variable] == 1 - state.values[variable]
        if unwanted and not state.needed[variable] and state.locked[variable] != state.move:
            _take(state, variable)


@helper
def _sole_repair(state: Annealer, clause: int) -> int:
    """The one variable of a clause that may still flip; -1 if there is none, -2 if several."""
    cnf, found = state.cnf, -1
    state.work += 4
    for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
        if state.locked[literal >> 1] != state.move:
            if found >= 0:
                return -2
            found = literal >> 1
    return found


@helper
def _count_mends(state: Annealer, amount: int) -> None:
    cnf = state.cnf
    for clause in state.broken[: min(state.broken_size, _WEIGHED)]:
        state.work += cnf.starts[clause + 1] - cnf.starts[clause]
        for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
            state.mends[literal >> 1] += amount


@routine
def _choose_repair(state: Annealer) -> int:
    """From the shortest broken clause, the variable that mends most and breaks least, or -1."""
    cnf, kept, chosen, shortest = state.cnf, 0, 0, 1 << 40
    for clause in state.broken[: state.broken_size]:
        if not np.int32(state.truth[clause]):
            state.broken[kept] = clause
            kept += 1
            length = max(cnf.starts[clause + 1] - cnf.starts[clause], _SHORT)
            if length < shortest:
                chosen, shortest = clause, length
    state.work += state.broken_size
    state.broken_size = kept
    _count_mends(state, 1)
    best, best_score = -1, -math.inf
    noise = state.noise * next_fraction(state.rng)
    for literal in cnf.literals[cnf.starts[chosen] : cnf.starts[chosen + 1]]:
        variable = literal >> 1
        if state.locked[variable] != state.move:
            rise = np.float64(cnf.prices[literal]) - np.float64(cnf.prices[literal ^ 1])
            # A price only breaks ties with the clauses that would break.
            harm = state.harm * math.sqrt(state.needed[variable]) + rise / (
                abs(rise) + state.price_unit
            )
            score = 4 * state.harm * state.mends[variable] - harm + noise * next_fraction(state.rng)
            if score > best_score:
                best, best_score = variable, score
    _count_mends(state, -1)
    return best


@routine
def _repair(state: Annealer) -> bool:
    checked = 0
    while state.broken_count:
        if state.journal_size >= LONGEST or state.broken_size + 1 >= len(state.broken):
            return False
        if checked < state.broken_size:
            clause = state.broken[checked]
            checked += 1
            variable = -2 if np.int32(state.truth[clause]) else _sole_repair(state, clause)
        else:
            if state.eager:
                _relax(state)
                if not state.broken_count or state.journal_size >= LONGEST:
                    continue
            variable = _choose_repair(state)
            checked = state.broken_size
        if variable == -1:
            return False
        if variable >= 0:
            _repair_with(state, variable)
    return True


@helper
def _pick(state: Annealer) -> int:
    variable = 0
    for _ in range(200 if state.from_dear else 1):
        variable = state.pool[next_below(state.rng, len(state.pool))] + 0
        state.work += 2
        if state.cnf.prices[2 * variable + 1 - state.values[variable]]:
            break
    return variable


@helper
def _keep(state: Annealer) -> None:
    for variable in state.journal[: state.journal_size]:
        if not state.is_dirty[variable]:
            state.is_dirty[variable], state.dirty[state.dirty_size] = True, variable
            state.dirty_size += 1
    if state.price < state.best_price:
        for variable in state.dirty[: state.dirty_size]:
            state.best[variable], state.is_dirty[variable] = state.values[variable], False
        state.best_price, state.dirty_size = state.price, 0


@kernel
def anneal(state: Annealer, work: int, most_moves: int) -> int:
    """Returns the number of moves tried."""
    work_limit, moves = state.work + work, 0
    while state.work < work_limit and moves < most_moves:
        moves, before = moves + 1, state.price
        state.move += 1
        state.journal_size = state.broken_size = state.idle_size = 0
        first = _pick(state)
        state.work += 10
        if state.preferred[first] == state.values[first] and not state.needed[first]:
            continue  # It would only fall back.
        _repair_with(state, first)
        taken = _repair(state)
        if taken:
            _relax(state)
        if taken and state.price > before:
            rise = np.float64(state.price - before)
            state.uphill[state.uphill_count % len(state.uphill)] = rise
            state.uphill_count += 1
            taken = rise < -state.temperature * math.log(1 - next_fraction(state.rng))
        if taken:
            state.changes += state.price != before
            _keep(state)
        for index in range(0 if taken else state.journal_size):
            state.broken_size = state.idle_size = 0
            _flip(state, state.journal[state.journal_size - 1 - index])
        state.work += 20
    return moves
