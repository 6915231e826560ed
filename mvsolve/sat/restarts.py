"""When to restart: in turns by the glue of recent conflicts, and calmly at a few longer gaps."""

import math

from mvsolve.sat.state import Solver
from mvsolve.support.jit import helper, trailing_zeros

_MARGIN = 1.15
_LEAST_GAP, _CALM_GAP = 20, 200  # conflicts
_FIRST_TURN = 2000  # conflicts; the turns grow


@helper
def note_glue(solver: Solver, glue: int) -> None:
    solver.recent_glue += (glue - solver.recent_glue) / min(solver.conflicts, 32)
    solver.usual_glue += (glue - solver.usual_glue) / min(solver.conflicts, 8192)


@helper
def restart_is_due(solver: Solver) -> bool:
    gap = solver.conflicts - solver.restarted_at
    if int(math.sqrt(solver.conflicts / _FIRST_TURN)) & 1:
        due = gap >= _CALM_GAP << trailing_zeros(solver.calm_restarts + 1)
        solver.calm_restarts += due
    else:
        due = gap >= _LEAST_GAP and solver.recent_glue > _MARGIN * solver.usual_glue
    if due:
        solver.restarted_at = solver.conflicts
    return due
