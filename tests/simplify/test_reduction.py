from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.plain import Instance
from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import prepare, signed
from mvsolve.simplify.reduction import Reduction
from tests.circuits import random_clause
from tests.reference import HARD, formula_of, randoms, ranked_cost


def cost_in(problem, values):
    clauses = iterate_clauses(signed(problem.clauses.literals), problem.clauses.starts)
    weights = [weight or HARD for weight in problem.clauses.weights.tolist()]
    instance = Instance(soft=list(zip(weights, clauses, strict=True)))
    return min(problem.base_cost + ranked_cost(instance, values), HARD)


def every_point(size):
    return (np.array(row, np.uint8) for row in product((0, 1), repeat=size))


@settings(max_examples=200)
@given(randoms, st.booleans())
def test_solutions_keep_their_cost_both_ways(rng, eliminate):
    hard = [random_clause(rng, 8, rng.choice((1, 2, 2, 2, 3, 3, 3, 4))) for _ in range(7)]
    for a, b in (random_clause(rng, 8, 2) for _ in range(rng.randint(0, 3))):
        hard += [[a, b], [-a, -b]]
    soft = [(rng.randint(1, 9), random_clause(rng, 4, rng.randint(1, 2))) for _ in range(4)]
    problem = prepare(formula_of(Instance(8, hard, soft)))
    reduction = Reduction(problem).substituted()
    if eliminate:
        reduction = reduction.eliminated(np.zeros(reduction.problem.size, np.bool_))
    for values in every_point(reduction.problem.size):
        if (cost := cost_in(reduction.problem, values)) < HARD:
            assert cost_in(problem, reduction.lift(values)) == cost
    for values in every_point(problem.size):
        if (cost := cost_in(problem, values)) < HARD:
            assert cost_in(reduction.problem, reduction.project(values)) == cost


def test_units_equivalents_and_auxiliaries_go():
    hard = [[1], [-1, 2], [-3, 4], [-4, -5], [5, 3], [3, 6, 7], [-7, 8], [-7, 9]]
    soft = [(1, [-v]) for v in (3, 6, 8, 9)]
    substituted = Reduction(prepare(formula_of(Instance(9, hard, soft)))).substituted()
    assert substituted.problem.size == 5
    assert substituted.eliminated(np.zeros(5, np.bool_)).problem.size == 4
