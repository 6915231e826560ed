"""Choosing the merged variables of a block: at random, or by what holds a price in place."""

from mvsolve.engines.blocks.parts import Part
from mvsolve.support.arrays import Ints, Longs, Words
from mvsolve.support.jit import Struct, helper, routine
from mvsolve.support.rng import next_below

AT_RANDOM, AROUND, ALONG = range(3)
_TRIES = 30
_FAN_OUT = 3  # clauses followed from one variable in one visit, when going along


class Merging(Struct):
    way: int
    freed: Longs  # for each merged variable: the stamp of the last block that it was in
    stamp: int
    count: int  # in the block
    frontier: Ints
    waiting: int
    rng: Words


@routine
def merge(merging: Merging, part: Part, size: int) -> None:
    """Free up to `size` merged variables."""
    merging.stamp += 1
    part.stamp += 1
    merging.count = merging.waiting = fruitless = 0
    work_limit = part.solver.work + 2 * part.cnf.starts[part.cnf.count]
    while merging.count < size and fruitless < _TRIES * size:
        if merging.way == AT_RANDOM or part.solver.work > work_limit:
            _reach(merging, part, next_below(merging.rng, part.cnf.size))
            fruitless += 1
        elif merging.waiting:
            _expand(merging, part, size)
        else:
            _reach(merging, part, dear_variable(part, merging.rng))
            fruitless += _TRIES // 2
    part.solver.work += 3 * fruitless


@routine
def dear_variable(part: Part, rng: Words) -> int:
    """One whose value has a price, if that is soon found."""
    cnf = part.cnf
    first = next_below(rng, cnf.costly_count)
    for index in range(cnf.costly_count):
        place = next_below(rng, cnf.costly_count) if index < _TRIES else first + index
        literal = cnf.costly[place % cnf.costly_count]
        if part.values[literal >> 1] != literal & 1:
            return literal >> 1
    return next_below(rng, cnf.size)


@helper
def _reach(merging: Merging, part: Part, variable: int) -> None:
    if part.variable_stamps[variable] != part.stamp:
        part.variable_stamps[variable] = part.stamp
        merging.frontier[merging.waiting] = variable
        merging.waiting += 1
        owner = part.owners[variable]
        if owner >= 0 and merging.freed[owner] != merging.stamp:
            merging.freed[owner] = merging.stamp
            merging.count += 1


@helper
def _expand(merging: Merging, part: Part, size: int) -> None:
    """Follow the clauses that a variable alone satisfies: their others must move if it does."""
    cnf, along = part.cnf, merging.way == ALONG
    among = min(merging.waiting, 2 * _FAN_OUT) if along else merging.waiting
    merging.waiting -= 1
    place = merging.waiting - next_below(merging.rng, among)
    variable, merging.frontier[place] = merging.frontier[place], merging.frontier[merging.waiting]
    true = 2 * variable + 1 - part.values[variable]
    clauses = cnf.occurrences[cnf.occurrence_starts[true] : cnf.occurrence_starts[true + 1]]
    index, followed = next_below(merging.rng, len(clauses)), 0
    for _ in range(len(clauses)):
        index = index + 1 if index + 1 < len(clauses) else 0
        literals = cnf.literals[cnf.starts[clauses[index]] : cnf.starts[clauses[index] + 1]]
        holding = 0
        for literal in literals:
            holding += part.values[literal >> 1] != literal & 1
        part.solver.work += 2 + len(literals)
        if holding > 1:
            continue
        first = next_below(merging.rng, len(literals))
        for offset in range(len(literals)):
            if merging.count < size:
                _reach(merging, part, literals[(first + offset) % len(literals)] >> 1)
        followed += 1
        if merging.count >= size or (along and followed == _FAN_OUT):
            return
