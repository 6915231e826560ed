"""The main loop: propagate, then learn from a conflict or decide."""

from mvsolve.sat.analysis import analyse, find_core
from mvsolve.sat.clauses import USED, attach, needs_tidying, tidy
from mvsolve.sat.cost import propagate_cost
from mvsolve.sat.order import decay, first_open, most_active
from mvsolve.sat.propagation import propagate
from mvsolve.sat.repair import NOTHING, next_repair
from mvsolve.sat.restarts import note_glue, restart_is_due
from mvsolve.sat.state import DECIDED, FALSE, OPEN, Solver
from mvsolve.sat.trail import assign, backtrack, decide, is_holding, retreat
from mvsolve.support.jit import helper, kernel

SATISFIABLE, UNSATISFIABLE, GAVE_UP, PAUSED = range(4)
_HOT = 0.01  # conflicts' worth of activity that puts a variable before any repair


@kernel
def search(solver: Solver, work_limit: int) -> int:
    """Look for a model of the clauses, the bound and the assumptions.

    SATISFIABLE leaves the model on the trail, or in the phases of open variables. UNSATISFIABLE
    sets `refuted`, or leaves in `learnt` assumptions that cannot all hold. GAVE_UP is at
    `conflict_limit`. PAUSED is at `work_limit`, and the next call carries on.
    """
    while not solver.refuted:
        if needs_tidying(solver):
            backtrack(solver, 0)
            tidy(solver)
        elif not _propagate_all(solver):
            solver.conflicts += 1
            if solver.level == 0:
                solver.refuted = True
            elif is_holding(solver):
                _blame_all_held(solver)
                break
            else:
                _learn(solver)
        elif solver.conflicts >= solver.conflict_limit:
            return GAVE_UP
        elif solver.work >= work_limit:
            return PAUSED
        elif solver.script_head < solver.script_size:
            if not _follow_script(solver):
                break
        elif not _decide_next(solver):
            return SATISFIABLE
    return UNSATISFIABLE


@helper
def _decide_next(solver: Solver) -> bool:
    """False if there is a model."""
    if solver.trail_size == solver.size:
        return False
    variable = most_active(solver, _HOT if solver.repairing else 0.0)
    if variable < 0 and solver.repairing:
        repair = next_repair(solver)
        if repair != NOTHING:
            decide(solver, repair)
        return repair != NOTHING
    if variable < 0:
        variable = first_open(solver)
    decide(solver, 2 * variable + 1 - solver.phases[variable])
    return True


@helper
def _propagate_all(solver: Solver) -> bool:
    while propagate(solver):
        if solver.bounded and not propagate_cost(solver):
            return False
        if solver.head == solver.trail_size:
            return True
    return False


@helper
def _learn(solver: Solver) -> None:
    level, glue = analyse(solver)
    backtrack(solver, level)
    clause = solver.learnt[: solver.learnt_length]
    assign(solver, clause[0], attach(solver, clause, glue + USED) if level else DECIDED)
    decay(solver)
    note_glue(solver, glue)
    if restart_is_due(solver):
        retreat(solver, solver.script_size)  # The script would only be decided again.


@helper
def _blame_all_held(solver: Solver) -> None:
    solver.learnt_length = 0
    for literal in solver.trail[: solver.trail_size]:
        solver.learnt[solver.learnt_length] = literal
        solver.learnt_length += (
            solver.levels[literal >> 1] > 0 and solver.reasons[literal >> 1] == DECIDED
        )
    backtrack(solver, 0)


@helper
def _follow_script(solver: Solver) -> bool:
    """Set its next open literal, if there is one. False if an assumption has failed."""
    while solver.script_head < solver.script_size:
        literal = solver.script[solver.script_head]
        solver.work += 1
        if solver.values[literal] == OPEN:
            if solver.level and solver.script_head < solver.held:
                assign(solver, literal, DECIDED)
            else:
                decide(solver, literal)
            solver.script_head += 1
            break
        if solver.values[literal] == FALSE and solver.script_head < solver.assumed:
            find_core(solver, literal)
            return False
        solver.script_head += 1
    return True
