"""Signals and closed pipes. How fast they are answered is measured in `benchmarks/signals.py`."""

import os
import signal
import subprocess

import pytest

from tests.command import TIMEOUT, checked_answer, is_gone, mvsolve, read_until, start, wait_for

SIGNALS = [signal.SIGTERM, signal.SIGINT, signal.SIGXCPU]


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_brings_the_best_solution(hard_file, number):
    process = start(hard_file)
    output = read_until(process, "o ")
    process.send_signal(number)
    assert checked_answer(hard_file, output + process.stdout.read())[0] == "SATISFIABLE"
    assert (process.wait(TIMEOUT), process.stderr.read()) == (10, "")


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_while_waiting_for_input(number):
    process = start("-", stdin=subprocess.PIPE)
    read_until(process, "c seed")
    process.send_signal(number)
    assert process.stdout.read().endswith("s UNKNOWN\n")
    assert (process.wait(TIMEOUT), process.stderr.read()) == (0, "")


def test_a_signal_while_compiling(hard_file, tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    process = start(hard_file, env={**os.environ, **cold})
    read_until(process, "c compiling")
    process.terminate()
    assert process.stdout.read().endswith("s UNKNOWN\n") and process.wait(TIMEOUT) == 0


@pytest.mark.parametrize("how", ["parent", "group", "kill"])
def test_no_process_is_left_behind(tmp_path, how):
    path = tmp_path / "md4.cnf"
    mvsolve("generate", "md4", "--zero-bits", 100, "-o", path)
    process = start(path, start_new_session=True)
    children = wait_for(process.children)
    if how == "group":
        os.killpg(process.pid, signal.SIGTERM)
    else:
        process.send_signal(signal.SIGKILL if how == "kill" else signal.SIGTERM)
    output, errors = process.communicate(timeout=TIMEOUT)
    if how == "kill":
        wait_for(lambda: all(map(is_gone, children)))
    else:
        assert checked_answer(path, output)[0] == "SATISFIABLE" and all(map(is_gone, children))
    assert errors == ""


@pytest.mark.parametrize("form", ["maxsat", "json"])
def test_a_closed_pipe_ends_the_run_quietly(hard_file, form):
    process = start(hard_file, "--format", form)
    process.stdout.close()
    assert (process.wait(TIMEOUT), process.stderr.read()) == (141, "")
