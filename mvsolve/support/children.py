"""Child processes that never outlive their run."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mvsolve.support.budget import Budget

CAN_SLICE = hasattr(signal, "SIGSTOP")
_SLICE = 0.05  # seconds
_lock = threading.Lock()
_running: dict[subprocess.Popen[bytes], Budget] = {}


class ChildFailed(RuntimeError):
    pass


class Child:
    """It takes bytes, and answers in lines. It and the thread that drives it share one core."""

    def __init__(self, process: subprocess.Popen[bytes], owner: Budget) -> None:
        assert process.stdin and process.stdout and process.stderr
        self._process, self._owner = process, owner
        self._input, self._output, self._errors = process.stdin, process.stdout, process.stderr
        self._unread = bytearray()
        self._prompted = False

    def send(self, *pieces: Any) -> None:
        self._signal("SIGCONT")
        with contextlib.suppress(OSError):  # The next read says what became of it.
            for piece in pieces:
                self._input.write(piece)
            self._input.flush()

    def read_line(self) -> bytes:
        while b"\n" not in self._unread:
            self._read()
        line, _, self._unread = self._unread.partition(b"\n")
        return bytes(line)

    def lines_of_a_slice(self, prompt: bytes = b"") -> Iterator[bytes]:
        """Let it work for a moment, then stop it. The clock sets how far it gets.

        A child that answers only when asked is sent `prompt` whenever it has answered.
        """
        self._signal("SIGCONT")
        end = time.monotonic() + _SLICE
        while (left := end - time.monotonic()) > 0:
            if prompt and not self._prompted:
                self.send(prompt)
                self._prompted = True
            if select.select([self._output], [], [], left)[0]:
                self._read()
            while b"\n" in self._unread:
                self._prompted = False
                yield self.read_line()
        self._signal("SIGSTOP")

    def _signal(self, name: str) -> None:
        if CAN_SLICE:
            self._process.send_signal(getattr(signal, name))

    def _read(self) -> None:
        data = os.read(self._output.fileno(), 1 << 16)
        self._unread += data
        if not data:
            said = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            code = self._process.wait()
            if not self._owner.stopped:
                time.sleep(0.1)  # A signal to the whole group may not have stopped the run yet.
            if "MemoryError" in said or "alloc" in said or "out of memory" in said.lower():
                raise MemoryError
            raise ChildFailed(said or f"its process ended with code {code}")


@contextlib.contextmanager
def spawn(program: str, owner: Budget) -> Iterator[Child]:
    """Run a module of `mvsolve.children`, able to import whatever this process has."""
    imported = (sys.modules.get(name) for name in ("mvsolve", "numpy", "pysat"))
    roots = [Path(module.__path__[0]).parent for module in imported if module]
    path = os.pathsep.join(map(str, [*filter(None, sys.path), *roots]))
    env = {**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", f"mvsolve.children.{program}"]
    pipe = subprocess.PIPE
    with _lock:
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=env)
        _running[child] = owner
        if owner.stopped:  # `kill_all` may have come and gone.
            child.kill()
    try:
        yield Child(child, owner)
    finally:
        child.kill()
        with contextlib.suppress(OSError), child:  # This closes its pipes and reaps it.
            pass
        with _lock:
            del _running[child]


def process_ids(owner: Budget) -> list[int]:
    with _lock:
        return [child.pid for child, budget in _running.items() if budget is owner]


def kill_all(owner: Budget) -> None:
    """End the children of a stopped run, whatever the threads that drive them are doing."""
    with _lock:
        doomed = [child for child, budget in _running.items() if budget is owner]
        for child in doomed:
            child.kill()
        for child in doomed:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(0.1)
