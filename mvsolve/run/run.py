"""The state that a run's worker writes and its caller reads."""

import os
import time
from collections import deque
from typing import Any

from mvsolve.errors import InputError
from mvsolve.options import Options
from mvsolve.result import Improvement, Message, Result
from mvsolve.run.incumbent import Incumbent
from mvsolve.run.peers import Peers
from mvsolve.run.solution_file import SolutionFile
from mvsolve.search.budget import Budget


class Run:
    def __init__(
        self,
        source: Any,
        backdoor: Any,
        options: Options,
        initial: str | os.PathLike[str] | None,
        decide: bool,
        started: float,
        peers: Peers,
    ) -> None:
        for path in (source, initial):
            # Now, so that a missing file is an error however soon the run is stopped.
            if isinstance(path, str | os.PathLike) and path != "-" and not os.path.exists(path):
                raise InputError(f"{os.fspath(path)}: No such file or directory")
        self.source = source
        self.backdoor = backdoor
        self.options = options
        self.initial = initial
        self.decide = decide
        self.peers = peers
        self.budget = Budget(peers.portion(options.max_evaluations))
        self.incumbent = Incumbent(self.budget, options.target_cost, decide, started)
        self.solution_file: SolutionFile | None = None
        self.messages: deque[Message] = deque()
        self.error: Exception | None = None
        self.phase = "starting"
        self.ready = False  # The incumbent can take offers.
        self.clause_count: int | None = None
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
        statistics: dict[str, float] = {"restarts": 0, **budget.statistics, **self.peers.statistics}
        result = Result(
            status=status,
            cost=best.cost if best else None,
            lower_bound=lower_bound,
            assignment=best.assignment if best else None,
            satisfied_clauses=best.satisfied_clauses if best else None,
            clauses=self.clause_count,
            backdoor=self.backdoor_variables,
            evaluator=self.evaluator,
            evaluations=budget.evaluations + self.peers.evaluations,
            search_seconds=now - (budget.search_started or now),
            seconds=now - self._started,
            seed=self.options.seed,
            phase=self.phase,
            statistics=statistics,
        )
        return result, improvements
