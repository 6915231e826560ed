"""The solver's state, and the room that it needs."""

import numpy as np

from mvsolve.sat.cnf import Cnf
from mvsolve.support.arrays import Bits, Floats, Ints, Longs, Signs
from mvsolve.support.jit import Struct

TRUE, OPEN, FALSE = 1, 0, -1
# A reason is one of these, a clause's place in the arena, or below 0 for a short clause.
DECIDED, PRICED_OUT = 0, 1
# Before a clause's literals, at these distances. A glue of 0 marks a clause that is not learnt.
LENGTH, GLUE, RESUME, HEADER = 1, 2, 3, 3
# In `lists`, which has LIST places for each literal: its bounds in `shorts`, then in `watches`.
BINARY, TERNARY, SHORT_END, WATCH_START, WATCH_END, WATCH_ROOM, LIST = range(7)
MARKS = 7  # for each level
LEARNT_ROOM = 1 << 22  # words


class Solver(Struct):
    cnf: Cnf
    size: int
    refuted: bool  # No model is left, whatever is assumed.
    work: int  # a few nanoseconds each
    propagations: int
    conflicts: int
    conflict_limit: int

    # trail.py
    values: Signs  # for each literal
    levels: Ints
    reasons: Longs
    trail: Ints
    trail_size: int
    head: int  # The literals before it are propagated.
    level: int
    marks: Ints  # for each level, the cursors as they were before its decision
    phases: Bits
    pinned: int  # The phases of the variables below it are not saved.

    # propagation.py, clauses.py
    shorts: Ints  # the other literals of the given binary, then ternary, clauses of each literal
    arena: Ints  # room to spell out a reason, then all other clauses
    arena_start: int
    arena_size: int
    conflict_start: int
    conflict_end: int
    watches: Longs  # a clause's place, above a literal that may show it to be satisfied
    lists: Ints
    watches_size: int
    watch_lost: bool  # A watch found no room, so they must be rebuilt.
    learnt_count: int
    learnt_size: int
    learnt_room: int
    next_reduction: int
    reductions: int
    tallies: Longs

    # analysis.py
    seen: Signs
    touched: Ints
    touched_size: int
    learnt: Ints  # or the failed assumptions
    learnt_length: int
    stack: Ints
    level_stamps: Longs
    stamp: int

    # order.py
    activities: Floats
    increment: float
    heap: Ints
    heap_places: Ints
    heap_size: int
    fallback: Ints  # the order of variables that have no activity
    fallback_head: int

    # search.py
    #: Literals to decide first. Up to `held`, they must hold, and share one level. Up to
    #: `assumed`, they must hold. The rest are a guide: one that is already false is skipped.
    script: Ints
    script_head: int
    held: int
    assumed: int
    script_size: int
    recent_glue: float
    usual_glue: float
    restarted_at: int
    calm_restarts: int

    # repair.py
    repairing: bool
    suspects: Ints
    suspect_count: int
    checked_suspects: int
    checked: int  # in the trail
    checked_clauses: int  # of the literal there

    # cost.py
    bounded: bool
    bound: np.uint64  # A model must cost less.
    cost: np.uint64
    paid: Ints  # the true literals with a price, in the trail's order
    paid_size: int
    paid_head: int  # in the trail
    paid_before: Ints  # for each variable that was priced out
    costly_head: int


_FOR_EACH_VARIABLE = {
    **dict.fromkeys(("levels", "reasons", "trail", "phases", "seen", "touched", "learnt"), 1),
    **dict.fromkeys(("stack", "level_stamps", "activities", "heap", "heap_places"), 1),
    **dict.fromkeys(("fallback", "paid", "paid_before"), 1),
    **{"values": 2, "script": 2, "marks": MARKS, "lists": 2 * LIST},
}


def new_solver(cnf: Cnf, learnt_room: int = LEARNT_ROOM) -> Solver:
    """With room for any formula that fits `cnf`. Pages that are never used cost nothing."""
    size, literals = len(cnf.prices) // 2, len(cnf.literals)
    solver = Solver(cnf=cnf, learnt_room=learnt_room, tallies=np.zeros(256, np.int64))
    solver.shorts = np.empty(2 * literals, np.int32)
    solver.suspects = np.empty(len(cnf.starts), np.int32)
    solver.arena_start = len(cnf.costly) + 4
    make_room(solver, size, solver.arena_start + 2 * literals)
    return solver


def make_room(solver: Solver, size: int, words: int) -> None:
    """For `size` variables, and for an arena of `words` besides the learnt clauses."""
    for name, width in _FOR_EACH_VARIABLE.items():
        _lengthen(solver, name, width * (size + 2))
    words += solver.learnt_room + size + 2 * HEADER
    if 3 * (words + 8 * size) >= 2**32:
        raise MemoryError("the formula is too large for the solver's arena")
    _lengthen(solver, "arena", words, solver.arena_size)
    _lengthen(solver, "watches", words + 8 * size, solver.watches_size)


def _lengthen(solver: Solver, name: str, length: int, used: int | None = None) -> None:
    old = getattr(solver, name)
    if len(old) < length:
        new = np.zeros(length + len(old) // 2, old.dtype)
        new[: len(old[:used])] = old[:used]
        setattr(solver, name, new)
