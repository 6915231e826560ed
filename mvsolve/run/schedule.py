"""Sharing time among engines: in slices on one thread, side by side on more.

The engine that has had least of its share goes next. A share is the engine's weight plus its part
in the latest improvements of the solution, and fades while it improves neither bound.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from mvsolve.engines.contract import Engine
from mvsolve.engines.incumbent import Incumbent, bounds_are_near
from mvsolve.support.budget import Budget
from mvsolve.support.heap import Trimmer

_NOMINAL_STEP = 0.03  # seconds charged for any step, when a run must be repeatable
_PATIENCE = 0.5  # seconds without progress that halve a new engine's share
_LEAST_SHARE = 0.3  # of the unfaded share
_PRIZE = 2.0  # the weight that is shared out by improvements
_PROOF_BONUS = 3  # A step that raises a bound near the best cost is charged this much less.
_MEMORY = 0.75  # what is left of earlier improvements after a new one
_HEAD_START, _SIDE_SHARE = 0.5, 0.08


@dataclass
class _Account:
    engine: Engine
    used: float = 0.0  # seconds
    used_at_progress: float = 0.0
    turn: float = 0.0  # seconds used, each divided by the share at the time
    credit: float = 0.0  # its part of the prize
    running: bool = False

    @property
    def share(self) -> float:
        idle = self.used - self.used_at_progress
        fading = 1 / (1 + idle / (_PATIENCE + self.used_at_progress))
        return (self.engine.weight + _PRIZE * self.credit) * max(_LEAST_SHARE, fading)


@dataclass
class _Lead:
    """The time of a leading engine, and of all the others beside it.

    The others have no time at first, then half of it until they have had their trial, and from
    then on `_SIDE_SHARE` of it. Progress extends their trial.
    """

    seconds: float = 0.0
    side_seconds: float = 0.0
    side_at_progress: float = 0.0

    def others_are_due(self, trial: float) -> bool:
        lead = self.seconds - _HEAD_START
        return self.side_seconds < min(lead, trial + 2 * self.side_at_progress + lead * _SIDE_SHARE)

    def charge_others(self, seconds: float, progressed: bool) -> None:
        self.side_seconds += seconds
        if progressed:
            self.side_at_progress = self.side_seconds


class Schedule:
    def __init__(
        self,
        engines: list[Engine],
        incumbent: Incumbent,
        budget: Budget,
        on_failure: Callable[[Engine, Exception], None],
    ) -> None:
        self._accounts = [_Account(engine) for engine in engines]
        self._incumbent = incumbent
        self._budget = budget
        self._on_failure = on_failure
        self._changed = threading.Condition()
        self._trimmer = Trimmer()
        self._lead = _Lead()

    def run(self, threads: int) -> None:
        """Return when the budget is stopped or spent, or no engine is left."""
        helpers = [
            threading.Thread(target=self._work, name="mvsolve-engine", daemon=True)
            for _ in range(min(threads, len(self._accounts)) - 1)
        ]
        for helper in helpers:
            helper.start()
        self._work()
        for helper in helpers:
            helper.join()
        for account in self._accounts:
            account.engine.steps.close()

    def _work(self) -> None:
        while account := self._take_next():
            engine = account.engine
            before = self._progress(engine)
            started = time.perf_counter()
            ended = True
            try:
                ended = next(engine.steps, True) is True
            except Exception as error:
                self._on_failure(engine, error)
            finally:
                seconds = time.perf_counter() - started
                self._budget.statistics[f"{engine.name}_seconds"] += seconds
                after = self._progress(engine)
                self._charge(account, seconds, after[0] > before[0], after != before, ended)
            self._trimmer.trim_if_due()

    def _progress(self, engine: Engine) -> tuple[int, int]:
        return self._incumbent.improvements[engine.name], self._incumbent.proofs[engine.name]

    def _bounds_are_near(self) -> bool:
        best = self._incumbent.best
        return best is not None and bounds_are_near(self._incumbent.lower_bound, best.cost)

    def _take_next(self) -> _Account | None:
        with self._changed:
            while self._accounts and not (self._budget.stopped or self._budget.spent):
                if account := self._choose():
                    account.running = True
                    return account
                if not any(account.running for account in self._accounts):
                    break
                self._changed.wait(0.05)
            self._changed.notify_all()
            return None

    def _choose(self) -> _Account | None:
        busy = [account for account in self._accounts if account.running]
        if any(account.engine.wide for account in busy):
            return None
        ready = [a for a in self._accounts if not a.running and self._is_ready(a.engine)]
        if leaders := [account for account in ready if account.engine.leads()]:
            others = [account for account in ready if account is not leaders[0]]
            due = self._lead.others_are_due(leaders[0].engine.trial)
            ready = others if others and due else leaders
        chosen = min(ready, key=lambda account: account.turn, default=None)
        return None if chosen and chosen.engine.wide and busy else chosen

    def _is_ready(self, engine: Engine) -> bool:
        waits = engine.patient and any(other.engine.opens() for other in self._accounts)
        return engine.ready() and not waits

    def _charge(
        self, account: _Account, seconds: float, improved: bool, progressed: bool, ended: bool
    ) -> None:
        if self._budget.max_evaluations is not None:
            seconds = _NOMINAL_STEP
        with self._changed:
            account.running = False
            account.used += seconds
            if progressed:
                account.used_at_progress = account.used
            for other in self._accounts if improved else ():
                other.credit = _MEMORY * other.credit + (1 - _MEMORY) * (other is account)
            if account.engine.leads():
                self._lead.seconds += seconds
                # Should it lose the lead, it starts level with the others.
                account.turn = max(other.turn for other in self._accounts)
            else:
                proving = progressed and not improved and self._bounds_are_near()
                account.turn += seconds / account.share / (_PROOF_BONUS if proving else 1)
                if any(other.engine.leads() for other in self._accounts):
                    self._lead.charge_others(seconds, progressed)
            for other in self._accounts:
                if not self._is_ready(other.engine):  # Waiting earns no credit.
                    other.turn = account.turn
            if ended:
                self._accounts.remove(account)
            self._changed.notify_all()
