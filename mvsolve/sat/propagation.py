"""Unit propagation. Short clauses are kept whole with each literal, and the others are watched."""

from mvsolve.sat.clauses import watch
from mvsolve.sat.state import (
    BINARY,
    FALSE,
    LENGTH,
    LIST,
    OPEN,
    RESUME,
    SHORT_END,
    TERNARY,
    TRUE,
    WATCH_END,
    WATCH_START,
    Solver,
)
from mvsolve.sat.trail import assign
from mvsolve.support.jit import helper, prefetch, routine

LOW = (1 << 31) - 1


@helper
def _short_conflict(solver: Solver, first: int, second: int, third: int) -> bool:
    solver.arena[0], solver.arena[1], solver.arena[2] = first, second, third
    solver.conflict_start, solver.conflict_end = 0, 3
    return False


@helper
def _visit_short(solver: Solver, false: int) -> bool:
    at = LIST * false
    values, shorts, starts = solver.values, solver.shorts, solver.lists
    binary, ternary, end = starts[at + BINARY] + 0, starts[at + TERNARY] + 0, starts[at + SHORT_END]
    solver.work += 6 + ((end - binary) >> 1)
    for place in range(binary, ternary):
        other = shorts[place]
        if values[other] == OPEN:
            assign(solver, other, ~(false << 31 | false))
        elif values[other] == FALSE:
            return _short_conflict(solver, false, other, other)
    while ternary < end:
        first, second = shorts[ternary], shorts[ternary + 1]
        ternary += 2
        if values[first] + values[second] < 0:
            if values[first] == OPEN:
                assign(solver, first, ~(false << 31 | second))
            elif values[second] == OPEN:
                assign(solver, second, ~(false << 31 | first))
            else:
                return _short_conflict(solver, false, first, second)
    return True


@helper
def _find_replacement(solver: Solver, clause: int) -> int:
    """The index of an unwatched literal that is not false, or 0. It resumes where it last ended."""
    arena, values = solver.arena, solver.values
    resume, length = arena[clause - RESUME] + 0, arena[clause - LENGTH] + 0
    solver.work += 4 + (length >> 4)
    for index in range(resume, length):
        if values[arena[clause + index]] != FALSE:
            return index
    for index in range(2, resume):
        if values[arena[clause + index]] != FALSE:
            return index
    return 0


@helper
def _visit_watches(solver: Solver, false: int) -> bool:
    values, arena, watches = solver.values, solver.arena, solver.watches
    place, end = (
        solver.lists[LIST * false + WATCH_START] + 0,
        solver.lists[LIST * false + WATCH_END],
    )
    kept, consistent = place, True
    solver.work += end - place
    while place < end:
        entry = watches[kept] = watches[place]
        place, kept = place + 1, kept + 1
        if values[entry & LOW] == TRUE or not consistent:
            continue
        clause = entry >> 32
        other = arena[clause] ^ arena[clause + 1] ^ false
        watches[kept - 1] = clause << 32 | other
        if values[other] == TRUE:
            continue
        index = _find_replacement(solver, clause)
        if index:
            literal, arena[clause - RESUME] = arena[clause + index], index
            if values[literal] == TRUE:
                watches[kept - 1] = clause << 32 | literal
            else:
                arena[clause], arena[clause + 1], arena[clause + index] = other, literal, false
                watch(solver, literal, clause, other)
                kept -= 1
        elif values[other] == OPEN:
            assign(solver, other, clause)
        else:
            solver.conflict_start, solver.conflict_end = clause, clause + arena[clause - LENGTH]
            consistent = False
    solver.lists[LIST * false + WATCH_END] = kept
    return consistent


@routine
def propagate(solver: Solver) -> bool:
    """False at a conflict, whose literals are then `arena[conflict_start:conflict_end]`."""
    first = head = solver.head
    consistent = True
    while consistent and head < solver.trail_size:
        false = solver.trail[head] ^ 1
        head += 1
        if head < solver.trail_size:
            following = LIST * (solver.trail[head] ^ 1)
            prefetch(solver.shorts, solver.lists[following + BINARY])
            prefetch(solver.watches, solver.lists[following + WATCH_START])
        consistent = _visit_short(solver, false) and _visit_watches(solver, false)
    solver.head = head
    solver.propagations += head - first
    return consistent
