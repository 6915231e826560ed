"""Running engines: in slices on one thread, side by side on more.

The engine that has had least of its share goes next. `shares.py` says what the shares are.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mvsolve.engines.contract import Engine
from mvsolve.engines.incumbent import Incumbent
from mvsolve.run.memory import MemoryGuard
from mvsolve.run.shares import Account, Shares
from mvsolve.support.budget import Budget
from mvsolve.support.heap import Trimmer
from mvsolve.support.jit import watch_compiling

_NOMINAL_STEP = 0.03  # seconds charged for any step, when a run must be repeatable
_BYTES_A_LITERAL, _BYTES_A_VARIABLE = 30, 200  # what an engine takes at first, roughly
_HEAD_START, _SIDE_TRIAL = 0.5, 0.5  # seconds
_SIDE_SHARE, _MOST_EARNED = 0.08, 0.3  # of the leader's time


@dataclass
class _Lead:
    """The time of a leading engine, and of all the others beside it.

    The others have no time at first, then half of it until they have had their trial, and from
    then on `_SIDE_SHARE` of it. Progress earns them more.
    """

    seconds: float = 0.0
    side_seconds: float = 0.0
    side_at_progress: float = 0.0

    @property
    def others_are_due(self) -> bool:
        lead = self.seconds - _HEAD_START
        earned = min(2 * self.side_at_progress, lead * _MOST_EARNED)
        return self.side_seconds < min(lead, _SIDE_TRIAL + earned + lead * _SIDE_SHARE)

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
        memory: MemoryGuard,
        on_failure: Callable[[Engine, Exception], None],
    ) -> None:
        self._accounts = [Account(engine) for engine in engines]
        self._shares = Shares(self._accounts, incumbent)
        self._incumbent = incumbent
        self._budget = budget
        self._memory = memory
        self._on_failure = on_failure
        self._changed = threading.Condition()
        self._trimmer = Trimmer()
        self._lead = _Lead()
        self._now = 0.0  # on the clock of `Account.began`
        self._free_cores = 0
        # A thread stays until the end: its child processes would die with it.
        self._threads: list[threading.Thread] = []
        self._compiling: dict[threading.Thread, float] = {}  # seconds in the step in hand

    def run(self, threads: int) -> None:
        """Return when the budget is stopped or spent, or no engine is left."""
        self._free_cores = threads
        self._compiling[threading.current_thread()] = 0.0
        with watch_compiling(self._lend_core):
            for _ in range(min(threads, len(self._accounts)) - 1):
                self._add_thread()
            self._work()
            for thread in self._threads:
                thread.join()
        for account in self._accounts:
            account.engine.steps.close()

    def _add_thread(self) -> None:
        thread = threading.Thread(target=self._work, name="mvsolve-engine", daemon=True)
        self._compiling[thread] = 0.0
        with contextlib.suppress(RuntimeError):  # The system has no more; the others carry on.
            thread.start()
            self._threads.append(thread)

    @contextlib.contextmanager
    def _lend_core(self) -> Iterator[None]:
        """While one engine waits for the compiler, the others search."""
        thread, started = threading.current_thread(), time.perf_counter()
        lent = thread in self._compiling and self._budget.max_evaluations is None
        with self._changed:
            self._free_cores += lent
            if lent and len(self._threads) < len(self._accounts):
                self._add_thread()
        try:
            yield
        finally:
            with self._changed:
                self._free_cores -= lent
                if lent:
                    self._compiling[thread] += time.perf_counter() - started

    def _work(self) -> None:
        thread = threading.current_thread()
        while account := self._take_next():
            engine, incumbent = account.engine, self._incumbent
            gain, bound = incumbent.gains[engine.name], incumbent.bounds[engine.name]
            started, self._compiling[thread] = time.perf_counter(), 0.0
            ended, held = True, self._memory.used()
            try:
                if not account.used and not self._has_room_to_start(held):
                    raise MemoryError
                ended = next(engine.steps, True) is True
            except Exception as error:
                self._on_failure(engine, error)
            finally:
                seconds = time.perf_counter() - started - self._compiling[thread]
                self._budget.statistics[f"{engine.name}_seconds"] += seconds
                gain = incumbent.gains[engine.name] - gain
                self._charge(account, seconds, gain, incumbent.bounds[engine.name] > bound)
                self._put_back(account, ended)
            self._trimmer.trim_if_due()
            self._watch_memory(account, held)

    def _has_room_to_start(self, held: int) -> bool:
        problem = self._incumbent.problem
        needed = _BYTES_A_LITERAL * len(problem.clauses.literals) + _BYTES_A_VARIABLE * problem.size
        return self._memory.has_room(held + needed)

    def _watch_memory(self, account: Account, before: int) -> None:
        """Near the limit, drop the engine that has taken most."""
        held = self._memory.used()
        with self._changed:
            account.memory += held - before
            idle = [other for other in self._accounts if other.used and not other.running]
            if idle and not self._memory.has_room(held):
                largest = max(idle, key=lambda other: other.memory)
                self._accounts.remove(largest)
                largest.engine.steps.close()
                self._trimmer.trim()
                self._on_failure(largest.engine, MemoryError())

    def _take_next(self) -> Account | None:
        with self._changed:
            while self._accounts and not (self._budget.stopped or self._budget.spent):
                if self._free_cores > 0 and (account := self._choose()):
                    account.running = True
                    self._free_cores -= 1
                    return account
                if not any(account.running for account in self._accounts):
                    break
                self._changed.wait(0.05)
            self._changed.notify_all()
            return None

    def _choose(self) -> Account | None:
        busy = [account for account in self._accounts if account.running]
        if any(account.engine.wide for account in busy):
            return None
        due: dict[Account, float] = {}
        for account in self._accounts:
            if not (share := self._shares.of(account)):
                account.began = self._now  # Waiting earns no credit.
            elif not account.running:
                due[account] = account.began + account.last_step / share
        seconds = self._shares.seconds
        ready = [a for a in due if a.engine.delay + a.engine.postponement() <= seconds] or list(due)
        leaders = [account for account in ready if account.engine.leads()]
        if any(account.engine.leads() for account in busy):
            leaders = []
        if leaders:
            others = [account for account in ready if account is not leaders[0]]
            ready = others if others and self._lead.others_are_due else leaders
        chosen = min(ready, key=due.__getitem__, default=None)
        if chosen is None or (chosen.engine.wide and busy):
            return None
        if chosen not in leaders:
            # On a spare thread an engine runs before it is due, which must not move the clock.
            others_due = [account.began for account in busy]
            self._now = max(self._now, min([due[chosen], *others_due]))
        chosen.began = self._now if chosen in leaders else max(self._now, due[chosen])
        return chosen

    def _charge(self, account: Account, seconds: float, gain: float, raised_bound: bool) -> None:
        if self._budget.max_evaluations is not None:
            seconds = _NOMINAL_STEP
        with self._changed:
            self._shares.record(account, seconds, gain, raised_bound)
            if account.engine.leads():
                self._lead.seconds += seconds
            elif any(other.engine.leads() for other in self._accounts):
                self._lead.charge_others(seconds, bool(gain) or raised_bound)

    def _put_back(self, account: Account, ended: bool) -> None:
        with self._changed:
            account.running = False
            self._free_cores += 1
            if ended:
                self._accounts.remove(account)
            for other in self._accounts if self._incumbent.best else ():
                if not other.running and not self._shares.of(other):
                    other.engine.steps.close()  # It was for the first solution; free its memory.
            self._changed.notify_all()
