"""The order of decisions: a heap of the variables that took part in recent conflicts."""

from mvsolve.sat.state import OPEN, Solver
from mvsolve.support.jit import helper, routine

_DECAY = 0.93
_HIGHEST = 1e100


@helper
def _rise(solver: Solver, variable: int, place: int) -> None:
    heap, activities = solver.heap, solver.activities
    while place and activities[heap[(place - 1) >> 1]] < activities[variable]:
        heap[place] = heap[(place - 1) >> 1]
        solver.heap_places[heap[place]] = place
        place = (place - 1) >> 1
    heap[place], solver.heap_places[variable] = variable, place


@helper
def _remove_top(solver: Solver) -> None:
    heap, activities = solver.heap, solver.activities
    solver.heap_places[heap[0]] = -1
    solver.heap_size -= 1
    size, place = solver.heap_size, 0
    last = heap[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and activities[heap[child + 1]] > activities[heap[child]]
        if activities[heap[child]] <= activities[last]:
            break
        heap[place] = heap[child]
        solver.heap_places[heap[place]] = place
        place = child
    if size:
        heap[place], solver.heap_places[last] = last, place


@helper
def requeue(solver: Solver, variable: int) -> None:
    if solver.heap_places[variable] < 0 and solver.activities[variable] > 0:
        solver.heap_size += 1
        _rise(solver, variable, solver.heap_size - 1)


@routine
def bump(solver: Solver, variable: int, times: float) -> None:
    solver.activities[variable] += times * solver.increment
    if solver.heap_places[variable] >= 0:
        _rise(solver, variable, solver.heap_places[variable])
    elif solver.values[2 * variable] == OPEN:
        requeue(solver, variable)


@helper
def decay(solver: Solver) -> None:
    solver.increment /= _DECAY
    if solver.increment > _HIGHEST:
        solver.increment /= _HIGHEST
        for variable in range(solver.size):
            solver.activities[variable] /= _HIGHEST


@helper
def most_active(solver: Solver, least: float) -> int:
    """An open variable with at least so many conflicts' worth of activity, or -1."""
    while solver.heap_size and solver.activities[solver.heap[0]] >= least * solver.increment:
        variable = solver.heap[0] + 0
        _remove_top(solver)
        solver.work += 20
        if solver.values[2 * variable] == OPEN:
            return variable
    return -1


@helper
def first_open(solver: Solver) -> int:
    """Requires an open variable."""
    while solver.values[2 * solver.fallback[solver.fallback_head]] != OPEN:
        solver.fallback_head += 1
    return solver.fallback[solver.fallback_head] + 0
