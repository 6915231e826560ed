"""What an engine is given, and what it tells the schedule about itself.

An engine's module has a function `engine(context)`, which returns None where it does not apply.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mvsolve.engines.incumbent import Incumbent
from mvsolve.formula.problem import Problem
from mvsolve.structure.plan import Plan
from mvsolve.support.budget import Budget
from mvsolve.support.settings import Settings
from mvsolve.support.steps import Steps


@dataclass(frozen=True)
class Share:
    """This process's part of an enumeration."""

    index: int
    count: int
    #: Called at its end with the proof to record once every part has ended.
    done: Callable[[Callable[[], None]], None]


@dataclass(frozen=True)
class Context:
    problem: Problem
    plan: Plan
    settings: Settings
    incumbent: Incumbent
    budget: Budget
    share: Share
    random: np.random.Generator  # this engine's own

    @property
    def deciding(self) -> bool:
        """On a circuit with nothing to optimise but its clauses, the question is satisfiability."""
        problem = self.problem
        return self.plan.circuit is not None and not (problem.hard.any() and problem.least_weight)


@dataclass
class Engine:
    """A generator that works for some tens of milliseconds at each step, and ends when done.

    A step's length is set by counted work and never by a clock, so that runs can be repeated.
    """

    name: str
    steps: Steps
    weight: float = 1.0
    ready: Callable[[], bool] = lambda: True  # It has something to work on.
    #: It is answering the run's first question: is there a solution, or a perfect one?
    opens: Callable[[], bool] = lambda: False
    patient: bool = False  # It would ask that question too, so it waits for the answer.
    randomised: bool = False  # A spare thread may run a further copy.
    wide: bool = False  # It uses every thread.
    leads: Callable[[], bool] = lambda: False  # It deserves nearly all of the time.
    trial: float = 0.5  # seconds for which it shares equally with the others all the same
