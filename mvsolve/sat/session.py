"""The solver as Python sees it: questions that pause after each step's worth of work."""

from collections.abc import Generator, Iterable

import numpy as np

from mvsolve.sat.clauses import add_clauses, add_variables, load
from mvsolve.sat.cnf import Cnf, occurrence_counts
from mvsolve.sat.cost import tighten
from mvsolve.sat.order import bump
from mvsolve.sat.repair import list_suspects
from mvsolve.sat.search import PAUSED, SATISFIABLE, UNSATISFIABLE, search
from mvsolve.sat.state import LEARNT_ROOM, Solver, make_room, new_solver
from mvsolve.sat.trail import retreat
from mvsolve.support.arrays import Bits, Floats, Ints, Words
from mvsolve.support.jit import kernel
from mvsolve.support.steps import Steps

STEP_WORK = 10_000_000
FOREVER = 2**62
_WORK_A_CALL = 5000


class Session:
    def __init__(self, cnf: Cnf, learnt_room: int = LEARNT_ROOM) -> None:
        self.solver = solver = new_solver(cnf, learnt_room)
        load(solver)
        solver.fallback[: cnf.size] = np.argsort(-occurrence_counts(cnf), kind="stable")
        self._costly = cnf.costly[: cnf.costly_count]
        self._pause_at = STEP_WORK
        self.lean_to(np.zeros(cnf.size, np.uint8))

    def spend(self, work: int) -> Steps:
        """Count work done outside the solver, and pause if a step's worth has been done."""
        self.solver.work += work
        if self.solver.work >= self._pause_at:
            self._pause_at = self.solver.work + STEP_WORK
            yield

    def solve(self, conflicts: int = FOREVER) -> Generator[None, None, bool | None]:
        """Under the script as it stands. None if so many conflicts do not settle it."""
        self.solver.conflict_limit = self.solver.conflicts + conflicts
        while True:
            answer = search(self.solver, self._pause_at)
            yield from self.spend(_WORK_A_CALL)
            if answer != PAUSED:
                return {SATISFIABLE: True, UNSATISFIABLE: False}.get(answer)

    def repair(self, conflicts: int) -> Generator[None, None, bool | None]:
        """As `solve`, but decide only what the phases get wrong. Requires no added clauses."""
        self.pin()
        retreat(self.solver, 0)
        list_suspects(self.solver)
        self.solver.repairing = True
        answer = yield from self.solve(conflicts)
        self.solver.repairing = False
        return answer

    def assume(self, assumptions: Ints | list[int]) -> None:
        """Replace the script. The trail is kept for as long as the assumptions are the same."""
        solver, count = self.solver, len(assumptions)
        shared = 0 if solver.held else min(count, solver.assumed)
        differs = np.flatnonzero(solver.script[:shared] != assumptions[:shared])
        retreat(solver, differs[0] if len(differs) else shared)
        solver.script[:count] = assumptions
        solver.held, solver.assumed, solver.script_size = 0, count, count

    def guide(self, literals: Ints) -> None:
        """Decide these after the assumptions, which must have just been set."""
        solver = self.solver
        solver.script_size = solver.assumed + len(literals)
        solver.script[solver.assumed : solver.script_size] = literals

    def hold(self, kept: int, literals: Ints) -> None:
        """Keep `kept` literals of the script, and add more. All but the last share one level."""
        solver = self.solver
        retreat(solver, solver.held if kept >= solver.held else 0)
        solver.script[kept : kept + len(literals)] = literals
        solver.assumed = solver.script_size = kept + len(literals)
        solver.held = solver.assumed - 1

    def require_below(self, bound: int) -> None:
        _tighten(self.solver, np.array([bound], np.uint64))

    def add_clauses(self, clauses: Iterable[list[int]], size: int = 0) -> None:
        flat = np.array([literal for clause in clauses for literal in (*clause, -1)], np.int32)
        self.add_flat(flat, size)

    def add_flat(self, flat: Ints, size: int) -> None:
        """Clauses that end in -1, over up to `size` variables if that is more than there are."""
        solver = self.solver
        size = max(size, solver.size)
        make_room(solver, size, solver.arena_size - solver.learnt_size + 2 * len(flat))
        retreat(solver, 0)
        add_variables(solver, size)
        add_clauses(solver, flat)
        solver.work += 10 * len(flat)

    def pin(self, pinned: bool = True) -> None:
        """Whether the formula's own variables keep to their phases, instead of saving them."""
        self.solver.pinned = self.solver.cnf.size * pinned

    def lean_to(self, values: Bits) -> None:
        """Set the phases to `values`, but away from every literal with a price."""
        self.solver.phases[: len(values)] = values
        self.solver.phases[self._costly >> 1] = self._costly & 1
        self.solver.work += len(self._costly)

    def favour(self, variables: Ints, amounts: Floats) -> None:
        """Raise activities, as so many conflicts would."""
        _bump_each(self.solver, variables, amounts)

    def start_afresh(self) -> None:
        """Forget the script and all activity. The learnt clauses stay."""
        self.assume([])
        self.solver.activities[:], self.solver.heap_places[:], self.solver.heap_size = 0, -1, 0
        self.solver.work += self.solver.size

    def model(self) -> Bits:
        size = self.solver.cnf.size
        values, phases = self.solver.values[: 2 * size : 2], self.solver.phases[:size]
        return (values + phases.view(np.int8) > 0).view(np.uint8)

    def core(self) -> Ints:
        """After the answer False: assumptions that cannot all hold."""
        return self.solver.learnt[: 0 if self.solver.refuted else self.solver.learnt_length].copy()


@kernel
def _tighten(solver: Solver, bound: Words) -> None:
    tighten(solver, bound[0])


@kernel
def _bump_each(solver: Solver, variables: Ints, amounts: Floats) -> None:
    for index in range(len(variables)):
        bump(solver, variables[index], amounts[index])
    solver.work += 10 * len(variables)
