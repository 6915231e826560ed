"""What engines are given, and how the schedule sees them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mvsolve.formula.problem import Problem
from mvsolve.run.incumbent import Incumbent
from mvsolve.search.budget import Budget
from mvsolve.search.explorer import Steps


@dataclass(frozen=True)
class Context:
    problem: Problem
    incumbent: Incumbent
    budget: Budget
    random: np.random.Generator  # this engine's own


@dataclass
class Engine:
    """A generator that works for some tens of milliseconds at each step, and ends when done.

    A step's length is set by counted work and never by a clock, so that runs can be repeated.
    """

    name: str
    steps: Steps
    weight: float = 1.0
    ready: Callable[[], bool] = lambda: True  # It has something to work on.
    wide: bool = False  # It uses every thread.
    leads: Callable[[], bool] = lambda: False  # It deserves nearly all of the time.
    trial: float = 0.5  # seconds for which it shares equally with the others all the same
    ended: bool = False
