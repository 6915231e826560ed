"""Child processes that never outlive their run."""

import contextlib
import subprocess
import threading
from collections.abc import Iterator
from typing import Any

from mvsolve.support.budget import Budget

_lock = threading.Lock()
_running: dict[subprocess.Popen[bytes], Budget] = {}


@contextlib.contextmanager
def spawn(command: list[str], owner: Budget, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with _lock:
        child = subprocess.Popen(command, **options)
        _running[child] = owner
        if owner.stopped:  # `kill_all` may have come and gone.
            child.kill()
    try:
        yield child
    finally:
        child.kill()
        with contextlib.suppress(OSError), child:  # This closes its pipes and reaps it.
            pass
        with _lock:
            del _running[child]


def kill_all(owner: Budget) -> None:
    """End the children of a stopped run, whatever the threads that drive them are doing."""
    with _lock:
        for child in [child for child, budget in _running.items() if budget is owner]:
            child.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(0.1)
