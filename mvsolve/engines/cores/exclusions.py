"""Groups of wanted literals of which at most one can hold: many cores at a stroke."""

from collections.abc import Generator

import numpy as np

from mvsolve.sat.propagation import propagate
from mvsolve.sat.session import Session
from mvsolve.sat.state import OPEN, Solver
from mvsolve.sat.trail import backtrack, decide
from mvsolve.support.arrays import Ints, Longs
from mvsolve.support.jit import kernel

_PROBE_WORK = 60_000_000
_MOST_PAIRS = 4_000_000


def exclusive_groups(session: Session) -> Generator[None, None, list[Ints]]:
    solver, costly = session.solver, session.solver.cnf.costly
    places = np.full(2 * solver.size, -1, np.int32)
    places[costly] = np.arange(len(costly))
    rivals, starts = np.empty(_MOST_PAIRS, np.int32), np.zeros(len(costly) + 1, np.int64)
    _list_rivals(solver, places, rivals, starts, solver.work + _PROBE_WORK)
    yield from session.spend(0)
    order = np.argsort(np.diff(starts), kind="stable").astype(np.int32)
    groups = np.full(len(costly), -1, np.int32)
    _gather(rivals, starts, order, groups, *np.zeros((2, len(costly)), np.int64))
    members = np.argsort(groups, kind="stable")[np.count_nonzero(groups < 0) :]
    found = np.split(costly[members] ^ 1, np.flatnonzero(np.diff(groups[members])) + 1)
    return [group for group in found if len(group) > 1]


@kernel
def _list_rivals(solver: Solver, places: Ints, rivals: Ints, starts: Longs, limit: int) -> None:
    """For each wanted literal, the places of those that it rules out by propagation."""
    solver.refuted |= not propagate(solver)
    fixed, end = solver.trail_size, 0
    for place in range(solver.cnf.costly_count):
        wanted = solver.cnf.costly[place] ^ 1
        if solver.values[wanted] == OPEN and solver.work < limit and not solver.refuted:
            decide(solver, wanted)
            for literal in solver.trail[fixed : solver.trail_size if propagate(solver) else fixed]:
                if places[literal] >= 0 and end < len(rivals):
                    rivals[end] = places[literal]
                    end += 1
            backtrack(solver, 0)
        starts[place + 1] = end


@kernel
def _gather(
    rivals: Ints, starts: Longs, order: Ints, groups: Ints, votes: Longs, shared: Longs
) -> None:
    """Grow cliques, each time by the candidate that shares most rivals with the first member."""
    for first in order:
        if groups[first] >= 0 or starts[first] == starts[first + 1]:
            continue
        candidates = rivals[starts[first] : starts[first + 1]]
        for candidate in candidates:
            votes[candidate] = 1
        for candidate in candidates:
            shared[candidate] = 0
            for rival in rivals[
                starts[candidate] : starts[candidate + 1] if groups[candidate] < 0 else 0
            ]:
                shared[candidate] += votes[rival] and groups[rival] < 0
        member, size = first + 0, 0
        while member >= 0:
            groups[member], size = first, size + 1
            for rival in rivals[starts[member] : starts[member + 1] if size > 1 else 0]:
                votes[rival] += votes[rival] > 0
            member = -1
            for candidate in candidates:
                fits = votes[candidate] == size and groups[candidate] < 0
                if fits and (member < 0 or shared[candidate] > shared[member]):
                    member = candidate + 0
        for candidate in candidates:
            votes[candidate] = 0
