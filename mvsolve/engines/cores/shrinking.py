"""Making a core smaller."""

from mvsolve.sat.search import UNSATISFIABLE, search
from mvsolve.sat.state import Solver
from mvsolve.sat.trail import retreat
from mvsolve.support.arrays import Ints
from mvsolve.support.jit import kernel

_CONFLICTS = 200


@kernel
def shrink_core(solver: Solver, core: Ints, work_limit: int) -> int:
    """Try the core without each literal, last first. Returns its length. Requires no script."""
    length = untried = len(core)
    while untried and length > 1 and solver.work < work_limit and not solver.refuted:
        untried -= 1
        for index in range(untried if solver.assumed else 0, length - 1):
            solver.script[index] = core[index + (index >= untried)]
        solver.assumed = solver.script_size = length - 1
        solver.conflict_limit = solver.conflicts + _CONFLICTS
        solver.work += length
        if search(solver, work_limit) != UNSATISFIABLE or solver.refuted:
            retreat(solver, max(0, untried - 1))
            continue
        for literal in solver.learnt[: solver.learnt_length]:
            solver.seen[literal >> 1] = 1
        kept, first_tried = 0, untried
        for index in range(length):
            if solver.seen[core[index] >> 1]:
                solver.seen[core[index] >> 1], core[kept] = 0, core[index]
                kept += 1
            elif index < first_tried:
                untried -= 1
        retreat(solver, 0)
        length, solver.assumed = kept, 0
    retreat(solver, 0)
    solver.assumed = solver.script_size = 0
    return length
