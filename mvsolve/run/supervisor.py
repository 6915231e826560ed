"""A run in a worker thread, watched from the calling thread.

The calling thread does nothing that takes long, so it can end a run in any phase.
"""

import atexit
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from mvsolve.result import Improvement, Message, Result
from mvsolve.run.peers import Peers
from mvsolve.run.run import Request, Run
from mvsolve.support import children

_TICK = 0.02
_GRACE = 0.1  # seconds for engines to hand in their last step


class Listeners(NamedTuple):
    on_improvement: Callable[[Improvement], object] | None = None
    on_message: Callable[[Message], object] | None = None
    on_progress: Callable[[Result], object] | None = None
    should_stop: Callable[[], bool] | None = None


def supervise(request: Request, listeners: Listeners, peers: Peers) -> Result:
    """The entry point behind `solve` and the command line."""
    on_improvement, on_message, on_progress, should_stop = listeners
    run = Run(request, peers.portion(request.options.max_evaluations))
    limit = request.options.time_limit
    deadline = float("inf") if limit is None else request.started + limit - min(_GRACE, limit / 20)

    def report(*, final: bool) -> Result:
        result, improvements = run.snapshot()
        if run.solution_file:
            run.solution_file.update(result, force=final)
        while run.messages:
            message = run.messages.popleft()
            if on_message:
                on_message(message)
        if on_improvement:
            for improvement in improvements:
                on_improvement(improvement)
        return result

    worker = _Worker(run, peers)
    try:
        while time.monotonic() < deadline and not (should_stop and should_stop()):
            worker.join(_TICK)
            if peers.poll(run, idle=not worker.is_alive()):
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
    peers.finish(run)
    result = report(final=True)
    if run.error and not peers.rank:  # Other ranks have sent theirs to the first.
        raise run.error
    return result


class _Worker(threading.Thread):
    def __init__(self, run: Run, peers: Peers) -> None:
        super().__init__(name="mvsolve-run", daemon=True)
        self._run = run
        self._peers = peers
        # An interpreter that shuts down under a thread in compiled code may crash.
        atexit.register(self._wait_at_exit)
        self.start()

    def run(self) -> None:
        try:
            from mvsolve.run.worker import work  # NumPy and Numba take a third of a second.

            work(self._run, self._peers)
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
