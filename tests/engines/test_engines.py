"""The general engines against brute force."""

import random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Minisat22

import mvsolve
from benchmarks.plain import Instance
from mvsolve.engines import cadical_child, local, weighting
from mvsolve.engines.growth import BlockGrower
from mvsolve.engines.sat import STEP_WORK, Sat
from mvsolve.formula.problem import prepare
from mvsolve.options import SEARCHES
from mvsolve.support.rng import new_state
from mvsolve.support.steps import run_to_end
from tests.command import INSTANCES, flatten
from tests.reference import (
    HARD,
    brute_force,
    checked_solve,
    dense_instance,
    formula_of,
    instances,
    only,
    randoms,
    ranked_cost,
)

small = st.one_of(instances(), randoms.map(lambda rng: dense_instance(rng, 9)))


@settings(max_examples=600)
@given(small, st.sampled_from(["cores", "cores", "enumeration"]))
def test_each_prover_proves_the_optimum(instance, engine):
    optimum = brute_force(instance)
    result = checked_solve(instance, optimum, **only(engine))
    assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")


@settings(max_examples=120)
@given(small, st.integers(1, 3))
def test_the_whole_schedule_proves_the_optimum(instance, threads):
    optimum = brute_force(instance)
    result = checked_solve(instance, optimum, threads=threads)
    assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")


@settings(max_examples=40)
@given(small, st.sampled_from([("local",), ("phases",), ("phases", "blocks")]))
def test_each_improver_reaches_the_optimum(instance, engines):
    instance.hard.append([1, 2])  # The phases engine runs only where there are hard clauses.
    instance.variables = max(2, instance.variables)
    optimum = brute_force(instance)
    options = {"target_cost": optimum, "max_evaluations": 200_000}
    assert checked_solve(instance, optimum, **only(*engines), **options).cost == optimum


@settings(max_examples=25)
@given(instances())
def test_cdcl_decides_whether_every_clause_can_hold(instance):
    optimum = brute_force(instance)
    result = checked_solve(instance, optimum, **only("cdcl"))
    assert (result.status == "UNSATISFIABLE") == (optimum is None)
    assert (result.lower_bound > 0) == bool(optimum) or optimum is None


@settings(max_examples=40)
@given(randoms)
def test_cadical_agrees_with_another_solver_over_many_steps(rng):
    """Small steps on formulas near the threshold, so that it simplifies between calls."""
    size = rng.randint(80, 150)
    clauses = [
        [rng.choice((v, -v)) for v in rng.sample(range(1, size + 1), 3)]
        for _ in range(int(4.25 * size))
    ]
    for gate in range(size + 1, size + 40, 2):  # Twin gates, which it merges.
        a, b = rng.sample(range(1, gate), 2)
        for out in (gate, gate + 1):
            clauses += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
    literals = flatten(clauses)
    with mock.patch.object(cadical_child, "_FIRST_CONFLICTS", 10):
        reply = next(reply for reply in cadical_child.replies(literals, 10**8) if reply != "?")
    with Minisat22(bootstrap_with=clauses) as other:
        assert (reply != "UNSAT") == other.solve()
        if reply != "UNSAT":
            model = [v if bit == "1" else -v for v, bit in enumerate(reply[4:], 1)]
            assert len(model) == other.nof_vars() and other.solve(model)


@settings(max_examples=150)
@given(instances(), st.sampled_from(SEARCHES), st.sampled_from(["auto", "circuit", "propagation"]))
def test_every_algorithm_runs_on_every_evaluator_within_its_budget(instance, algorithm, evaluator):
    options = {"algorithm": algorithm, "evaluator": evaluator, "max_evaluations": 300, "threads": 2}
    assert (
        checked_solve(instance, brute_force(instance), backdoor="1", **options).evaluations <= 300
    )


def test_blocks_alone_improve_a_first_solution():
    instance = dense_instance(random.Random(4), 40, 150)
    optimum = mvsolve.solve(formula_of(instance), **only("cores")).cost
    found = []
    options = {"target_cost": optimum, "on_improvement": found.append}
    assert checked_solve(instance, optimum, **only("cdcl", "blocks"), **options).cost == optimum
    assert found[-1].engine == "blocks"


def test_a_long_sat_call_keeps_its_steps_bounded():
    solver = mock.Mock()
    solver.solve_limited.side_effect = [None] * 1000 + [True]
    solver.accum_stats.return_value = {"propagations": 0, "conflicts": 0}
    assert run_to_end(Sat(solver).solve()) is True
    assert max(call.args[0] for call in solver.prop_budget.call_args_list) <= 8 * STEP_WORK


def test_a_failing_engine_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(local, "new_search_state", mock.Mock(side_effect=MemoryError))
    messages = []
    options = {"threads": 1, "on_message": messages.append, **only("local", "cores")}
    assert mvsolve.solve([[1], [-1], [2]], **options).status == "OPTIMUM FOUND"
    assert any(message.is_warning and "local engine" in message.text for message in messages)


def test_a_block_of_every_variable_stays_within_its_buffer():
    problem = prepare(formula_of(Instance(3, [], [(1, [1, 2, 3]), (1, [3, 2, 1])])))
    grower = BlockGrower(problem, new_state(np.random.default_rng(1)))
    room = len(grower._literals)
    guarded = np.full(room + 8, 99, np.int32)
    grower._literals = guarded[:room]
    _, formula = grower.grow(np.zeros(3, np.uint8), np.array([0, 1], np.int32), 3)
    assert formula.clause_count == 2 and (guarded[room:] == 99).all()


@given(randoms)
def test_a_blocks_formula_changes_cost_as_the_whole_does(rng):
    instance = dense_instance(rng, 20)
    problem = prepare(formula_of(instance))
    values = np.array(rng.choices((0, 1), k=problem.size), np.uint8)
    grower = BlockGrower(problem, new_state(np.random.default_rng(1)))
    members, formula = grower.grow(values, np.arange(60, dtype=np.int32), rng.randint(1, 15))
    weights = [int(weight) or HARD for weight in formula.weights]
    block = Instance(soft=list(zip(weights, formula.clauses(), strict=True)))
    outside = set()
    for _ in range(10):
        values[members] = rng.choices((0, 1), k=len(members))
        whole = ranked_cost(instance, problem.to_assignment(values))
        outside.add(whole - ranked_cost(block, values[members]))
    assert len(outside) == 1


@given(randoms, st.sampled_from(local._WITH_HARD_CLAUSES + local._ALL_SOFT))
def test_incremental_scores_match_a_recount(rng, strategy):
    problem = prepare(formula_of(dense_instance(rng, 25)))
    state = local.new_search_state(problem, np.random.default_rng(1))
    local.restart(problem, state, np.zeros(problem.size, np.uint8), strategy)
    weighting.search(problem.clauses, state, rng.randint(0, 3000), 10**9, np.zeros(1, np.uint64))
    everything = np.arange(len(state.weights))
    holds = problem.holding(state.values, everything)
    assert state.costs[weighting.COST] == sum(problem.clauses.weights[~holds].tolist())
    for variable in range(problem.size):
        flipped = state.values ^ (np.arange(problem.size) == variable)
        change = state.weights * (problem.holding(flipped, everything).astype(int) - holds)
        soft, hard = change[~problem.hard].sum(), change[problem.hard].sum()
        assert state.scores[variable].tolist() == [soft, hard]
        gains = hard + state.tuning[weighting.PRESSURE] * soft > 0
        assert (state.gaining_place[variable] >= 0) == gains


@pytest.mark.parametrize("algorithm", ["auto", *SEARCHES])
@pytest.mark.parametrize("circuit", [False, True])
def test_a_seed_and_a_budget_repeat_a_run(hard_file, algorithm, circuit):
    path = INSTANCES / "md4-k22.cnf.xz" if circuit else hard_file

    def outcome(seed):
        result = mvsolve.solve(
            path, algorithm=algorithm, seed=seed, threads=1, max_evaluations=200_000
        )
        return result.evaluations, result.cost, result.model

    first = outcome(7)
    assert first == outcome(7) != outcome(8)
    assert first[0] == 200_000
