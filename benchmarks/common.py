"""Running solvers as processes, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
MVSOLVE = [sys.executable, "-m", "mvsolve"]


@dataclass
class Finished:
    output: str
    seconds: float
    peak_bytes: int
    code: int


def run(command, limit=None, grace=2.0, env=None):
    """Run as a harness does: SIGTERM after `limit` seconds, and SIGKILL `grace` later."""
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, cwd=ROOT, env={**os.environ, **(env or {})}
        )
        signals = (
            [] if limit is None else [(limit, process.terminate), (limit + grace, process.kill)]
        )
        timers = [threading.Timer(*signal) for signal in signals]
        for timer in timers:
            timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        for timer in timers:
            timer.cancel()
        output.seek(0)
        return Finished(output.read().decode(), seconds, 1024 * usage.ru_maxrss, process.returncode)


def solve_json(path, *options, launcher=(), env=None):
    """mvsolve's JSON answer, with the whole process's `wall` seconds and `peak_bytes` added."""
    finished = run([*launcher, *MVSOLVE, path, "--format", "json", *options], env=env)
    return {
        **json.loads(finished.output),
        "wall": finished.seconds,
        "peak_bytes": finished.peak_bytes,
    }


def warm_up(env=None):
    run([*MVSOLVE, "warmup"], env=env)


def heading(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
