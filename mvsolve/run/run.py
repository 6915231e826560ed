"""The state that a run's worker writes and its caller reads."""

import os
import time
from collections import deque
from typing import Any, NamedTuple

from mvsolve.engines.incumbent import Incumbent
from mvsolve.errors import InputError
from mvsolve.options import Options
from mvsolve.result import Improvement, Message, Result
from mvsolve.run.memory import MemoryGuard
from mvsolve.run.solution_file import SolutionFile
from mvsolve.support.budget import Budget
from mvsolve.support.paths import is_text


class Request(NamedTuple):
    source: Any
    backdoor: Any
    options: Options
    initial: Any
    output: str | os.PathLike[str] | None
    decide: bool
    started: float  # by `time.monotonic`; the time limit counts from then


class Run:
    def __init__(self, request: Request, max_evaluations: int | None) -> None:
        source, backdoor, options, initial, output, decide, started = request
        for path in (source, initial):
            # Now, so that a missing file is an error however soon the run is stopped.
            is_path = isinstance(path, str | os.PathLike) and path != "-" and not is_text(path)
            if is_path and not os.path.exists(path):
                raise InputError(f"{os.fspath(path)}: No such file or directory")
        self.source = source
        self.backdoor = backdoor
        self.options = options
        self.initial = initial
        self.decide = decide
        self.budget = Budget(max_evaluations)
        self.memory = MemoryGuard(options.memory_limit, self.budget)
        self.incumbent = Incumbent(self.budget, options.target_cost, decide, started)
        self.solution_file = (
            None if output is None else SolutionFile(output, [source, backdoor], self.warn)
        )
        self.messages: deque[Message] = deque()
        self.error: Exception | None = None
        self.phase = "starting"
        self.peer_evaluations = 0  # by other processes
        self.peer_statistics: dict[str, float] = {}
        self.ready = False  # The incumbent can take offers.
        self.formula: Any = None
        self.estimates: dict[str, float] = {}
        self.backdoor_variables: list[int] | None = None
        self.evaluator: str | None = None
        self._started = started

    @property
    def concluded(self) -> bool:
        """The search has stopped itself, and the plan that the report needs is there."""
        return self.budget.stopped and self.evaluator is not None

    def say(self, text: str) -> None:
        self.messages.append(Message(text))

    def warn(self, text: str) -> None:
        self.messages.append(Message(text, is_warning=True))

    def snapshot(self) -> tuple[Result, list[Improvement]]:
        """The state now, and the improvements since the last snapshot."""
        status, best, lower_bound, improvements = self.incumbent.snapshot()
        now, budget = time.monotonic(), self.budget
        statistics: dict[str, float] = {"restarts": 0, **budget.statistics, **self.peer_statistics}
        result = Result(
            status=status,
            cost=best.cost if best else None,
            lower_bound=lower_bound,
            assignment=best.assignment if best else None,
            satisfied_clauses=best.satisfied_clauses if best else None,
            clauses=self.formula and self.formula.clause_count,
            backdoor=self.backdoor_variables,
            evaluator=self.evaluator,
            evaluations=budget.evaluations + self.peer_evaluations,
            search_seconds=now - (budget.search_started or now),
            seconds=now - self._started,
            seed=self.options.seed,
            phase=self.phase,
            statistics=statistics | self.estimates,
            formula=self.formula,
        )
        return result, improvements
