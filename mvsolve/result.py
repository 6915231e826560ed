"""What a run reports."""

from __future__ import annotations

import enum
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mvsolve.support.arrays import Bits


class Status(enum.StrEnum):
    """The values are those of the MaxSAT Evaluation's `s` line."""

    OPTIMUM = "OPTIMUM FOUND"
    SATISFIABLE = "SATISFIABLE"
    UNSATISFIABLE = "UNSATISFIABLE"
    UNKNOWN = "UNKNOWN"


@dataclass(frozen=True)
class Improvement:
    cost: int
    seconds: float
    evaluations: int
    engine: str
    lower_bound: int = 0


class BrokenClause(NamedTuple):
    number: int  # among all clauses, from 1
    line: int | None  # None if the formula was not text
    weight: int
    literals: list[int]


@dataclass(frozen=True, eq=False)
class Result:
    """A run's state, at its end or on the way."""

    status: Status
    cost: int | None
    lower_bound: int
    assignment: Bits | None = field(repr=False)  # `assignment[v - 1]` is variable v's value
    satisfied_clauses: int | None
    clauses: int | None  # None until the formula is read
    backdoor: list[int] | None = field(repr=False)  # None: all variables
    evaluator: str | None
    evaluations: int
    search_seconds: float
    seconds: float
    seed: int
    phase: str
    statistics: dict[str, float]
    formula: InitVar[Any] = None

    def __post_init__(self, formula: Any) -> None:
        object.__setattr__(self, "_formula", formula)

    @property
    def broken(self) -> list[BrokenClause] | None:
        """The soft clauses that the solution gives up."""
        formula = vars(self).get("_formula")
        if self.assignment is None or formula is None:
            return None
        return [
            BrokenClause(i + 1, formula.line(i), int(formula.weights[i]), formula.clause(i))
            for i in formula.falsified(self.assignment).tolist()
        ]

    @property
    def model(self) -> list[int] | None:
        """The assignment as DIMACS literals, in the manner of PySAT."""
        if self.assignment is None:
            return None
        return [v if true else -v for v, true in enumerate(self.assignment.tolist(), 1)]


@dataclass(frozen=True)
class Message:
    text: str
    is_warning: bool = False
