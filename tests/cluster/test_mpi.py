"""Real jobs under the `mpiexec` of the mpich package."""

import os
import random
import shutil
import sys

import pytest

from mvsolve.options import ENGINES
from tests.circuits import random_circuit
from tests.command import (
    INSTANCES,
    TIMEOUT,
    checked_answer,
    is_gone,
    mvsolve,
    mvsolve_json,
    read_until,
    start,
)

MPIEXEC = shutil.which("mpiexec", path=os.path.dirname(sys.executable))
pytestmark = pytest.mark.skipif(not MPIEXEC, reason="the mpich package is not installed")
ALONE = [word for name in ENGINES for word in ("--without", name)]


def job(ranks):
    return {"launcher": [MPIEXEC, "-n", str(ranks)]}


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_one_verified_answer(ranks, tmp_path):
    path, saved = INSTANCES / "md4-k22.cnf.xz", tmp_path / "best.sol"
    finished = mvsolve(path, "--mpi", "--output", saved, **job(ranks))
    assert checked_answer(path, finished.stdout) == ("OPTIMUM FOUND", 0)
    assert checked_answer(path, saved.read_text()) == ("OPTIMUM FOUND", 0)
    assert (finished.returncode, finished.stderr) == (30, "")


@pytest.mark.parametrize("ranks", [2, 4])
@pytest.mark.parametrize("whom", ["launcher", "last rank"])
def test_sigterm_stops_every_rank(hard_file, ranks, whom):
    process = start(hard_file, "--mpi", **job(ranks))
    output = read_until(process, "o ")
    family = process.children(recursive=True)
    solvers = [child for child in family if not is_gone(child) and "--mpi" in child.cmdline()]
    (process if whom == "launcher" else max(solvers, key=lambda child: child.pid)).terminate()
    assert checked_answer(hard_file, output + process.stdout.read())[0] == "SATISFIABLE"
    assert process.wait(TIMEOUT) == 10 and all(map(is_gone, family))


def test_ranks_split_an_enumeration(write):
    rng = random.Random(3)
    instance = random_circuit(rng, 20, 60, "minimised", widest=3).instance
    instance.soft += [(v, [rng.choice((v, -v))]) for v in range(1, 81)]
    clauses = [("h", clause) for clause in instance.hard] + instance.soft
    path = write(
        "".join(" ".join(map(str, [weight, *clause, 0])) + "\n" for weight, clause in clauses)
    )
    answer = mvsolve_json(path, "--mpi", "--threads", 1, "--backdoor", "1-20", *ALONE, **job(3))
    assert (answer["status"], answer["evaluations"]) == ("OPTIMUM FOUND", 2**20)
    assert answer["cost"] == mvsolve_json(path, "--backdoor", "none")["cost"]


def test_a_budget_is_shared_and_standard_input_is_read_once(hard_file):
    options = "--mpi", "--algorithm", "hc", "--max-evaluations", 100_001
    answer = mvsolve_json("-", *options, input="p cnf 2 2\n1 0\n-1 0\n", **job(2))
    assert (answer["evaluations"], answer["cost"], answer["statistics"]["ranks"]) == (100_001, 1, 2)
    assert mvsolve(hard_file, "--mpi", "--time-limit", 0, "-q", **job(2)).stdout == "s UNKNOWN\n"


@pytest.mark.parametrize(
    "arguments", [["missing.cnf"], ["pyproject.toml"], ["pyproject.toml", "-o", "/missing/x"]]
)
def test_an_error_on_the_first_rank_ends_the_job(arguments):
    finished = mvsolve(*arguments, "--mpi", **job(3))
    assert finished.returncode == 1 and finished.stderr.count("mvsolve: error") == 1


def test_an_error_on_another_rank_ends_the_job(hard_file, write):
    failing = write(
        "from mvsolve.run import worker\n"
        "from mvsolve.__main__ import main\n"
        "def fail(*arguments): raise MemoryError\n"
        "worker.make_plan = fail\n"
        "main()\n",
        "failing.py",
    )
    second = ":", "-n", 1, sys.executable, failing, hard_file, "--mpi"
    finished = mvsolve(hard_file, "--mpi", *second, **job(1))
    assert finished.returncode == 1 and "rank 1: MemoryError" in finished.stderr


def test_without_mpi4py_the_message_says_how_to_install_it(hard_file, write):
    folder = write("raise ImportError('absent')", "mpi4py.py").parent
    finished = mvsolve(hard_file, "--mpi", env={**os.environ, "PYTHONPATH": str(folder)})
    assert finished.returncode == 1 and "mvsolve[mpi]" in finished.stderr
