"""`solve`: a run in a worker thread, watched from the calling thread.

The calling thread does nothing that takes long, so it can end a run in any phase.
"""

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

from mvsolve.options import Options
from mvsolve.result import Improvement, Message, Result
from mvsolve.run import children
from mvsolve.run.peers import Peers
from mvsolve.run.run import Run
from mvsolve.run.solution_file import SolutionFile

_TICK = 0.02
_GRACE = 0.1  # seconds for engines to hand in their last step

StrPath = str | os.PathLike[str]


def solve(
    formula: Any,
    *,
    backdoor: StrPath | Iterable[int] | None = "auto",
    algorithm: str = "auto",
    time_limit: float | None = None,
    seed: int | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    on_message: Callable[[Message], object] | None = None,
    on_progress: Callable[[Result], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    initial: StrPath | None = None,
    output: StrPath | None = None,
    decide: bool = False,
    started: float | None = None,
    peers: Peers | None = None,
    **options: Any,
) -> Result:
    """Find an assignment of least cost for a path, a list of clauses, or a PySAT CNF or WCNF.

    Without a limit this returns only with a proof. Callbacks run in the calling thread. With
    `decide`, the run ends once it is known whether every clause can hold. `started` is the
    `time.monotonic()` from which the time limit counts. Further options are those of
    `mvsolve.options.Options`. Raises InputError or OptionError for unusable arguments.
    """
    started = time.monotonic() if started is None else started
    given: dict[str, Any] = {"algorithm": algorithm, "time_limit": time_limit, "seed": seed}
    settings = Options(**given, **options)
    run = Run(formula, backdoor, settings, initial, decide, started, peers or Peers())
    if output is not None:
        run.solution_file = SolutionFile(output, [formula, backdoor], run.warn)
    limit = settings.time_limit
    deadline = float("inf") if limit is None else started + limit - min(_GRACE, limit / 20)

    def report(*, final: bool) -> Result:
        result, improvements = run.snapshot()
        if run.solution_file:
            run.solution_file.update(result, force=final)
        while run.messages:
            message = run.messages.popleft()
            if on_message:
                on_message(message)
        for improvement in improvements if on_improvement else ():
            on_improvement(improvement)  # type: ignore[misc]
        return result

    worker = _Worker(run)
    try:
        while time.monotonic() < deadline and not (should_stop and should_stop()):
            worker.join(_TICK)
            if run.peers.poll(run, idle=not worker.is_alive()):
                break
            result = report(final=False)
            if on_progress:
                on_progress(result)
    except BaseException:
        worker.stop()
        if run.solution_file:
            run.solution_file.update(run.snapshot()[0], force=True)
        raise
    worker.stop()
    run.peers.finish(run)
    result = report(final=True)
    if run.error and not run.peers.rank:  # Other ranks have sent theirs to the first.
        raise run.error
    return result


class _Worker(threading.Thread):
    def __init__(self, run: Run) -> None:
        super().__init__(name="mvsolve-run", daemon=True)
        self._run = run
        # An interpreter that shuts down under a thread in compiled code may crash.
        atexit.register(self._wait_at_exit)
        self.start()

    def run(self) -> None:
        try:
            from mvsolve.run.worker import work  # NumPy and Numba take a third of a second.

            work(self._run)
        except Exception as error:
            self._run.error = error
        finally:
            atexit.unregister(self._wait_at_exit)

    def stop(self) -> None:
        self._run.budget.stop()
        children.kill_all(self._run.budget)
        self.join(_GRACE)

    def _wait_at_exit(self) -> None:
        self._run.budget.stop()
        self.join(5)
