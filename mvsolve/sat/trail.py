"""Setting literals, level by level, and taking them back."""

from mvsolve.sat.order import requeue
from mvsolve.sat.state import DECIDED, FALSE, LIST, MARKS, OPEN, TRUE, Solver
from mvsolve.support.jit import helper, kernel, prefetch, routine

_TRAIL, _SCRIPT, _FALLBACK, _COSTLY, _SUSPECTS, _CHECKED, _CLAUSES = range(MARKS)


@helper
def assign(solver: Solver, literal: int, reason: int) -> None:
    solver.values[literal], solver.values[literal ^ 1] = TRUE, FALSE
    solver.levels[literal >> 1], solver.reasons[literal >> 1] = solver.level, reason
    solver.trail[solver.trail_size] = literal
    prefetch(solver.lists, LIST * (literal ^ 1))
    solver.trail_size += 1


@helper
def decide(solver: Solver, literal: int) -> None:
    """Requires that everything on the trail is propagated."""
    marks, at = solver.marks, MARKS * solver.level
    marks[at + _TRAIL], marks[at + _SCRIPT] = solver.trail_size, solver.script_head
    marks[at + _FALLBACK], marks[at + _COSTLY] = solver.fallback_head, solver.costly_head
    marks[at + _SUSPECTS] = solver.checked_suspects
    marks[at + _CHECKED], marks[at + _CLAUSES] = solver.checked, solver.checked_clauses
    solver.level += 1
    assign(solver, literal, DECIDED)


@routine
def backtrack(solver: Solver, level: int) -> None:
    if solver.level <= level:
        return
    marks, at = solver.marks, MARKS * level
    kept = marks[at + _TRAIL] + 0
    for literal in solver.trail[kept : solver.trail_size]:
        solver.values[literal] = solver.values[literal ^ 1] = OPEN
        if literal >> 1 >= solver.pinned:
            solver.phases[literal >> 1] = ~literal & 1
        requeue(solver, literal >> 1)
    while solver.paid_size and solver.values[solver.paid[solver.paid_size - 1]] == OPEN:
        solver.paid_size -= 1
        solver.cost -= solver.cnf.prices[solver.paid[solver.paid_size]]
    solver.work += solver.trail_size - kept
    solver.level, solver.trail_size = level, kept
    solver.head, solver.paid_head = min(solver.head, kept), min(solver.paid_head, kept)
    solver.script_head, solver.fallback_head = marks[at + _SCRIPT], marks[at + _FALLBACK]
    solver.costly_head, solver.checked_suspects = marks[at + _COSTLY], marks[at + _SUSPECTS]
    solver.checked, solver.checked_clauses = marks[at + _CHECKED], marks[at + _CLAUSES]


@kernel
def retreat(solver: Solver, kept: int) -> None:
    """Undo all decisions but the first `kept` of the script, so that the rest of it may change.

    `kept` is 0, or no less than `held`.
    """
    level = solver.level
    while level and solver.marks[MARKS * (level - 1) + _SCRIPT] >= kept:
        level -= 1
    backtrack(solver, level)
    solver.script_head = min(solver.script_head, kept)


@helper
def is_assumed(solver: Solver, level: int) -> bool:
    """Whether the decision of a level above 0 is an assumption."""
    return solver.marks[MARKS * (level - 1) + _SCRIPT] < solver.assumed


@helper
def is_holding(solver: Solver) -> bool:
    """Whether the current level is that of the held literals."""
    return solver.level == 1 and solver.marks[_SCRIPT] < solver.held
