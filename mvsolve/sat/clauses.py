"""The store of clauses: loading, adding, watching, and forgetting learnt ones."""

import numpy as np

from mvsolve.sat.state import (
    BINARY,
    DECIDED,
    FALSE,
    GLUE,
    HEADER,
    LENGTH,
    LIST,
    OPEN,
    RESUME,
    SHORT_END,
    TERNARY,
    TRUE,
    WATCH_START,
    Solver,
)
from mvsolve.sat.trail import assign
from mvsolve.support.arrays import Ints
from mvsolve.support.jit import helper, kernel, routine

MOST_GLUE = 63
USED = 64  # added to a glue for each reduction that its clause is to outlive
_ALWAYS_KEPT = 2
_FIRST_REDUCTION, _REDUCTION_GROWTH = 2000, 300  # conflicts


@routine
def _move_watch_list(solver: Solver, literal: int) -> bool:
    lists, at = solver.lists, LIST * literal + WATCH_START
    start, count, moved = lists[at], lists[at + 1] - lists[at], solver.watches_size
    if moved + 2 * count + 4 > len(solver.watches):
        solver.watch_lost = True
        return False
    for index in range(count):
        solver.watches[moved + index] = solver.watches[start + index]
    solver.watches_size = moved + 2 * count + 4
    lists[at], lists[at + 1], lists[at + 2] = moved, moved + count, solver.watches_size
    return True


@helper
def watch(solver: Solver, literal: int, clause: int, blocker: int) -> None:
    lists, at = solver.lists, LIST * literal + WATCH_START
    if lists[at + 1] < lists[at + 2] or _move_watch_list(solver, literal):
        end = lists[at + 1]
        solver.watches[end], lists[at + 1] = clause << 32 | blocker, end + 1


@routine
def attach(solver: Solver, literals: Ints, glue: int) -> int:
    """Store a clause that is watched by its first two literals; return its place."""
    arena, clause = solver.arena, solver.arena_size + HEADER
    arena[clause - LENGTH], arena[clause - GLUE], arena[clause - RESUME] = len(literals), glue, 2
    for index in range(len(literals)):
        arena[clause + index] = literals[index]
    solver.arena_size = clause + len(literals)
    if glue:
        solver.learnt_count += 1
        solver.learnt_size += HEADER + len(literals)
    watch(solver, literals[0], clause, literals[1])
    watch(solver, literals[1], clause, literals[0])
    return clause


@routine
def add_clause(solver: Solver, length: int) -> None:
    """At level 0, require the first `length` literals of `learnt`, which share no variable."""
    literals, kept = solver.learnt, 0
    for literal in literals[:length]:
        if solver.values[literal] == TRUE:
            return
        literals[kept] = literal
        kept += solver.values[literal] == OPEN
    if kept > 1:
        attach(solver, literals[:kept], 0)
    elif kept:
        assign(solver, literals[0], DECIDED)
    else:
        solver.refuted = True


@kernel
def add_clauses(solver: Solver, flat: Ints) -> None:
    """At level 0. Each clause ends in -1."""
    length = 0
    for literal in flat:
        solver.learnt[length] = literal
        length += 1
        if literal < 0:
            add_clause(solver, length - 1)
            length = 0


@kernel
def add_variables(solver: Solver, size: int) -> None:
    for variable in range(solver.size, size):
        solver.values[2 * variable] = solver.values[2 * variable + 1] = OPEN
        solver.activities[variable], solver.heap_places[variable] = 0.0, -1
        solver.phases[variable] = solver.seen[variable] = 0
        solver.fallback[variable] = variable
    for place in range(2 * LIST * solver.size, 2 * LIST * size):
        solver.lists[place] = 0
    solver.size = size


@kernel
def load(solver: Solver) -> None:
    """Forget everything, and take the clauses of `solver.cnf`."""
    cnf = solver.cnf
    solver.size = solver.trail_size = solver.head = solver.level = 0
    solver.heap_size = solver.fallback_head = solver.watches_size = solver.reductions = 0
    solver.script_head = solver.held = solver.assumed = solver.script_size = 0
    solver.paid_size = solver.paid_head = solver.costly_head = solver.calm_restarts = 0
    solver.learnt_count = solver.learnt_size = solver.conflicts = solver.restarted_at = 0
    solver.refuted = solver.watch_lost = solver.bounded = False
    solver.recent_glue = solver.usual_glue = 0.0
    solver.cost, solver.increment = np.uint64(0), 1.0
    solver.arena_size, solver.next_reduction = solver.arena_start, _FIRST_REDUCTION
    add_variables(solver, cnf.size)
    ends = solver.lists
    for clause in range(cnf.count):
        literals = cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]
        if 2 <= len(literals) <= 3:
            for literal in literals:
                ends[LIST * literal + BINARY + len(literals) - 2] += len(literals) - 1
        else:
            for index in range(len(literals)):
                solver.learnt[index] = literals[index]
            add_clause(solver, len(literals))
    end = 0
    for at in range(0, 2 * LIST * cnf.size, LIST):
        ends[at + BINARY] += end
        end = ends[at + TERNARY] = ends[at + SHORT_END] = ends[at + BINARY] + ends[at + TERNARY]
    for clause in range(cnf.count):
        literals = cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]
        for literal in literals[: len(literals) if len(literals) <= 3 else 0]:
            for other in literals:
                if other != literal:
                    place = LIST * literal + BINARY + len(literals) - 2
                    ends[place] -= 1
                    solver.shorts[ends[place]] = other
    solver.work += 3 * cnf.starts[cnf.count] + 10 * cnf.size


@helper
def needs_tidying(solver: Solver) -> bool:
    full = solver.learnt_size > solver.learnt_room
    return full or solver.watch_lost or solver.conflicts >= solver.next_reduction


@helper
def _rank(glue: int) -> int:
    """Lower is more worth keeping."""
    return glue & MOST_GLUE if glue >= USED or glue <= _ALWAYS_KEPT else USED + glue


@routine
def tidy(solver: Solver) -> None:
    """At level 0, forget about half of the learnt clauses, and lay the watches out anew."""
    arena, tallies = solver.arena, solver.tallies
    for place in range(len(tallies)):
        tallies[place] = 0
    clause = solver.arena_start + HEADER
    while clause < solver.arena_size:
        rank = _rank(arena[clause - GLUE])
        tallies[2 * rank] += 1
        tallies[2 * rank + 1] += arena[clause - LENGTH] + HEADER
        clause += arena[clause - LENGTH] + HEADER
    # Ranks below the cut stay. Of the rank at the cut, the newest stay.
    count, words, cut = solver.learnt_count // 2, solver.learnt_room // 2, 1
    while tallies[2 * cut + 1] <= words and (tallies[2 * cut] <= count or cut <= 6):
        count, words, cut = count - tallies[2 * cut], words - tallies[2 * cut + 1], cut + 1
        if cut == 2 * USED - 1:
            break
    _compact(solver, cut, tallies[2 * cut] - count, tallies[2 * cut + 1] - words)
    _lay_out_watches(solver)
    solver.reductions += 1
    gap = _FIRST_REDUCTION + _REDUCTION_GROWTH * solver.reductions
    solver.next_reduction = solver.conflicts + gap
    solver.work += 2 * (solver.arena_size - solver.arena_start) + 4 * solver.size


@routine
def _compact(solver: Solver, cut: int, excess_count: int, excess_words: int) -> None:
    arena, end = solver.arena, solver.arena_start
    solver.learnt_count = solver.learnt_size = 0
    clause = solver.arena_start + HEADER
    while clause < solver.arena_size:
        length, glue = arena[clause - LENGTH] + 0, arena[clause - GLUE] + 0
        literals = arena[clause : clause + length]
        clause += length + HEADER
        wanted = _rank(glue) < cut
        if _rank(glue) == cut:
            wanted = excess_count <= 0 and excess_words <= 0
            excess_count, excess_words = excess_count - 1, excess_words - length - HEADER
        moved, kept = end + HEADER, 0
        for literal in literals[: length if wanted else 0]:
            wanted &= solver.values[literal] != TRUE
            arena[moved + kept] = literal
            kept += solver.values[literal] != FALSE
        if wanted and kept > 1:
            arena[moved - LENGTH], arena[moved - RESUME] = kept, 2
            arena[moved - GLUE] = glue - USED if glue >= USED else glue
            end = moved + kept
            solver.learnt_count += glue > 0
            solver.learnt_size += (glue > 0) * (kept + HEADER)
        elif wanted and kept:
            assign(solver, arena[moved], DECIDED)
        elif wanted:
            solver.refuted = True
    solver.arena_size = end


@routine
def _lay_out_watches(solver: Solver) -> None:
    arena, lists = solver.arena, solver.lists
    for literal in range(2 * solver.size):
        lists[LIST * literal + WATCH_START] = 0
    clause = solver.arena_start + HEADER
    while clause < solver.arena_size:
        lists[LIST * arena[clause] + WATCH_START] += 1
        lists[LIST * arena[clause + 1] + WATCH_START] += 1
        clause += arena[clause - LENGTH] + HEADER
    end = 0
    for at in range(WATCH_START, 2 * LIST * solver.size, LIST):
        room = lists[at] + lists[at] // 2
        lists[at], lists[at + 1], lists[at + 2] = end, end, end + room
        end += room
    solver.watches_size, solver.watch_lost = end, False
    clause = solver.arena_start + HEADER
    while clause < solver.arena_size:
        watch(solver, arena[clause], clause, arena[clause + 1])
        watch(solver, arena[clause + 1], clause, arena[clause])
        clause += arena[clause - LENGTH] + HEADER
