"""A run in a worker thread, watched from the calling thread.

The calling thread does nothing that takes long, so it can end a run in any phase.
"""

import atexit
import os
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from mvsolve.result import Improvement, Message, Result
from mvsolve.run.peers import Peers
from mvsolve.run.run import Request, Run
from mvsolve.support import children
from mvsolve.support.machine import is_out_of_memory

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
            if run.memory.is_spent():
                run.error = MemoryError()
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
    if isinstance(run.error, MemoryError) and run.incumbent.best:
        run.error = None
        run.warn("out of memory; the search ends with its best solution")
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
        self.start()

    def run(self) -> None:
        try:
            from mvsolve.run.worker import work  # NumPy is slow to import.

            work(self._run, self._peers)
        except Exception as error:
            self._run.error = MemoryError() if is_out_of_memory(error) else error

    def stop(self) -> None:
        self._run.budget.stop()
        children.kill_all(self._run.budget)
        self.join(_GRACE)

    def wait(self, seconds: float, *, insist: bool) -> None:
        if insist:
            self._run.budget.stop()
        if self._run.budget.stopped and self is not threading.current_thread():
            self.join(seconds)


def _wait_for_workers(seconds: float, *, insist: bool) -> None:
    for thread in threading.enumerate():
        if isinstance(thread, _Worker):
            thread.wait(seconds, insist=insist)


# An interpreter that shuts down under a thread in compiled code may crash.
atexit.register(_wait_for_workers, 5, insist=True)
if hasattr(os, "register_at_fork"):
    # A stopped worker may still hold a lock, which nobody would release in the new process.
    os.register_at_fork(before=lambda: _wait_for_workers(120, insist=False))
