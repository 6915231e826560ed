"""What an engine is given, and what it tells the schedule about itself.

An engine's module has a function `engine(context)`, which returns None where it does not apply.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mvsolve.engines.incumbent import Incumbent
from mvsolve.engines.views import HUGE, Views
from mvsolve.formula.problem import Problem
from mvsolve.structure.plan import Plan
from mvsolve.support.budget import Budget
from mvsolve.support.children import CAN_SLICE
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
    views: Views
    budget: Budget
    share: Share
    random: np.random.Generator  # this engine's own

    @property
    def may_follow_the_clock(self) -> bool:
        """Whether a child process may work in slices of time, which no seed can repeat."""
        return CAN_SLICE and self.settings.max_evaluations is None

    @property
    def load_delay(self) -> float:
        """Seconds for flips to go first, where simplifying and loading a solver take many."""
        return max(0, len(self.problem.clauses.literals) / 1_000_000 - 2)

    @property
    def huge(self) -> bool:
        """Each further copy of the formula takes more memory than it is likely to repay."""
        return len(self.problem.clauses.literals) > HUGE

    @property
    def deciding(self) -> bool:
        """With nothing to optimise but a circuit or its targets, the question is satisfiability."""
        problem = self.problem
        has_targets = self.plan.circuit is not None or len(problem.units) > 0
        return has_targets and not (problem.hard.any() and problem.least_weight)


@dataclass
class Engine:
    """A generator that works for some tens of milliseconds at each step, and ends when done.

    A step's length is set by counted work and never by a clock, so that runs can be repeated.
    """

    name: str
    steps: Steps
    # Its claims on time, against those of other engines.
    finds: float = 0.0  # while there is no solution
    improves: float = 0.0  # once there is one, however little it has gained lately
    proves: float = 0.0  # as far as a proof is in reach
    suffices: bool = False  # It will settle the run at once, so no other need be loaded.
    randomised: bool = False  # A spare thread may run a further copy.
    wide: bool = False  # It uses every thread.
    leads: Callable[[], bool] = lambda: False  # It deserves nearly all of the time.
    #: A further share, for work that is likely to pay only at its end.
    invests: Callable[[], float] = lambda: 0.0
    trial: float = 0.25  # seconds for which a prover is taken on trust
    delay: float = 0.0  # seconds that the others have first, since it is slow to start
    postponement: Callable[[], float] = lambda: 0.0  # further seconds, by what it has found
