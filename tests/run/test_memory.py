"""What keeps a long run's memory bounded, and that it costs no answer."""

import os
import platform
import random
import resource
import subprocess
import sys

import pytest

import mvsolve
from benchmarks import families, plain
from mvsolve.options import Options
from mvsolve.support import children, machine
from tests.circuits import random_clause
from tests.command import ROOT, checked_answer
from tests.command import mvsolve as mvsolve_command


@pytest.fixture(scope="module")
def large_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "cover.wcnf"
    instance = families.generate(families.decision_rules, 1, samples=9000)
    instance.hard = [
        clause for clause in instance.hard if min(clause) < 0
    ]  # All false is feasible.
    instance.soft += [(3, [v]) for v in range(1, instance.variables + 1)]
    # A dense random part keeps any proof from ending the run before memory does.
    rng = random.Random(1)
    instance.soft += [(7, random_clause(rng, 300, 3)) for _ in range(6000)]
    path.write_text(plain.wcnf_text(instance))
    return path


def megabytes_to_start(path, field):
    script = (
        "import sys, mvsolve.support.heap as heap; heap.fix_thresholds()\n"
        "import mvsolve; mvsolve.solve(sys.argv[1], backdoor=None, max_evaluations=0)\n"
        f"print(next(s.split()[1] for s in open('/proc/self/status') if s.startswith('{field}')))"
    )
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return int(subprocess.check_output([sys.executable, "-c", script, path], env=env)) >> 10


@pytest.mark.parametrize("spare", [25, 70, 200])
def test_a_limit_on_address_space_still_gives_a_solution(large_file, spare):
    limit = (megabytes_to_start(large_file, "VmPeak") + spare) << 20

    def restrict():
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))

    finished = mvsolve_command(large_file, "-t", 8, "--threads", 2, preexec_fn=restrict)
    assert checked_answer(large_file, finished.stdout)[0] == "SATISFIABLE"
    assert finished.returncode == 10 and "memory" in finished.stderr
    assert "Traceback" not in finished.stderr and "standard output" not in finished.stderr


def test_engines_are_dropped_near_the_memory_limit(large_file):
    limit = megabytes_to_start(large_file, "VmHWM") + 40
    finished = mvsolve_command(large_file, "-t", 8, "--memory-limit", f"{limit}M")
    assert checked_answer(large_file, finished.stdout)[0] == "SATISFIABLE"
    assert "memory" in finished.stderr


def test_with_no_solution_lack_of_memory_is_an_error(large_file):
    finished = mvsolve_command(large_file, "--memory-limit", 1)
    assert (finished.returncode, finished.stderr) == (1, "mvsolve: error: out of memory\n")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/a/b",
            {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000", "memory.max": "9999"},
        ),
        (
            "2:cpu,cpuacct:/\n1:memory:/a",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/a/memory.limit_in_bytes": "9999",
            },
        ),
    ],
)
def test_a_containers_limits_are_obeyed(tmp_path, monkeypatch, membership, files):
    for name, content in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert (Options().threads, machine.resident_limit()) == (1, 9999)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is asked to trim")
@pytest.mark.parametrize(
    ("size", "before", "after"),
    [(50_000, "", "trimmer._due = 0; trimmer.trim_if_due()"), (2**21, "heap.fix_thresholds()", "")],
)
def test_freed_memory_goes_back_to_the_system(size, before, after):
    def megabytes_returned(before, after):
        script = f"""
import psutil
from mvsolve.support import heap
trimmer = heap.Trimmer()
bytearray(2**24)  # Freeing this teaches glibc to keep smaller blocks.
{before}
blocks = [bytearray(b"x") * {size} for _ in range(2**26 // {size})]
held = psutil.Process().memory_info().rss
del blocks[::2]
{after}
print((held - psutil.Process().memory_info().rss) >> 20)
"""
        return int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))

    assert megabytes_returned(before, after) > 24 > 8 > megabytes_returned("", "")


@pytest.mark.parametrize("child_dies", [False, True])
def test_cores_take_over_a_circuit_from_cadical(monkeypatch, child_dies):
    if child_dies:
        spawn = children.spawn
        monkeypatch.setattr(children, "spawn", lambda _, owner: spawn("absent", owner))
    # Sixty AND gates, too many inputs to enumerate. Three must hold with an input that must not.
    clauses = [[-1], [-3], [-5], [121], [122], [123]]
    for gate in range(60):
        a, b, output = 2 * gate + 1, 2 * gate + 2, 121 + gate
        clauses += [[-output, a], [-output, b], [output, -a, -b]]
    result = mvsolve.solve(clauses, backdoor=range(1, 121), threads=1, time_limit=120)
    assert (result.evaluator, result.status, result.cost) == ("circuit", "OPTIMUM FOUND", 3)
