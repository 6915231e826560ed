"""Output formats, exit codes and the commands, as a shell sees them."""

import csv
import gzip
import os
import pty
import re
import shutil
import subprocess
import sys

import pytest

from benchmarks import plain
from mvsolve import __version__
from mvsolve.cli.plot import draw
from mvsolve.support.units import read_amount
from tests.command import (
    INSTANCES,
    ROOT,
    SHARED,
    TIMEOUT,
    checked_answer,
    mvsolve,
    mvsolve_json,
    needs_shared,
    start,
)

WEIGHTED = "h 1 2 0\n3 -1 0\n4 -2 0\n1 -3 0\n"  # The optimum is 100, at cost 3.


def answer_lines(finished):
    lines = [line for line in finished.stdout.splitlines() if not line.startswith("c ")]
    costs = [line for line in lines if line.startswith("o ")]
    return costs[-1:] + lines[len(costs) :]


@pytest.mark.parametrize(
    ("content", "form", "code", "lines"),
    [
        (WEIGHTED, "maxsat", 30, ["o 3", "s OPTIMUM FOUND", "v 100"]),
        (WEIGHTED, "maxsat-literals", 30, ["o 3", "s OPTIMUM FOUND", "v 1 -2 -3"]),
        (WEIGHTED, "backdoor-bits", 30, ["100"]),
        (WEIGHTED, "backdoor-hex", 30, ["01"]),
        (WEIGHTED, "sat", 20, ["s UNSATISFIABLE"]),
        ("p cnf 2 2\n1 2 0\n-1 0\n", "sat", 10, ["s SATISFIABLE", "v -1 2 0"]),
        ("0 1 0\n", "sat", 10, ["s SATISFIABLE", "v 1 0"]),
        ("h -1 0\n0 1 0\n", "sat", 20, ["s UNSATISFIABLE"]),
        ("h 1 0\nh -1 0\n", "maxsat", 20, ["s UNSATISFIABLE"]),
        ("", "maxsat", 30, ["o 0", "s OPTIMUM FOUND", "v"]),
        ("", "sat", 10, ["s SATISFIABLE", "v 0"]),
    ],
)
def test_formats(write, content, form, code, lines):
    finished = mvsolve(write(content), "--format", form)
    assert (finished.returncode, answer_lines(finished)) == (code, lines)
    assert "\x1b" not in finished.stderr and ("warning" in finished.stderr) == (not content)


def test_json(write):
    answer = mvsolve_json("solve", write(WEIGHTED), "--seed", 5, "--backdoor", "2,1")
    expected = {"status": "OPTIMUM FOUND", "cost": 3, "lower_bound": 3, "assignment": "100"}
    expected |= {"satisfied_clauses": 3, "backdoor": [2, 1], "evaluator": "propagation", "seed": 5}
    assert answer.items() >= expected.items()
    assert answer["evaluations"] >= 0 and answer["seconds"] > answer["search_seconds"] >= 0


def test_limits(hard_file):
    finished = mvsolve(hard_file, "--target-cost", 450, "--verbose")
    assert finished.returncode == 10 and checked_answer(hard_file, finished.stdout)[1] <= 450
    assert re.search(r"c cost \d+ by \w+ at", finished.stdout)
    assert re.search(r"c satisfied clauses: \d+ of 4000", finished.stdout)
    finished = mvsolve(hard_file, "--time-limit", 0, "--quiet")
    assert (finished.returncode, finished.stdout) == (0, "s UNKNOWN\n")
    finished = mvsolve(hard_file, "--format", "sat", "--algorithm", "hc", "--max-evaluations", 99)
    assert (finished.returncode, answer_lines(finished)) == (0, ["s UNKNOWN"])
    assert "c best cost: " in finished.stdout


def test_standard_input_and_named_pipes(tmp_path):
    packed = gzip.compress(WEIGHTED.encode())
    assert mvsolve("-", input=packed, text=False).stdout.endswith(b"v 100\n")
    os.mkfifo(tmp_path / "pipe")
    process = start(tmp_path / "pipe")
    (tmp_path / "pipe").write_bytes(packed)
    assert process.communicate(timeout=TIMEOUT)[0].endswith("v 100\n")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["missing.cnf"], 1, "missing.cnf: No such file"),
        (["tests"], 1, "tests: Is a directory"),
        (["pyproject.toml"], 1, "not DIMACS"),
        (["instances/picnic.wcnf", "--backdoor", "99"], 1, "variable 99"),
        (["instances/picnic.wcnf", "--trace", "/missing/t.csv"], 1, "cannot write"),
        (["instances/picnic.wcnf", "--threads", "0"], 2, "--threads"),
        (["instances/picnic.wcnf", "--time-limit", "nan"], 2, "time_limit"),
        (["generate", "md4", "--zero-bits", "129"], 2, "--zero-bits"),
        (["plot", "pyproject.toml", "-o", "/missing/p.png"], 1, "not a trace"),
        ([], 2, "Usage"),
        (["--quiet"], 2, "Missing argument"),
        (["instances/picnic.wcnf", "-t", "5 parsecs"], 2, "90s"),
        (["verfy", "a", "b"], 1, "did you mean 'verify'?"),
        (["help", "nothing"], 2, "No such command"),
    ],
)
def test_errors(arguments, code, message):
    finished = mvsolve(*arguments, input="")
    assert finished.returncode == code and message in finished.stderr
    assert "Traceback" not in finished.stderr and answer_lines(finished) == []


def test_a_file_name_stays_text(write):
    path = write("p cnf 1 5\n1 0\n", "a\ns UNSATISFIABLE\n[red]\x1b.cnf")
    finished = mvsolve(path, capture_output=False, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert re.findall("^s .*", finished.stdout, re.MULTILINE) == ["s OPTIMUM FOUND"]
    assert r"a\ns UNSATISFIABLE\n[red]\x1b.cnf" in finished.stdout


@needs_shared
@pytest.mark.parametrize("folder", ["formats", "habits"])
def test_the_shared_formats(folder):
    with open(SHARED / folder / "expected.tsv") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases:
        finished = mvsolve(SHARED / folder / case["file"])
        code = {"error": 1, "unsatisfiable": 20}.get(case["outcome"], 30)
        assert finished.returncode == code and "Traceback" not in finished.stderr, case
        if code == 30:
            cost, _, values = answer_lines(finished)
            assert (cost[2:], len(values[2:])) == (case["outcome"], int(case["variables"])), case


@pytest.mark.parametrize(
    ("solution", "code", "message"),
    [
        ("c hi\no 9\no 3\ns OPTIMUM FOUND\nv 100\n", 0, "valid: cost 3"),
        ("o 4\r\nv -1 2\r\nv -3 0\r\n", 0, "valid: cost 4"),
        ("o 8\nv 111\no 3\nv 100\n", 0, "valid: cost 3"),
        ("SAT\n1 -2 3 0\n", 0, "valid: cost 4"),
        ("o 0\nv 000\n", 1, "hard clause 1 is broken: 1 2 0"),
        ("o 2\nv 100\n", 1, "it says 2, but costs 3"),
        ("v 1000\n", 1, "4 values, but the formula has 3"),
        ("v 1 -2\n", 1, "variable 3 has no value"),
        ("v 1 -1 2 3\n", 1, "variable 1 has both values"),
        ("v 1 2 3 4\n", 1, "literal 4"),
        ("s UNKNOWN\n", 1, "no 'v' line"),
        ('{"status": "SATISFIABLE", "cost": 3, "assignment": "100"}', 0, "valid: cost 3"),
        ('{"cost": 2, "assignment": "100"}', 1, "it says 2, but costs 3"),
        ('{"status": "UNKNOWN", "assignment": null}', 1, "no assignment"),
        ("1 -2 -3\n", 0, "valid: cost 3"),
        ("[1, -2, -3]", 0, "valid: cost 3"),
        ("1\n-2\n-3\n0\n", 0, "valid: cost 3"),
        ("v 111\nv 100\n", 0, "valid: cost 3"),
        ("v 3 2 1 0\nv 1 -2\nv -3 0\n", 0, "valid: cost 3"),
        ("1 2 3\n1 -2 -3\n", 0, "valid: cost 3"),
    ],
)
def test_verify(write, solution, code, message):
    finished = mvsolve("verify", write(WEIGHTED), "-", input=solution)
    assert finished.returncode == code and message in finished.stdout + finished.stderr


def test_verify_lists_what_is_given_up(write):
    finished = mvsolve("verify", write("c\n" + WEIGHTED), "-", "--broken", input="v 101\n")
    assert finished.stdout.splitlines()[1:] == ["line 3, weight 3: -1 0", "line 5, weight 1: -3 0"]


def test_a_pipe_needs_no_dash_and_one_is_singular():
    for options in ([], ["-t", "1m30s"]):
        output = mvsolve(*options, input="p cnf 1 1\n1 0\n").stdout
        assert "c formula: 1 variable, 1 clause\n" in output and output.endswith("v 1\n")


@pytest.mark.parametrize(
    ("text", "unit", "amount"),
    [
        ("90s", "SECONDS", 90),
        ("1h 5M", "SECONDS", 3900),
        ("1e3", "SECONDS", 1000),
        ("2G", "MB", 2048),
    ],
)
def test_amounts(text, unit, amount):
    assert read_amount(text, unit) == amount


def test_the_help_command():
    assert mvsolve("help").stdout == mvsolve("--help").stdout
    assert mvsolve("help", "generate", "md4").stdout == mvsolve("generate", "md4", "-h").stdout


def test_a_long_v_line_is_shortened_at_a_terminal_only(write):
    path, (screen, terminal) = write("p cnf 90000 1\n1 0\n"), pty.openpty()
    start(path, "-q", stdout=terminal).communicate(timeout=TIMEOUT)
    shown = os.read(screen, 4096)
    assert b"0 ...\r\n" in shown and b"--output" in shown
    assert len(mvsolve(path).stdout.splitlines()[-1]) == 90002
    os.close(screen), os.close(terminal)


def test_a_plot_shows_the_bound_to_the_end_of_the_run(hard_file, tmp_path):
    trace = tmp_path / "run.csv"
    answer = mvsolve_json(
        hard_file, "--max-evaluations", 3 * 10**6, "--threads", 1, "--trace", trace
    )
    axes = draw((str(trace),), "evaluations", True).axes[0]
    ends = [tuple(line.get_xydata()[-1]) for line in axes.lines]
    assert ends == [(answer["evaluations"], answer[key]) for key in ("cost", "lower_bound")]
    assert axes.get_ylim()[0] > 0
    assert mvsolve("plot", trace, "-o", tmp_path / "p.svg").stdout == f"wrote {tmp_path}/p.svg\n"


def test_verify_holds_a_sat_answer_to_every_clause(write):
    finished = mvsolve("verify", write("p cnf 1 1\n1 0\n"), "-", input="s SATISFIABLE\nv -1 0\n")
    assert finished.returncode == 1


def test_inspect_writes_a_backdoor(tmp_path):
    path, saved = INSTANCES / "md4-k18.cnf.xz", tmp_path / "inputs"
    assert re.search(
        "evaluator +circuit", mvsolve("inspect", path, "--write-backdoor", saved).stdout
    )
    assert saved.read_text() == "1-512\n"
    report = mvsolve_json("inspect", path, "--backdoor", saved)
    assert (report["backdoor_source"], report["constraints"]) == ("given", 18)
    assert report["clauses"] == len(plain.read_instance(path).soft)


def test_traces_and_plots(hard_file, tmp_path):
    trace = tmp_path / "run $1$.csv"
    output = mvsolve(
        hard_file, "--algorithm", "ea", "--max-evaluations", 10**5, "--trace", trace
    ).stdout
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert [row["cost"] for row in rows] == re.findall(r"^o (\d+)", output, re.MULTILINE)
    assert {row["engine"] for row in rows} == {"ea"}
    for name, signature in (("p.png", b"PNG"), ("p.svg", b"<svg")):
        assert mvsolve("plot", trace, "--log", "-o", tmp_path / name).returncode == 0
        assert signature in (tmp_path / name).read_bytes()[:300]
    assert mvsolve(hard_file, "--trace", hard_file).returncode == 1 and hard_file.stat().st_size


@pytest.mark.parametrize(
    ("variables", "options"), [({}, []), ({"NO_COLOR": "1"}, []), ({}, ["-q"])]
)
def test_the_display_on_a_terminal(write, variables, options):
    screen, terminal = pty.openpty()
    env = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    process = start(
        write(WEIGHTED), *options, stderr=terminal, env={**env, "TERM": "xterm", **variables}
    )
    os.close(terminal)
    shown = b""
    with pytest.raises(OSError):  # How a terminal reports that its writer has gone.
        while True:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert process.communicate()[0].endswith("v 100\n")
    assert (b"Optimum found" in shown) == (not options)
    assert bool(re.search(rb"\x1b\[(1;)?3\dm", shown)) == (not options and not variables)


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["solve", "--help"]])
def test_help_does_not_import_numba(arguments):
    finished = mvsolve(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    assert "click" in finished.stderr and "numba" not in finished.stderr
    assert "Examples" in finished.stdout or __version__ in finished.stdout


def test_the_documented_benchmark_script(tmp_path):
    script = re.search(
        r"```bash\n(#!.*?)```", (ROOT / "docs" / "harness.md").read_text(), re.DOTALL
    )
    for name in ("picnic.wcnf", "pigeons.cnf"):
        shutil.copy(INSTANCES / name, tmp_path)
    env = {**os.environ, "PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"}
    command = ["bash", "-c", script[1], "bench", "100", "picnic.wcnf", "pigeons.cnf"]
    output = subprocess.check_output(command, cwd=tmp_path, env=env, text=True, timeout=TIMEOUT)
    assert output.splitlines()[1:] == ["picnic.wcnf,30,5,valid", "pigeons.cnf,30,1,valid"]
