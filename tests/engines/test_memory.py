"""What keeps a long run's memory bounded, and that it costs no answer."""

import platform
import random
import subprocess
import sys
from itertools import islice
from unittest import mock

import pytest
from hypothesis import given, settings
from pysat.examples.genhard import PHP

import mvsolve
from benchmarks.plain import Instance
from mvsolve.engines import cadical_child, cdcl, cores, sat
from tests.command import ROOT, flatten
from tests.command import mvsolve as mvsolve_command
from tests.reference import brute_force, checked_solve, dense_instance, only, randoms


def solve_until(formula, condition, **options):
    """Stop once the run's statistics meet `condition`."""
    met = []
    return mvsolve.solve(
        formula,
        on_progress=lambda result: met.append(condition(result.statistics)),
        should_stop=lambda: any(met),
        **{"threads": 1, "seed": 1, "time_limit": 120, **options},
    )


def renewed_twice(statistics):
    return statistics.get("solver_renewals", 0) >= 2


@settings(max_examples=100)
@given(randoms)
def test_cores_prove_the_optimum_wherever_they_start_over(rng):
    instance = dense_instance(rng, 9)
    stale = [False] * 10_000
    for step in rng.sample(range(60), 3):
        stale[step] = True
    optimum = brute_force(instance)
    with (
        mock.patch.object(sat, "STEP_WORK", 200),
        mock.patch.object(cores.CoreSearch, "stale", mock.PropertyMock(side_effect=stale)),
    ):
        result = checked_solve(instance, optimum, **only("cores"))
    assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")


def test_cores_start_over_when_stuck_far_from_a_proof(hard_file, monkeypatch):
    monkeypatch.setattr(cores, "_PATIENCE", 1000)
    result = solve_until(hard_file, renewed_twice, **only("cores"))
    assert renewed_twice(result.statistics) and result.lower_bound < result.cost


@pytest.mark.parametrize("hard", [False, True])
def test_cores_keep_their_solver_when_a_proof_is_in_reach(monkeypatch, hard):
    monkeypatch.setattr(cores, "_PATIENCE", 1)
    pigeons = PHP(7).clauses
    instance = Instance(57, pigeons, [(1, [57])])
    if not hard:  # The one soft clause costs a refutation of the pigeons.
        instance.hard = [[*clause, -57] for clause in pigeons]
    result = checked_solve(instance, None if hard else 1, time_limit=120, **only("cores"))
    assert result.status == ("UNSATISFIABLE" if hard else "OPTIMUM FOUND")
    assert "solver_renewals" not in result.statistics


@pytest.mark.parametrize("engine", ["cores", "phases"])
def test_no_solver_outlives_its_conflicts(write, monkeypatch, engine):
    monkeypatch.setattr(sat, "LIFETIME_CONFLICTS", 1000)
    clauses = "".join(f"h {' '.join(map(str, clause))} 0\n" for clause in PHP(12).clauses)
    result = solve_until(write(clauses + "1 1 0\n"), renewed_twice, **only(engine))
    assert renewed_twice(result.statistics) and result.status == "UNKNOWN"


def test_cadical_forgets_its_work_at_the_end_of_its_lifetime():
    literals = flatten(PHP(7).clauses)
    assert "UNSAT" in islice(cadical_child.replies(literals, 10**8), 12)
    assert set(islice(cadical_child.replies(literals, 1), 12)) == {"?"}


def test_a_renewed_cadical_searches_the_whole_formula_elsewhere():
    rng = random.Random(1)
    clauses = [[rng.choice((v, -v)) for v in rng.sample(range(1, 251), 3)] for _ in range(1030)]
    steps = islice(cadical_child.replies(flatten(clauses), 2400), 400)
    step, reply = next((step, reply) for step, reply in enumerate(steps) if reply != "?")
    true = {v if bit == "1" else -v for v, bit in enumerate(reply.removeprefix("SAT "), 1)}
    assert step >= 2, "the first solver must fail"
    assert all(true.intersection(clause) for clause in clauses)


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


def test_cores_wait_while_cadical_decides_a_circuit(write):
    path = write(mvsolve_command("generate", "md4", "--zero-bits", 64).stdout, "md4.cnf")
    result = solve_until(path, lambda statistics: statistics.get("cdcl_seconds", 0) > 0.3)
    assert "cdcl_seconds" in result.statistics and "cores_seconds" not in result.statistics


@pytest.mark.parametrize("child_dies", [False, True])
def test_cores_take_over_a_circuit_from_cadical(monkeypatch, child_dies):
    if child_dies:
        monkeypatch.setattr(cdcl, "_CHILD", "absent.py")
    # Sixty AND gates, too many inputs to enumerate. Three must hold with an input that must not.
    clauses = [[-1], [-3], [-5], [121], [122], [123]]
    for gate in range(60):
        a, b, output = 2 * gate + 1, 2 * gate + 2, 121 + gate
        clauses += [[-output, a], [-output, b], [output, -a, -b]]
    result = mvsolve.solve(clauses, backdoor=range(1, 121), threads=1, time_limit=120)
    assert (result.evaluator, result.status, result.cost) == ("circuit", "OPTIMUM FOUND", 3)
