"""The bound on the cost, as a constraint that propagates and explains itself with no encoding.

What is learnt under a bound holds for lower bounds only, so it never rises between two loads.
"""

import numpy as np

from mvsolve.sat.state import OPEN, PRICED_OUT, Solver
from mvsolve.sat.trail import assign, backtrack
from mvsolve.support.jit import helper, routine


@routine
def tighten(solver: Solver, bound: np.uint64) -> None:
    """From now on, a model must cost less than `bound`."""
    backtrack(solver, 0)
    solver.bound = min(bound, solver.bound) if solver.bounded else bound
    solver.bounded = True


@helper
def propagate_cost(solver: Solver) -> bool:
    """Rule out the literals that are too dear. False at a conflict, as for `propagate`."""
    cnf = solver.cnf
    for literal in solver.trail[solver.paid_head : solver.trail_size]:
        if literal < 2 * cnf.size and cnf.prices[literal]:  # Added variables have no price.
            solver.paid[solver.paid_size] = literal
            solver.paid_size += 1
            solver.cost += cnf.prices[literal]
    solver.paid_head = solver.trail_size
    if solver.cost >= solver.bound:
        solver.conflict_start = 0
        solver.conflict_end = spell_out(solver, solver.paid_size, np.uint64(0))
        return False
    while solver.costly_head < cnf.costly_count:
        literal = cnf.costly[solver.costly_head]
        if cnf.prices[literal] < solver.bound - solver.cost:
            break
        solver.costly_head += 1
        if solver.values[literal] == OPEN:
            solver.paid_before[literal >> 1] = solver.paid_size
            assign(solver, literal ^ 1, PRICED_OUT)
    return True


@routine
def spell_out(solver: Solver, paid: int, extra: np.uint64) -> int:
    """Start the arena with the negations of enough of the first `paid` literals to reach the
    bound, given `extra`; return how many they are.
    """
    prices, surplus, length = solver.cnf.prices, extra - solver.bound, 0
    for literal in solver.paid[:paid]:
        surplus += prices[literal]
    for place in range(paid - 1, -1, -1):
        literal = solver.paid[place]
        if prices[literal] <= surplus:
            surplus -= prices[literal]
        else:
            solver.arena[length] = literal ^ 1
            length += 1
    solver.work += paid
    return length
