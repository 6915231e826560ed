"""Moves that give a block its best value.

Holding the rest of a large formula is the dear part of a move. So it is done once for a *region*,
and many blocks are then cut out of that.
"""

import math

import numpy as np

from mvsolve.engines.blocks.merging import Merging, dear_variable, merge
from mvsolve.engines.blocks.parts import Part, cut_out, prepare_to_cut, put_back
from mvsolve.sat.clauses import load
from mvsolve.sat.cnf import price_of
from mvsolve.sat.cost import tighten
from mvsolve.sat.order import bump
from mvsolve.sat.search import SATISFIABLE, UNSATISFIABLE, search
from mvsolve.sat.state import TRUE
from mvsolve.support.jit import Struct, helper, kernel, routine
from mvsolve.support.rng import next_below, next_fraction

_REGION = 4  # times the size of a block
_USE = 5  # A region is searched for this many times the work of cutting it out.
_GROWTH = 1.04
# Styles of search in a block. The last decides first what pays no price now.
_PLAIN, _PRICES_ACTIVE, _CHOICES_ACTIVE, _KEEP_GAINS, _STYLES = range(5)
_LONGEST_MOVE = 30_000_000


class Climb(Struct):
    whole: Part
    region: Part
    block: Part
    merging: Merging
    merged_variables: int
    size: float  # of a block, in merged variables
    conflicts: int  # for one block
    boldness: float  # Blocks are so many times the size, which then does not adapt.
    moves: int


@kernel
def climb(state: Climb, least_work: int) -> int:
    """Improve `whole.values`, or move them along a plateau. Returns the work done."""
    started, part = _work(state), state.whole
    in_a_region = 2 * _REGION * state.size * state.boldness < state.merged_variables
    if in_a_region:
        merge(state.merging, part, int(_REGION * state.size * state.boldness) + 4)
        cut_out(part, state.region, state.merging.freed, state.merging.stamp)
        part = state.region
        load(part.solver)
        prepare_to_cut(part)
    enough = started + max(least_work, _USE * (_work(state) - started))
    for _ in range(4 * _REGION * _REGION):
        if not part.cnf.size:
            state.size = min(2 * state.size, 2.0 * state.merged_variables)
            break
        spread = math.exp(next_fraction(state.merging.rng) - 0.5)
        merge(state.merging, part, int(state.size * state.boldness * spread + 1))
        cut_out(part, state.block, state.merging.freed, state.merging.stamp)
        solved = _find_best_value(state, state.block)
        put_back(part, state.block)
        # Steps are long at first, since the right size may be far off.
        state.moves += 1
        growth = _GROWTH + 1 / (1 + (state.moves / 8) ** 2)
        if state.boldness == 1:
            size = state.size * growth if solved else state.size / growth
            state.size = max(1.0, min(size, 2.0 * state.merged_variables))
        if _work(state) > enough:
            break
    if in_a_region:
        put_back(state.whole, part)
    return _work(state) - started + 100


@helper
def _work(state: Climb) -> int:
    return state.whole.solver.work + state.region.solver.work + state.block.solver.work


@routine
def _find_best_value(state: Climb, block: Part) -> bool:
    """Take any value that is no worse, then each better one. False if a better one may be left."""
    solver, cnf, rng = block.solver, block.cnf, state.merging.rng
    if not cnf.size:
        return True
    load(solver)
    tighten(solver, price_of(cnf, block.values) + np.uint64(1))
    solver.conflict_limit, work_limit = state.conflicts, solver.work + _LONGEST_MOVE
    style = next_below(rng, _STYLES)
    solver.pinned = cnf.size
    # A suggestion to change something, or the search would find the current value first.
    variable = dear_variable(block, rng)
    solver.script[0], solver.script_size = 2 * variable + block.values[variable], 1
    if style == _PRICES_ACTIVE:
        for literal in cnf.costly[: cnf.costly_count]:
            weight = cnf.prices[literal] / cnf.prices[cnf.costly[0]]
            bump(solver, literal >> 1, weight * (1 + next_fraction(rng)))
    elif style == _KEEP_GAINS:
        for literal in cnf.costly[: cnf.costly_count]:
            solver.script[solver.script_size] = literal ^ 1
            solver.script_size += block.values[literal >> 1] == literal & 1
    elif style == _CHOICES_ACTIVE:
        for variable in range(cnf.size):
            if block.owners[variable] >= 0:
                bump(solver, variable, next_fraction(rng))
    while True:
        for variable in range(cnf.size):
            solver.phases[variable] = block.values[variable]
        for literal in cnf.costly[: cnf.costly_count]:
            solver.phases[literal >> 1] = literal & 1
        answer = search(solver, work_limit)
        if answer != SATISFIABLE:
            return answer == UNSATISFIABLE
        for variable in range(cnf.size):
            block.values[variable] = solver.values[2 * variable] == TRUE
        tighten(solver, solver.cost)
        solver.work += 2 * cnf.size
