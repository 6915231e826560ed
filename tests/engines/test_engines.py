"""The general engines against brute force."""

import random
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Minisat22

import mvsolve
from benchmarks import families
from benchmarks.plain import Instance
from mvsolve.children import cadical
from mvsolve.engines import annealing, highs, local
from mvsolve.engines.annealing import chains
from mvsolve.engines.local import weighting
from mvsolve.formula.problem import prepare
from mvsolve.options import SEARCHES
from mvsolve.sat.cnf import LinearForm, are_true, price_of
from mvsolve.sat.session import Session
from mvsolve.support.steps import run_to_end
from tests.circuits import random_clause
from tests.command import INSTANCES, flatten
from tests.reference import (
    brute_force,
    checked_solve,
    dense_instance,
    formula_of,
    instances,
    only,
    randoms,
)

small = st.one_of(instances(), randoms.map(lambda rng: dense_instance(rng, 9)))


@settings(max_examples=600)
@given(small, st.sampled_from(["cores", "cores", "descent", "enumeration"]))
def test_each_prover_proves_the_optimum(instance, engine):
    optimum = brute_force(instance)
    finder = ["cdcl"] * (engine == "descent" and optimum is None) or ["walk"] * (
        engine == "descent"
    )
    result = checked_solve(instance, optimum, **only(engine, *finder))
    assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")


@settings(max_examples=120)
@given(small, st.integers(1, 3))
def test_the_whole_schedule_proves_the_optimum(instance, threads):
    optimum = brute_force(instance)
    result = checked_solve(instance, optimum, threads=threads, without=["enumeration"])
    assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")


@settings(max_examples=40)
@given(small, st.sampled_from([("local",), ("phases",), ("walk", "blocks"), ("walk", "annealing")]))
def test_each_improver_reaches_the_optimum(instance, engines):
    instance.hard.append([1, 2])  # Some engines run only where there are hard clauses.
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
    with mock.patch.object(cadical, "_FIRST_CONFLICTS", 10):
        reply = next(reply for reply in cadical.replies(literals) if reply != "?")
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


def test_a_child_that_cannot_import_gives_a_warning(write, monkeypatch):
    monkeypatch.syspath_prepend(write("raise ImportError('no such solver')", "pysat.py").parent)
    messages = []
    mvsolve.solve([[1], [-1]], on_message=messages.append, **only("cdcl"))
    assert any(m.is_warning and "cdcl" in m.text and "no such solver" in m.text for m in messages)


def test_a_child_imports_what_its_parent_has(monkeypatch):
    mvsolve.solve([[1], [-1]], **only("cores"))
    monkeypatch.setattr("sys.path", [path for path in sys.path if "site-packages" not in path])
    assert mvsolve.solve([[1], [-1]], **only("cdcl")).lower_bound == 1


def test_a_failing_engine_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(local, "new_search_state", mock.Mock(side_effect=MemoryError))
    messages = []
    options = {"threads": 1, "on_message": messages.append, **only("local", "cores")}
    assert mvsolve.solve([[1], [-1], [2]], **options).status == "OPTIMUM FOUND"
    assert any(message.is_warning and "local engine" in message.text for message in messages)


@settings(max_examples=6)
@given(randoms, st.sampled_from(["walk", "kissat"]))
def test_each_finder_finds_a_planted_solution(rng, engine):
    planted = set(random_clause(rng, 150, 150))
    clauses = [c for _ in range(650) if planted & set(c := random_clause(rng, 150, 3))]
    assert checked_solve(Instance(150, clauses), 0, **only(engine)).cost == 0


def test_kissat_refutes():
    instance = Instance(2, [[1, 2], [1, -2], [-1, 2], [-1, -2]])
    assert checked_solve(instance, None, **only("kissat")).status == "UNSATISFIABLE"


@settings(max_examples=30)
@given(randoms, st.sampled_from((1, 10**6, 10**7, 10**9, 2**53 - 9, 2**58)), st.integers(1, 9))
def test_highs_claims_nothing_false_at_any_scale(rng, scale, spread):
    hard = [[*rng.sample(range(1, 12), rng.randint(2, 4))] for _ in range(16)]
    soft = [(scale + rng.randint(0, spread), [-v]) for v in range(1, 12)]
    soft += [(rng.choice((1, scale)), random_clause(rng, 11, 2)) for _ in range(4)]
    if scale == 2**58:
        soft.append((2**63 - 1, random_clause(rng, 11, 2)))
    instance = Instance(11, hard, soft)
    result = checked_solve(instance, brute_force(instance), **only("walk", "highs"))
    assert result.status == "OPTIMUM FOUND" or scale > 10**6


@pytest.mark.parametrize("engine", ["cores", "highs"])
def test_choices_with_prices_are_proved(engine):
    instance = families.generate(families.frequency_assignment, 1, links=12, channels=4)
    instance.soft += [(v % 7 + 1, [-v]) for v in range(1, 49)]
    optimum = mvsolve.solve(formula_of(instance), **only("walk", "descent")).cost
    assert checked_solve(instance, optimum, **only("walk", engine)).status == "OPTIMUM FOUND"


@settings(max_examples=60)
@given(randoms)
def test_annealing_stays_feasible_and_counts_rightly(rng):
    cnf = LinearForm(prepare(formula_of(dense_instance(rng, 25)))).cnf
    session = Session(cnf)
    if not run_to_end(session.solve()):
        return
    state = annealing.new_annealer(cnf, np.random.default_rng(1))
    chains.start_from(state, session.model())
    state.pool, state.temperature = np.arange(cnf.size, dtype=np.int32), rng.choice((0, 1e30))
    state.harm, state.noise, state.eager = rng.choice(annealing._REPAIRS)
    chains.anneal(state, 10**9, rng.randint(1, 3000))
    for values, price in ((state.values, state.price), (state.best, state.best_price)):
        assert np.logical_or.reduceat(are_true(cnf.literals, values), cnf.starts[:-1]).all()
        assert price_of(cnf, values) == price >= state.best_price


@pytest.mark.parametrize("family", families.GROUPS["applications"][3:])
def test_costs_are_true_and_a_budget_repeats_a_run_on_applications(family):
    sizes = {"tasks": 24, "machines": 4, "teams": 6, "cars": 20}
    names = family.__code__.co_varnames[: family.__code__.co_argcount]
    instance = families.generate(family, 1, **{n: sizes[n] for n in names if n in sizes})
    options = {"max_evaluations": 300_000, "backdoor": None}
    results = [mvsolve.solve(formula_of(instance), seed=1, threads=1, **options) for _ in range(2)]
    assert results[0].model == results[1].model
    assert instance.cost("".join(map(str, results[0].assignment))) == results[0].cost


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


def test_propagation_tells_a_weak_relaxation_from_a_strong_one():
    sparing = [(5, [-1]), (4, [-2]), (3, [-3])]
    covering = Instance(3, [[1, 2], [2, 3], [1, 3]], sparing)
    hidden = Instance(5, [[1, 2, 3, a, b] for a in (4, -4) for b in (5, -5)], sparing)
    cnfs = (LinearForm(prepare(formula_of(instance))).cnf for instance in (covering, hidden))
    assert list(map(highs.relaxation_ceiling, cnfs)) == [7, 0]
