import gzip
import io
import re
import signal
import subprocess
import sys

import numba
import numpy as np
import pytest
from pysat.formula import CNF, WCNF, Atom

import mvsolve
from mvsolve.options import SEARCHES
from tests.command import ROOT, TIMEOUT


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)


def traps(x):
    """Ten interleaved traps of three bits."""
    total = 0
    for trap in range(10):
        ones = x[trap] + x[trap + 10] + x[trap + 20]
        total += 3 if ones == 3 else 2 - ones
    return total


def slope(x):
    return 0.5 * x[:10].sum() - x[10:].sum() - 7


KINDS = {
    "plain": lambda f: {"f": f},
    "compiled": lambda f: {"f": numba.njit(f)},
    "batch": lambda f: {"f": lambda rows: [f(row) for row in rows], "batch": True},
}


def test_solve_takes_clauses_and_pysat_formulas():
    clauses = [[1, 2], [-1], [-2], np.array([3])]
    assert mvsolve.solve(clauses).cost == mvsolve.solve(CNF(from_clauses=clauses[:3])).cost == 1
    formula = WCNF()
    formula.append([1, 2])
    formula.extend([[-1], [-2, -2]], weights=[2**62, 2**62 + 1])
    found = []
    result = mvsolve.solve(formula, on_improvement=found.append)
    assert (result.status, result.model) == (mvsolve.Status.OPTIMUM, [1, -2])
    assert result.cost == result.lower_bound == found[-1].cost == 2**62
    assert formula.soft == [[-1], [-2, -2]]


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ([[1, 0]], {}, "holds a 0"),
        ([[1.5]], {}, "whole numbers"),
        (7, {}, "expected a path"),
        (Atom("a") & ~Atom("b"), {}, "wcnf.extend"),
        ({1: [2]}, {}, "not dict"),
        ([b"1 2 0"], {}, "whole numbers"),
        ([[1]], {"initial": [[1]]}, "initial solution must be"),
        ([[1]], {"time_limit": "soon"}, "90s"),
        ("missing.cnf", {}, "No such file"),
        ([[1]], {"backdoor": [2]}, "variable 2"),
        ([[1]], {"algorithm": "magic"}, "algorithm must be"),
        ([[1]], {"time_limit": float("nan")}, "time_limit must be"),
    ],
)
def test_solve_explains_bad_arguments(formula, options, message):
    with pytest.raises(ValueError, match=message):
        mvsolve.solve(formula, **options)


def test_solve_takes_open_files_and_text(write):
    text = "h 1 2 0\nc note\n3 -1 0\n4 -2 0\n"
    path, packed = write(text), write(gzip.compress(text.encode()), "packed")
    with path.open() as plain, packed.open("rb") as binary, gzip.open(packed, "rt") as unpacked:
        files = plain, binary, unpacked, io.StringIO(text), io.BytesIO(text.encode("utf-16"))
        for source in (*files, text, text.encode()):
            assert mvsolve.solve(source).broken == [(2, 3, 3, [-1])]
    with pytest.raises(mvsolve.InputError, match="closed"):
        mvsolve.solve(plain)
    assert mvsolve.solve(iter([[1], [-1], [-1]])).broken == [(1, None, 1, [1])]


def test_initial_takes_a_model_an_array_or_a_result():
    clauses = [[1], [-2], [3], [-1, 2]]
    result = mvsolve.solve([[1], [-2], [3]])
    for initial in (
        result,
        [1, -2, 3],
        np.array([1, 0, 1]),
        [True, False, True],
        result.assignment,
    ):
        started = mvsolve.solve(clauses, initial=initial, algorithm="hc", max_evaluations=0)
        assert started.model == [1, -2, 3]


def test_solve_works_after_the_main_thread_has_ended(hard_file):
    finished = python(
        "import threading\n"
        "def late():\n"
        "    threading.main_thread().join()\n"
        "    import mvsolve\n"
        f"    path, options = {str(hard_file)!r}, dict(threads=2, max_evaluations=10**6)\n"
        "    print(mvsolve.solve(path, algorithm='mvhc', **options).evaluations)\n"
        "    print(mvsolve.solve([[1], [-1]]).cost)\n"
        "threading.Thread(target=late).start()"
    )
    assert (finished.stdout, finished.stderr) == ("1000000\n1\n", "")


@pytest.mark.parametrize("limit", [0.01, 0.15, 1])
def test_solve_works_after_a_fork_that_follows_a_time_limit(hard_file, limit):
    finished = python(
        "import os, mvsolve\n"
        f"mvsolve.solve({str(hard_file)!r}, time_limit={limit})\n"
        "if not os.fork():\n"
        "    print(mvsolve.solve([[1], [-1]], time_limit=60).status, flush=True)\n"
        "    os._exit(0)\n"
        "os.wait()"
    )
    assert finished.stdout == "OPTIMUM FOUND\n"


def test_an_exception_in_a_callback_ends_the_run(hard_file):
    with pytest.raises(ZeroDivisionError):
        mvsolve.solve(hard_file, on_improvement=lambda found: 1 / 0)


@pytest.mark.parametrize("kind", KINDS)
def test_interleaved_traps(kind):
    function = KINDS[kind](traps)
    for seed in range(30 if kind == "compiled" else 2):
        result = mvsolve.maximize(
            **function, n=30, block_size=6, seed=seed, max_evaluations=200_000, target=30
        )
        assert (result.value, result.point.tolist()) == (30, [1] * 30)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", SEARCHES)
def test_each_algorithm_optimises_each_kind_of_function(kind, algorithm):
    options = {**KINDS[kind](slope), "n": 11, "algorithm": algorithm, "seed": 1, "threads": 2}
    highest = mvsolve.maximize(**options, max_evaluations=30_000, target=-2)
    lowest = mvsolve.minimize(**options, max_evaluations=30_000, target=-8)
    assert (highest.value, slope(highest.point), lowest.value, slope(lowest.point)) == (
        -2,
        -2,
        -8,
        -8,
    )


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize(
    ("budget", "threads", "batch"), [(1, 1, False), (777, 1, True), (5000, 2, False)]
)
def test_the_budget_is_spent_exactly(algorithm, budget, threads, batch):
    calls = []

    def counted(x):
        calls.append(len(x) if batch else 1)
        return x.sum(axis=-1)

    options = {
        "algorithm": algorithm,
        "threads": threads,
        "batch": batch,
        "max_evaluations": budget,
    }
    assert mvsolve.maximize(counted, 40, **options).evaluations == sum(calls) == budget


@pytest.mark.parametrize("kind", KINDS)
def test_failures_reach_the_caller(kind):
    def raises(x):
        if x.sum() > 15:
            raise KeyError("too many")
        return x.sum()

    with pytest.raises(KeyError, match="too many"):
        mvsolve.maximize(**KINDS[kind](raises), n=20, seed=1)
    with pytest.raises(ValueError, match="NaN"):
        mvsolve.maximize(**KINDS[kind](lambda x: np.nan if x.sum() > 15 else x.sum()), n=20, seed=1)


@pytest.mark.parametrize("kind", KINDS)
def test_a_function_may_change_its_argument_and_a_time_limit_ends_the_search(kind):
    def spoils(x):
        value = x.sum()
        x[:] = 1
        return value

    result = mvsolve.minimize(**KINDS[kind](spoils), n=50, time_limit=0.3)
    assert result.value == result.point.sum()


def test_importing_is_silent_and_sets_no_handler():
    finished = python(
        "import signal\n"
        "handlers = lambda: [signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)]\n"
        "before = handlers()\n"
        "from mvsolve import *\n"
        "solve([[1], [-1]])\n"
        "assert handlers() == before"
    )
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")


@pytest.mark.parametrize(
    "call", ["solve(sys.argv[1])", "maximize(numba.njit(lambda x: x.sum()), 9, time_limit=900)"]
)
def test_ctrl_c(hard_file, call):
    finished = python(
        "import os, sys, threading, numba\n"
        "from mvsolve import *\n"
        f"sys.argv.append({str(hard_file)!r})\n"
        f"threading.Timer(2, os.kill, (os.getpid(), {int(signal.SIGINT)})).start()\n{call}",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert finished.stderr.strip().endswith("KeyboardInterrupt")


def test_the_documented_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)
    assert len(examples) >= 3
    for example in examples:
        exec(example, {})
