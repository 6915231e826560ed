"""A chain of simplifications."""

import dataclasses
from typing import Self

from mvsolve.formula.problem import Problem, prepare
from mvsolve.simplify.elimination import Elimination
from mvsolve.simplify.renaming import Renaming
from mvsolve.simplify.substitution import Substitution
from mvsolve.support.arrays import Bits, Flags

_ROUNDS = 3
_WORTH_A_COPY = 0.01  # of the variables
_Stage = Substitution | Elimination | Renaming


@dataclasses.dataclass(frozen=True)
class Reduction:
    """Each solution of `problem` lifts to one of the original that costs the same, and back."""

    problem: Problem
    _stages: tuple[tuple[_Stage, Problem], ...] = ()

    def substituted(self, least: float = _WORTH_A_COPY) -> Self:
        """For as long as a round removes over `least` of the variables."""
        reduction = self
        for _ in range(_ROUNDS):
            before, reduction = reduction, reduction._after(Substitution(reduction.problem), least)
            if reduction is before:
                break
        return reduction

    def eliminated(self, frozen: Flags, *, hard_only: bool = False) -> Self:
        """With `hard_only`, solutions still lift, but their costs are forgotten."""
        return self._after(Elimination(self.problem, frozen, hard_only=hard_only), _WORTH_A_COPY)

    def renamed(self) -> Self:
        stage = Renaming(self.problem)
        return self._with(stage) if stage.is_needed else self

    def lift(self, values: Bits) -> Bits:
        for stage, problem in reversed(self._stages):
            values = stage.restore(problem.to_assignment(values))
        return values

    def project(self, values: Bits) -> Bits:
        for stage, problem in self._stages:
            renamed = stage.rename(values) if isinstance(stage, Renaming) else values
            values = problem.from_assignment(renamed)
        return values

    def _after(self, stage: Substitution | Elimination, least: float) -> Self:
        return self._with(stage) if stage.removed > least * self.problem.size else self

    def _with(self, stage: _Stage) -> Self:
        problem = prepare(stage.formula())
        if problem.has_empty_hard:  # Engines cannot see an empty clause; they will find it again.
            return self
        problem = dataclasses.replace(problem, base_cost=problem.base_cost + self.problem.base_cost)
        return type(self)(problem, (*self._stages, (stage, problem)))
