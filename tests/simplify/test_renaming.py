import random

import numpy as np
from hypothesis import given, settings

from benchmarks import families, plain
from mvsolve.engines import views
from mvsolve.formula.problem import prepare
from mvsolve.simplify.reduction import Reduction
from mvsolve.simplify.renaming import is_scattered, lacks_signs
from tests.reference import brute_force, checked_solve, dense_instance, formula_of, randoms
from tests.simplify.test_reduction import cost_in, every_point


def renamed_regardless(monkeypatch):
    monkeypatch.setattr("mvsolve.simplify.renaming.is_scattered", lambda problem: True)
    monkeypatch.setattr("mvsolve.simplify.renaming.lacks_signs", lambda problem: True)
    monkeypatch.setattr(views, "_FEW_VARIABLES", 0)


def test_every_assignment_keeps_its_cost(monkeypatch):
    renamed_regardless(monkeypatch)

    @settings(max_examples=40)
    @given(randoms)
    def check(rng):
        problem = prepare(formula_of(dense_instance(rng, 7)))
        reduction = Reduction(problem).renamed()
        assert reduction.problem is not problem
        for values in every_point(problem.size):
            projected = reduction.project(values)
            assert cost_in(reduction.problem, projected) == cost_in(problem, values)
            assert cost_in(problem, reduction.lift(projected)) == cost_in(problem, values)

    check()


def test_the_engines_prove_the_optimum_of_a_renamed_formula(monkeypatch):
    renamed_regardless(monkeypatch)

    @settings(max_examples=40)
    @given(randoms)
    def check(rng):
        instance = dense_instance(rng, 9)
        optimum = brute_force(instance)
        result = checked_solve(instance, optimum, without=["enumeration"])
        assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")

    check()


def test_only_a_shuffled_formula_is_renamed_and_it_regains_both_habits():
    instance = families.generate(families.sports_league, 1)
    written = prepare(formula_of(instance))
    assert Reduction(written).renamed().problem is written
    shuffled = prepare(formula_of(plain.shuffled(random.Random(1), instance, negate=True)))
    assert is_scattered(shuffled) and lacks_signs(shuffled)
    renamed = Reduction(shuffled).renamed().problem
    assert not is_scattered(renamed) and not lacks_signs(renamed)
    assert np.array_equal(np.sort(renamed.clauses.weights), np.sort(written.clauses.weights))
