"""A PySAT solver that works in short steps, with the GIL released."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import Problem
from mvsolve.support.arrays import Bits, Flags, Ints, Longs
from mvsolve.support.steps import Steps

#: Work is counted in propagations; this many take some tens of milliseconds.
STEP_WORK = 300_000
#: A solver keeps more learnt clauses the longer it runs, so it is replaced after this many
#: conflicts. A lower limit would cost proofs that fit within a competition's hour.
LIFETIME_CONFLICTS = 100_000_000
_WORK_A_CLAUSE = 15
_WORK_A_CONFLICT = 100
_WORK_A_CALL = 200


class Sat:
    def __init__(self, solver: Any) -> None:
        self.solver = solver
        self.work = 0
        self._paused_at = 0
        self._propagations = self.conflicts = 0

    @property
    def worn_out(self) -> bool:
        return self.conflicts >= LIFETIME_CONFLICTS

    def spend(self, work: int) -> Steps:
        """Count work done outside the solver, and pause if a step's worth has been done."""
        self.work += work
        if self.work - self._paused_at >= STEP_WORK:
            self._paused_at = self.work
            yield

    def load(self, clauses: Iterable[list[int]]) -> Steps:
        add = self.solver.solver.add_clause
        for count, clause in enumerate(clauses, 1):
            add(clause)
            if count % 1000 == 0:
                yield from self.spend(1000 * _WORK_A_CLAUSE)

    def solve(
        self, assumptions: Sequence[int] = (), conflicts: float = np.inf, work_limit: float = np.inf
    ) -> Generator[None, None, bool | None]:
        """None if `conflicts` more conflicts, or `work_limit` work in all, do not settle it."""
        last_conflict = self.conflicts + conflicts
        # A pause restarts the search, so a step must outlast setting the assumptions.
        propagations = least = STEP_WORK + 20 * len(assumptions)
        while self.conflicts < last_conflict and self.work < work_limit:
            self.solver.conf_budget(int(min(last_conflict - self.conflicts, 2000)))
            self.solver.prop_budget(propagations)
            answer = self.solver.solve_limited(assumptions, expect_interrupt=True)
            before = self._propagations + _WORK_A_CONFLICT * self.conflicts
            counts = self.solver.accum_stats()
            self._propagations, self.conflicts = counts["propagations"], counts["conflicts"]
            searched = self._propagations + _WORK_A_CONFLICT * self.conflicts - before
            yield from self.spend(searched + _WORK_A_CALL + len(assumptions))
            if answer is not None:
                return answer
            propagations = min(propagations + propagations // 4, 8 * least)
        return None

    def values(self, size: int) -> Bits:
        """The first `size` variables of the last model. Those that it omits are false."""
        model = (self.solver.get_model() or [])[:size]
        self.work += size
        values = np.zeros(size, np.uint8)
        values[: len(model)] = np.fromiter(model, np.int32, len(model)) > 0
        return values


def fits_a_solver(problem: Problem) -> bool:
    """With more soft clauses, a solver's copy of the formula takes more memory than it repays."""
    return int(np.count_nonzero(~problem.hard)) <= 1_000_000


def signed(literals: Ints) -> Ints:
    """Our literals as a SAT solver's."""
    return ((literals >> 1) + 1) * (1 - 2 * (literals & 1))


def select_clauses(problem: Problem, chosen: Flags) -> tuple[Ints, Longs]:
    """Some of the clauses, flat and in a SAT solver's numbering."""
    lengths = np.diff(problem.clauses.starts)
    literals = signed(problem.clauses.literals[np.repeat(chosen, lengths)])
    return literals, np.concatenate([[0], np.cumsum(lengths[chosen])])


class SoftLiterals:
    """For each soft clause a literal that implies it: its own if a unit, else a new variable."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        clauses = problem.clauses
        self._long = ~problem.hard & (np.diff(clauses.starts) > 1)
        self.clauses = np.flatnonzero(~problem.hard)
        self.weights = clauses.weights[self.clauses]
        self.top = problem.size + int(np.count_nonzero(self._long))
        self.literals = signed(clauses.literals[clauses.starts[self.clauses]])
        self.literals[self._long[self.clauses]] = np.arange(problem.size + 1, self.top + 1)

    def encoding(self) -> Iterator[list[int]]:
        """The hard clauses, and those that tie each new variable to its soft clause."""
        yield from iterate_clauses(*select_clauses(self._problem, self._problem.hard))
        long = iterate_clauses(*select_clauses(self._problem, self._long))
        for variable, clause in enumerate(long, self._problem.size + 1):
            clause.append(-variable)
            yield clause
