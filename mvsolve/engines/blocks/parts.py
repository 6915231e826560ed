"""A part of a formula: what is left around some merged variables when all others are held."""

import numpy as np

from mvsolve.sat.cnf import Cnf, index_occurrences
from mvsolve.sat.propagation import propagate
from mvsolve.sat.state import DECIDED, OPEN, Solver
from mvsolve.sat.trail import assign, backtrack, decide
from mvsolve.support.arrays import Bits, Ints, Longs
from mvsolve.support.jit import Struct, helper, routine


class Part(Struct):
    cnf: Cnf
    solver: Solver
    values: Bits  # the current solution
    owners: Ints  # for each variable: its merged variable, or -1
    origins: Ints  # for each variable: its number in the enclosing part
    numbers: Ints  # for each variable: its number in the part being cut out, or -1
    variable_stamps: Longs
    clause_stamps: Longs
    stamp: int


def new_part(solver: Solver) -> Part:
    size, count = len(solver.cnf.prices) // 2, len(solver.cnf.starts)
    return Part(
        cnf=solver.cnf,
        solver=solver,
        values=np.zeros(size, np.uint8),
        owners=np.empty(size, np.int32),
        origins=np.empty(size, np.int32),
        numbers=np.full(size, -1, np.int32),
        variable_stamps=np.zeros(size, np.int64),
        clause_stamps=np.zeros(count, np.int64),
    )


@routine
def cut_out(outer: Part, inner: Part, freed: Longs, stamp: int) -> None:
    """Make `inner` the part around the merged variables whose entry in `freed` is `stamp`.

    It has those variables, the open ones that pay a price, and the open ones of every clause whose
    true literals it has all of. No other variable has a reason to change. It is a formula of its
    own, so nothing learnt in it can reach any other.
    """
    _hold(outer, freed, stamp)
    solver, cnf = outer.solver, inner.cnf
    cnf.size = cnf.count = cnf.costly_count = 0
    for variable in range(outer.cnf.size):
        owner = outer.owners[variable]
        if owner >= 0 and freed[owner] == stamp and solver.values[2 * variable] == OPEN:
            _take_variable(outer, inner, variable)
    for literal in outer.cnf.costly[: outer.cnf.costly_count]:
        paid = outer.values[literal >> 1] != literal & 1
        if paid and solver.values[literal] == OPEN and outer.numbers[literal >> 1] < 0:
            _take_variable(outer, inner, literal >> 1)
    outer.stamp += 1
    done, starts = 0, outer.cnf.occurrence_starts
    while done < cnf.size:
        true = 2 * inner.origins[done] + 1 - inner.values[done]
        done += 1
        solver.work += 3 * (starts[true + 1] - starts[true])
        for clause in outer.cnf.occurrences[starts[true] : starts[true + 1]]:
            _take_if_at_risk(outer, inner, clause)
    for literal in outer.cnf.costly[: outer.cnf.costly_count]:
        if outer.numbers[literal >> 1] >= 0:
            cnf.costly[cnf.costly_count] = 2 * outer.numbers[literal >> 1] + (literal & 1)
            cnf.costly_count += 1
    for origin in inner.origins[: cnf.size]:
        outer.numbers[origin] = -1
    solver.work += outer.cnf.size + outer.cnf.costly_count + 2 * cnf.starts[cnf.count]
    backtrack(solver, 0)


@routine
def prepare_to_cut(part: Part) -> None:
    index_occurrences(part.cnf)
    part.solver.work += 2 * part.cnf.starts[part.cnf.count]


@helper
def put_back(outer: Part, inner: Part) -> None:
    for variable in range(inner.cnf.size):
        outer.values[inner.origins[variable]] = inner.values[variable]


@helper
def _hold(part: Part, freed: Longs, stamp: int) -> None:
    """The current solution is a model, so this meets no conflict. A price is never held."""
    solver = part.solver
    propagate(solver)
    for variable in range(part.cnf.size):
        owner, literal = part.owners[variable], 2 * variable + 1 - part.values[variable]
        if owner < 0 or freed[owner] == stamp or solver.values[literal] != OPEN:
            continue
        if part.cnf.prices[literal]:
            continue
        if solver.level:
            assign(solver, literal, DECIDED)
        else:
            decide(solver, literal)
    propagate(solver)


@helper
def _take_variable(outer: Part, inner: Part, variable: int) -> None:
    number = outer.numbers[variable] = inner.cnf.size
    inner.cnf.size += 1
    inner.origins[number], inner.values[number] = variable, outer.values[variable]
    inner.owners[number] = outer.owners[variable]
    for sign in range(2):
        inner.cnf.prices[2 * number + sign] = outer.cnf.prices[2 * variable + sign]


@helper
def _take_if_at_risk(outer: Part, inner: Part, clause: int) -> None:
    values, cnf = outer.solver.values, inner.cnf
    literals = outer.cnf.literals[outer.cnf.starts[clause] : outer.cnf.starts[clause + 1]]
    for literal in literals:
        if outer.values[literal >> 1] != literal & 1 and outer.numbers[literal >> 1] < 0:
            return
    if outer.clause_stamps[clause] == outer.stamp:
        return
    outer.clause_stamps[clause] = outer.stamp
    end = cnf.starts[cnf.count]
    for literal in literals:
        if values[literal] == OPEN:
            if outer.numbers[literal >> 1] < 0:
                _take_variable(outer, inner, literal >> 1)
            cnf.literals[end] = 2 * outer.numbers[literal >> 1] + (literal & 1)
            end += 1
    cnf.count += 1
    cnf.starts[cnf.count] = end
