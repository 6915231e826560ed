"""Learning from a conflict: the first unique implication point, minimised."""

from mvsolve.sat.clauses import MOST_GLUE, USED
from mvsolve.sat.cost import spell_out
from mvsolve.sat.order import bump
from mvsolve.sat.propagation import LOW
from mvsolve.sat.state import DECIDED, GLUE, LENGTH, PRICED_OUT, Solver
from mvsolve.sat.trail import is_assumed
from mvsolve.support.arrays import Ints
from mvsolve.support.jit import helper, routine

_MET, _NEEDED = 1, 2  # in `seen`: implied by the learnt clause's literals, or known not to be
_WORTH_TWO_REDUCTIONS = 6


@helper
def _explain(solver: Solver, literal: int) -> tuple[int, int]:
    """The part of the arena with the false literals that implied `literal`, and perhaps itself."""
    reason = solver.reasons[literal >> 1]
    if reason < 0:
        solver.arena[0], solver.arena[1] = ~reason >> 31, ~reason & LOW
        return 0, 2
    if reason == PRICED_OUT:
        price = solver.cnf.prices[literal ^ 1]
        return 0, spell_out(solver, solver.paid_before[literal >> 1], price)
    return reason, reason + solver.arena[reason - LENGTH]


@helper
def _mark(solver: Solver, variable: int) -> None:
    solver.seen[variable] = _MET
    solver.touched[solver.touched_size] = variable
    solver.touched_size += 1


@helper
def _unmark_from(solver: Solver, kept: int) -> None:
    for variable in solver.touched[kept : solver.touched_size]:
        solver.seen[variable] = 0
    solver.touched_size = kept


@helper
def _glue(solver: Solver, literals: Ints) -> int:
    """The number of levels, with those of all assumptions as one. It stamps the levels."""
    solver.stamp += 1
    glue = 0
    for literal in literals:
        level = solver.levels[literal >> 1]
        if solver.level_stamps[level] != solver.stamp:
            solver.level_stamps[level] = solver.stamp
            glue += level > 0 and not is_assumed(solver, level)
    return min(glue + (solver.assumed > 0), MOST_GLUE)


@helper
def _protect(solver: Solver, clause: int) -> None:
    """A learnt clause that took part in a conflict outlives the next reduction."""
    arena = solver.arena
    glue = arena[clause - GLUE] & MOST_GLUE
    if glue > 2:
        glue = max(1, min(glue, _glue(solver, arena[clause : clause + arena[clause - LENGTH]])))
        arena[clause - GLUE] = glue + (2 * USED if glue <= _WORTH_TWO_REDUCTIONS else USED)


@routine
def analyse(solver: Solver) -> tuple[int, int]:
    """Fill `learnt`, with the asserting literal first and one of the highest other level second.

    Returns that level and the glue. Requires a conflict with a literal of the current level.
    """
    learnt, levels = solver.learnt, solver.levels
    start, end = solver.conflict_start, solver.conflict_end
    length, pending, place = 1, 0, solver.trail_size
    while True:
        if start > PRICED_OUT:
            _protect(solver, start)
        solver.work += 10 + 2 * (end - start)
        for literal in solver.arena[start:end]:
            if not solver.seen[literal >> 1] and levels[literal >> 1]:
                _mark(solver, literal >> 1)
                if levels[literal >> 1] == solver.level:
                    pending += 1
                else:
                    learnt[length] = literal
                    length += 1
        place -= 1
        while not solver.seen[solver.trail[place] >> 1]:
            place -= 1
        pending -= 1
        if not pending:
            break
        start, end = _explain(solver, solver.trail[place])
    learnt[0] = solver.trail[place] ^ 1
    for variable in solver.touched[: solver.touched_size]:
        bump(solver, variable, 1.0)
    solver.work += 8 * solver.touched_size

    glue, kept = max(1, _glue(solver, learnt[:length])), 1
    for literal in learnt[1:length]:
        if not _is_redundant(solver, literal):
            learnt[kept] = literal
            if levels[literal >> 1] > levels[learnt[1] >> 1]:
                learnt[1], learnt[kept] = learnt[kept], learnt[1]
            kept += 1
    _unmark_from(solver, 0)
    solver.learnt_length = kept
    return (levels[learnt[1] >> 1] + 0 if kept > 1 else 0), glue


@helper
def _has_plain_reason(solver: Solver, variable: int) -> bool:
    return not DECIDED <= solver.reasons[variable] <= PRICED_OUT


@helper
def _is_redundant(solver: Solver, false: int) -> bool:
    """Whether the other literals of the learnt clause imply that this one is false."""
    if not _has_plain_reason(solver, false >> 1):
        return False
    marked, depth = solver.touched_size, 1
    solver.stack[0] = false
    while depth:
        depth -= 1
        expanded = solver.stack[depth]
        start, end = _explain(solver, expanded ^ 1)
        solver.work += 4 + end - start
        for literal in solver.arena[start:end]:
            variable, level = literal >> 1, solver.levels[literal >> 1]
            if solver.seen[variable] == _MET or not level:
                continue
            elsewhere = solver.level_stamps[level] != solver.stamp
            if elsewhere or solver.seen[variable] or not _has_plain_reason(solver, variable):
                _unmark_from(solver, marked)
                if expanded != false:
                    _mark(solver, expanded >> 1)
                    solver.seen[expanded >> 1] = _NEEDED
                return False
            _mark(solver, variable)
            solver.stack[depth] = literal
            depth += 1
    return True


@routine
def find_core(solver: Solver, failed: int) -> None:
    """Fill `learnt` with `failed`, a false assumption, and with those that rule it out."""
    solver.learnt[0], solver.learnt_length = failed, 1
    if solver.levels[failed >> 1]:
        _mark(solver, failed >> 1)
    place, done = solver.trail_size, 0
    while done < solver.touched_size:
        place -= 1
        literal = solver.trail[place]
        if not solver.seen[literal >> 1]:
            continue
        done += 1
        if solver.reasons[literal >> 1] == DECIDED:
            solver.learnt[solver.learnt_length] = literal
            solver.learnt_length += 1
            continue
        start, end = _explain(solver, literal)
        for other in solver.arena[start:end]:
            if not solver.seen[other >> 1] and solver.levels[other >> 1]:
                _mark(solver, other >> 1)
    solver.work += solver.trail_size - place + 10 * done
    _unmark_from(solver, 0)
