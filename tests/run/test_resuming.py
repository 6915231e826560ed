"""--output and --initial."""

import os
import resource
import time

import pytest

from mvsolve.options import ENGINES
from mvsolve.support.budget import Budget
from tests.command import INSTANCES, checked_answer, mvsolve, mvsolve_json, start, wait_for

SHORT = ("--algorithm", "random", "--max-evaluations", 5)


@pytest.mark.parametrize("delay", [0, 0.1, 0.41, 1.0])
def test_a_killed_run_leaves_a_whole_solution_to_resume_from(hard_file, tmp_path, delay):
    saved = tmp_path / "best.sol"
    process = start(hard_file, "--output", saved, "--algorithm", "random")
    wait_for(saved.exists)
    time.sleep(delay)
    process.kill()
    process.communicate()
    _, before = checked_answer(hard_file, saved.read_text())
    options = "--initial", saved, "--output", saved, "--max-evaluations", 10_000
    resumed = mvsolve(hard_file, *options).stdout
    assert f"\no {before}\n" in resumed
    assert checked_answer(hard_file, resumed) == checked_answer(hard_file, saved.read_text())
    assert checked_answer(hard_file, resumed)[1] < before


def test_a_better_solution_is_kept_and_never_worsened(hard_file, tmp_path):
    saved = tmp_path / "best.sol"
    good = mvsolve(hard_file, "--format", "maxsat-literals", "--max-evaluations", 50_000).stdout
    saved.write_text(good)
    assert mvsolve(hard_file, "--output", saved, *SHORT).returncode == 10
    assert saved.read_text() == good
    runs = [mvsolve_json(hard_file, "--initial", saved, *SHORT) for _ in range(2)]
    assert runs[0]["cost"] == runs[1]["cost"] == checked_answer(hard_file, good)[1]
    assert runs[0]["seed"] != runs[1]["seed"]


def test_a_full_disk_keeps_the_old_file_and_the_answer(hard_file, tmp_path):
    saved = tmp_path / "best.sol"
    mvsolve(hard_file, "--output", saved, *SHORT)
    old = saved.read_text()

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    finished = mvsolve(
        hard_file, "-o", saved, "--max-evaluations", 9999, preexec_fn=limit_file_size
    )
    assert finished.stderr.count("warning: cannot write") == 1
    assert checked_answer(hard_file, finished.stdout)[1] < checked_answer(hard_file, old)[1]
    assert (saved.read_text(), os.listdir(tmp_path)) == (old, ["best.sol"])


def test_a_sat_run_saves_no_optimum_that_ignores_free_clauses(write, tmp_path):
    path, saved = write("0 1 0\n5 -1 0\n"), tmp_path / "best.sol"
    options = "--initial", write("v 1\n", "old.sol"), "--output", saved
    assert mvsolve(path, "--format", "sat", *options).returncode == 20
    assert checked_answer(path, saved.read_text()) == ("SATISFIABLE", 5)


def test_bad_output_paths_fail_before_the_search(write, tmp_path):
    path = write("1 1 0\n")
    (tmp_path / "link").symlink_to(path)
    for output in (path, tmp_path / "link", tmp_path, tmp_path / "missing" / "best", os.devnull):
        finished = mvsolve(path, "--output", output, "--quiet")
        assert (finished.returncode, finished.stdout) == (1, "")
        assert "cannot write" in finished.stderr
    with path.open() as file:
        assert mvsolve("-", "--output", path, stdin=file).returncode == 1
    assert path.read_text() == "1 1 0\n"


@pytest.mark.parametrize(
    ("solution", "message"), [("v 101\n", "3 values"), ("v 00000\n", "hard clause 1")]
)
def test_an_unfit_initial_solution_is_an_error(write, solution, message):
    saved = write(solution, "old.sol")
    finished = mvsolve(INSTANCES / "picnic.wcnf", "--initial", saved, "--output", saved)
    assert finished.returncode == 1 and message in finished.stderr
    assert saved.read_text() == solution


def test_counters_pass_2_to_the_32(write):
    # Variable 34 is the OR of 33 inputs and must hold, so only enumerating them all ends the run.
    literals = " ".join(map(str, range(1, 34)))
    path = write(
        f"h {literals} 0\n"
        + "".join(f"h -{v} 34 0\n" for v in range(1, 34))
        + f"h -34 {literals} 0\n1 -34 0\n"
    )
    off = [word for name in ENGINES for word in ("--without", name)]
    answer = mvsolve_json(path, "--backdoor", "1-33", *off)
    assert (answer["status"], answer["cost"]) == ("OPTIMUM FOUND", 1)
    assert answer["evaluations"] >= 2**33
    assert Budget(2**70).reserve(2**40) == 2**40
