"""Running solvers as processes, and printing tables."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks import families, plain

ROOT = Path(__file__).parent.parent
MVSOLVE = [sys.executable, "-m", "mvsolve"]


@dataclass
class Finished:
    output: str
    seconds: float
    peak_bytes: int
    code: int


def run(command, limit=None, grace=2.0, env=None, clock_starts_at=None):
    """Run as a harness does: SIGTERM after `limit` seconds, and SIGKILL `grace` later."""
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, cwd=ROOT, env={**os.environ, **(env or {})}
        )
        while clock_starts_at and clock_starts_at.encode() not in os.pread(output.fileno(), 999, 0):
            if os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                break
            time.sleep(0.005)
            started = time.monotonic()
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


def cpu_name():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {key.strip(): value.strip() for key, _, value in (s.partition(":") for s in lines)}
    return (
        f"{facts.get('model name')}, family {facts.get('cpu family')}, model {facts.get('model')}"
    )


@contextlib.contextmanager
def given_or_md4(path, zero_bits=48):
    """`path`, or else a generated MD4 instance that is out of reach."""
    with tempfile.TemporaryDirectory() as folder:
        if path is None:
            path = Path(folder, f"md4-k{zero_bits}.cnf")
            run([*MVSOLVE, "generate", "md4", "--zero-bits", zero_bits, "-o", path])
        yield Path(path)


@contextlib.contextmanager
def given_or_generated(paths):
    """The formulas that `paths` name, folders opened; with none, a circuit and an application."""
    if paths:
        found = (sorted(p.rglob("*cnf*")) if p.is_dir() else [p] for p in map(Path, paths))
        yield [path for group in found for path in group]
        return
    with given_or_md4(None) as circuit:
        application = circuit.with_name("sports-league.wcnf")
        application.write_text(plain.wcnf_text(families.generate(families.sports_league, 1)))
        yield [circuit, application]


def heading(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
