"""What programs and files made for release 31046d3 rely on."""

import json
from pathlib import Path

import pytest

from mvsolve.cli.trace import read_trace
from tests.command import INSTANCES, mvsolve, mvsolve_json
from tests.released.interface import describe

FILES = Path(__file__).with_name("files")
RELEASED = json.loads((FILES / "interface.json").read_text())
PICNIC = INSTANCES / "picnic.wcnf"


def missing(released, current):
    if isinstance(released, list):
        return [item for item in released if item not in current]
    lost = [key for key in released if key not in current]
    return lost or [item for key in released for item in missing(released[key], current[key])]


def test_commands_flags_names_arguments_and_keys_remain():
    keys = {f"{name} keys": mvsolve_json(name, PICNIC) for name in ("solve", "inspect")}
    assert missing(RELEASED, describe() | keys) == []


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        ("1 1 0\n", [], 30),
        ("h 1 0\nh -1 0\n", [], 20),
        ("1 1 0\n", ["--format", "sat"], 10),
        ("1 1 0\n", ["--time-limit", 0], 0),
        ("<html>\n", [], 1),
        ("1 1 0\n", ["--threads", 0], 2),
    ],
)
def test_exit_codes(write, content, options, code):
    assert mvsolve(write(content), *options).returncode == code


def test_a_stored_solution_opens():
    assert mvsolve("verify", PICNIC, FILES / "picnic.sol").stdout.startswith("valid: cost 5,")
    options = "--algorithm", "random", "--max-evaluations", 0
    assert mvsolve_json(PICNIC, "--initial", FILES / "picnic.sol", *options)["cost"] == 5


def test_a_stored_trace_opens(tmp_path):
    rows = [row.split(",") for row in (FILES / "picnic.csv").read_text().splitlines()[1:]]
    trace = read_trace(str(FILES / "picnic.csv"))
    assert [(found.cost, found.engine) for found in trace] == [(int(r[2]), r[3]) for r in rows]
    assert mvsolve("plot", FILES / "picnic.csv", "-o", tmp_path / "old.png").returncode == 0


def test_a_stored_backdoor_opens():
    options = "--backdoor", FILES / "picnic.backdoor", "--evaluator", "propagation"
    assert mvsolve_json(PICNIC, *options)["backdoor"] == [5, 1, 2, 3]
