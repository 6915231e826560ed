"""Deciding only what must change.

An open variable counts as having its phase, which is pinned. A clause can then be false only if
the phases alone falsify it (a *suspect*), or if the trail departs from them in one of its literals.
Once no such clause is false, trail and phases are a model, however little of it is assigned.
"""

from mvsolve.sat.state import OPEN, TRUE, Solver
from mvsolve.support.jit import helper, kernel, routine

NOTHING = -1
_PRICED, _TIE_BREAK = 1e3, 1e-9  # conflicts' worth of activity


@kernel
def list_suspects(solver: Solver) -> None:
    """Requires that nothing is decided. The phases must then stay as they are."""
    cnf = solver.cnf
    solver.suspect_count = solver.checked_suspects = solver.checked = solver.checked_clauses = 0
    for clause in range(cnf.count):
        holds = False
        for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
            if solver.phases[literal >> 1] != literal & 1:
                holds = True
                break
        solver.suspects[solver.suspect_count] = clause
        solver.suspect_count += not holds
    solver.work += cnf.count


@routine
def next_repair(solver: Solver) -> int:
    """A literal to decide for the sake of a false clause, or NOTHING."""
    cnf = solver.cnf
    while solver.checked < solver.trail_size:
        false = solver.trail[solver.checked] ^ 1
        if false < 2 * cnf.size and solver.phases[false >> 1] != false & 1:
            first = cnf.occurrence_starts[false]
            while first + solver.checked_clauses < cnf.occurrence_starts[false + 1]:
                literal = _repair_of(solver, cnf.occurrences[first + solver.checked_clauses])
                if literal != NOTHING:
                    return literal
                solver.checked_clauses += 1
        solver.checked, solver.checked_clauses = solver.checked + 1, 0
        solver.work += 1
    while solver.checked_suspects < solver.suspect_count:
        literal = _repair_of(solver, solver.suspects[solver.checked_suspects])
        if literal != NOTHING:
            return literal
        solver.checked_suspects += 1
    return NOTHING


@helper
def _repair_of(solver: Solver, clause: int) -> int:
    """In a false clause, the phase that is most worth keeping. Propagation changes the last."""
    cnf, values = solver.cnf, solver.values
    literals = cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]
    solver.work += 4
    for literal in literals:
        if values[literal] == TRUE:
            return NOTHING
        if values[literal] == OPEN and solver.phases[literal >> 1] != literal & 1:
            return NOTHING
    solver.work += 2 * len(literals)
    chosen, most = NOTHING, -1.0
    for literal in literals:
        reliant = cnf.occurrence_starts[(literal ^ 1) + 1] - cnf.occurrence_starts[literal ^ 1]
        harm = solver.activities[literal >> 1] / solver.increment + _TIE_BREAK * reliant
        harm += _PRICED * (cnf.prices[literal] > 0)
        if values[literal] == OPEN and harm > most:
            chosen, most = literal ^ 1, harm
    return chosen
