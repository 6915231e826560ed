"""Each scorer against plain Python."""

import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvsolve.compiler.codegen import uses_avx512
from mvsolve.compiler.machine import new_machine, run
from mvsolve.compiler.program import build_program
from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import prepare
from mvsolve.objectives.circuit import CircuitObjective
from mvsolve.objectives.incremental import IncrementalObjective
from mvsolve.objectives.propagation import PropagationObjective
from mvsolve.search.merging import draw_mergings
from mvsolve.search.mutation import draw_mutants, without_empty
from mvsolve.structure.detection import find_circuit
from mvsolve.support.rng import new_state
from mvsolve.support.steps import run_to_end
from tests.circuits import EXACT_STYLES, STYLES, random_circuit, random_clause
from tests.command import ROOT, TIMEOUT
from tests.reference import complete_by_propagation, formula_of, instances, randoms, ranked_cost


def compiled(problem, inputs, segment_size=64):
    circuit = find_circuit(problem, problem.find_variables(np.arange(1, inputs + 1)), insist=True)
    program = run_to_end(build_program(problem, circuit, segment_size))
    return circuit, program, CircuitObjective(circuit, program)


def lane_costs(machine):
    run(machine)
    bits = np.unpackbits(machine.slots.view(np.uint8), axis=1, bitorder="little").astype(object)
    zero = np.zeros(512, object)
    return sum(((bits[s] ^ n) << p for p, s, n in machine.cost_bits.tolist()), zero).tolist()


@settings(max_examples=25)
@given(randoms, st.sampled_from(EXACT_STYLES), st.sampled_from((7, 64, 2048)))
def test_every_lane_agrees_with_the_reference(rng, style, segment_size):
    made = random_circuit(rng, 12, rng.choice((5, 70)), style)
    problem = prepare(formula_of(made.instance))
    circuit, program, objective = compiled(problem, 12, segment_size)
    used = problem.variables[circuit.inputs[program.inputs]] - 1
    propagation = PropagationObjective(problem, problem.find_variables(np.arange(1, 13)))
    propagator = propagation.new_scorer(bytearray(1))
    points = np.zeros((512, 12), np.uint8)
    points[:, used] = np.random.default_rng(rng.getrandbits(32)).integers(0, 2, (512, len(used)))
    values = [made.evaluate(point) for point in points.tolist()]
    constraints = type(made.instance)(soft=made.instance.soft)
    expected = [ranked_cost(constraints, row) for row in values]

    machine = new_machine(program, objective.code.addresses)
    rows = np.packbits(np.ascontiguousarray(points[:, used].T), axis=1, bitorder="little")
    machine.slots[: len(used)] = rows.view(np.uint64)
    assert lane_costs(machine) == expected  # interpreted
    list(objective.code.compile_gradually())
    assert objective.code.addresses.all()
    machine.slots[len(used) + 1 :] = machine.stale[0] = 0
    assert lane_costs(machine) == expected
    for row, cost in zip(values if style != "joint" else (), expected, strict=False):
        point = propagation.project(problem.from_assignment(np.array(row, np.uint8)))
        assert propagator.score(point) == cost


@pytest.mark.skipif(not uses_avx512(), reason="the test above has run without AVX-512")
@pytest.mark.parametrize("features", ["+avx,+avx2", "+sse2"])
def test_the_code_is_right_with_avx512_turned_off(features):
    check = (
        "from tests import conftest\n"
        "from tests.objectives import test_evaluators as t\n"
        "assert not t.uses_avx512()\n"
        "t.test_every_lane_agrees_with_the_reference()"
    )
    env = {**os.environ, "NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", check], env=env, cwd=ROOT, check=True, timeout=TIMEOUT)


@settings(max_examples=300)
@given(instances(), randoms)
def test_propagation_follows_its_rule_through_conflicts_and_open_variables(instance, rng):
    instance.hard = [clause for clause in instance.hard if clause]
    problem = prepare(formula_of(instance))
    fixed = problem.fixed_literals(problem.binding)
    backdoor = [v for v in range(problem.size) if rng.random() < 0.4]
    free = [v for v in backdoor if fixed[v] < 0]
    point = np.array(rng.choices((0, 1), k=len(free)), np.uint8)
    given = [2 * v + 1 - int(bit) for v, bit in zip(free, point, strict=True)]
    given += [int(fixed[v]) for v in backdoor if fixed[v] >= 0]
    clauses = list(iterate_clauses(*problem.clauses[:2]))
    expected = complete_by_propagation(clauses, problem.hard.tolist(), problem.size, given)
    objective = PropagationObjective(problem, np.array(backdoor, np.int32))
    assert objective.complete(point).tolist() == expected
    cost = ranked_cost(instance, problem.to_assignment(np.array(expected, np.uint8)))
    assert objective.new_scorer(bytearray(1)).score(point) == cost


@st.composite
def scorers(draw):
    """A scorer of any kind, with a plain function for its costs."""
    rng, kind = draw(randoms), draw(st.sampled_from(("circuit", "circuit", "propagation", "all")))
    made = random_circuit(rng, 14, 12, draw(st.sampled_from(STYLES)), widest=3)
    instance = made.instance
    instance.soft += [(rng.randint(1, 9), [rng.choice((v, -v))]) for v in range(1, 15)]
    instance.hard += [random_clause(rng, instance.variables, 3) for _ in range(rng.randint(0, 4))]
    problem = prepare(formula_of(instance))
    if kind == "circuit":
        objective = compiled(problem, 14)[2]
        list(objective.code.compile_gradually())
    elif kind == "propagation":
        objective = PropagationObjective(problem, np.arange(14, dtype=np.int32))
    else:
        objective = IncrementalObjective(problem)

    def cost_of(point):
        return ranked_cost(instance, problem.to_assignment(objective.complete(point)))

    random = np.random.default_rng(rng.getrandbits(32))
    point = random.integers(0, 2, objective.size, np.uint8)
    return objective.new_scorer(bytearray(1)), cost_of, point, random


@settings(max_examples=60)
@given(scorers(), st.integers(1, 11))
def test_scanning_finds_each_blocks_best_value(setting, block_size):
    scorer, cost_of, point, random = setting
    blocks = draw_mergings(new_state(random), len(point), -(-len(point) // block_size), True)
    cost = scorer.score(point)
    assert cost == cost_of(point)
    for block, (begin, end) in enumerate(pairwise(blocks.offsets.tolist())):
        members = blocks.members[blocks.starts[block] : blocks.starts[block + 1]]
        rows = np.tile(point, (end - begin + 1, 1))
        rows[:, members] = np.arange(len(rows))[:, None] >> np.arange(len(members)) & 1
        cut = int(random.integers(begin, end))
        ends = [point.copy(), point.copy()]
        halves = [range(begin, cut), range(cut, end)]
        found = [scorer.scan(p, cost, 0, blocks, h) for p, h in zip(ends, halves, strict=True)]
        assert min(outcome.cost for outcome in found) == min(map(cost_of, rows))
        assert [outcome.cost for outcome in found] == list(map(cost_of, ends))
        assert not min(found).cost or sum(o.evaluations for o in found) == end - begin
    whole = scorer.scan(point, cost, 0, blocks, range(blocks.offsets[-1]))
    assert whole.cost == cost_of(point) <= cost


@settings(max_examples=60)
@given(scorers())
def test_batched_mvea_matches_single_steps(setting):
    scorer, cost_of, point, random = setting
    merging = draw_mergings(new_state(random), len(point), -(-len(point) // 4), False)
    mutants = without_empty(draw_mutants(new_state(random), merging.members, merging.starts, 1500))
    expected, cost, steps = point.copy(), cost_of(point), 0
    outcome = scorer.walk(point, cost, 0, mutants)
    for begin, end in pairwise(mutants.starts):
        mutant = expected.copy()
        mutant[mutants.flips[begin:end]] ^= 1
        steps += cost > 0
        if cost and (new := cost_of(mutant)) <= cost:
            expected, cost = mutant, new
    assert (point.tolist(), *outcome) == (expected.tolist(), cost, steps)


@settings(max_examples=40)
@given(scorers())
def test_sampling_reports_the_cost_of_its_point(setting):
    scorer, cost_of, point, random = setting
    outcome = scorer.sample(point, 2**100, 0, new_state(random), 700)
    assert outcome.cost == cost_of(point)
    assert outcome.evaluations == 700 or outcome.cost == 0
