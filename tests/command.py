"""Running the command, and checking what it prints."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from benchmarks import plain

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
INSTANCES = ROOT / "instances"
COMMAND = [sys.executable, "-m", "mvsolve"]
TIMEOUT = 200  # seconds; only a hang reaches this
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def mvsolve(*arguments, launcher=(), **options):
    command = [*launcher, *COMMAND, *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": TIMEOUT, "cwd": ROOT, **options}
    return subprocess.run(command, **options)


def mvsolve_json(*arguments, **options):
    finished = mvsolve(*arguments, "--format", "json", **options)
    assert "failed" not in finished.stderr
    return json.loads(finished.stdout)


def start(*arguments, launcher=(), **options):
    command = [*launcher, *COMMAND, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": ROOT}
    return psutil.Popen(command, text=True, bufsize=1, **{**pipes, **options})


def read_until(process, prefix):
    lines = [process.stdout.readline()]
    while not lines[-1].startswith(prefix):
        assert lines[-1], f"the output ended before {prefix!r}"
        lines.append(process.stdout.readline())
    return "".join(lines)


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def checked_answer(path, output):
    """The status and cost of a MaxSAT answer, after checking it with the plain reference."""
    instance = plain.read_instance(path)
    assert sum(line.startswith("s ") for line in output.splitlines()) == 1
    costs = [int(line[2:]) for line in output.splitlines() if line.startswith("o ")]
    assert costs == sorted(set(costs), reverse=True)
    status, cost, bits = plain.parse_answer(output, instance.variables)
    assert len(bits) == instance.variables
    assert cost is not None and instance.cost(bits) == cost
    return status, cost


def flatten(clauses):
    return [literal for clause in clauses for literal in (*clause, 0)]


def dimacs(clauses):
    variables = max(abs(literal) for clause in clauses for literal in clause)
    lines = (" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    return f"p cnf {variables} {len(clauses)}\n" + "".join(lines)
