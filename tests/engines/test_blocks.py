"""A block against the whole formula that it is cut from."""

from itertools import product

import numpy as np
from hypothesis import given, settings

from benchmarks import families
from mvsolve.engines.blocks.climbing import Climb, climb
from mvsolve.engines.blocks.merging import Merging
from mvsolve.engines.blocks.parts import new_part
from mvsolve.formula.problem import prepare
from mvsolve.sat.cnf import LinearForm, are_true, new_cnf, price_of
from mvsolve.sat.session import Session
from mvsolve.sat.state import new_solver
from mvsolve.structure.choices import find_choices
from mvsolve.support.rng import new_state
from mvsolve.support.steps import run_to_end
from tests.reference import HARD, dense_instance, formula_of, randoms, ranked_cost


def climber(rng, cnf, owners, size):
    """From a first solution, or None if there is none."""
    session, room = Session(cnf), (cnf.size, cnf.count, len(cnf.literals))
    if not run_to_end(session.solve()):
        return None
    whole, random = new_part(session.solver), np.random.default_rng(rng.randrange(99))
    whole.values, whole.owners = session.model().copy(), owners
    session.assume([])
    scratch = {"freed": np.zeros(cnf.size, np.int64), "frontier": np.empty(cnf.size, np.int32)}
    return Climb(
        whole=whole,
        region=new_part(new_solver(new_cnf(*room), 0)),
        block=new_part(new_solver(new_cnf(*room), 1000)),
        merging=Merging(way=rng.randrange(3), rng=new_state(random), **scratch),
        merged_variables=owners.max() + 1,
        size=size,
        boldness=1.0,
        conflicts=10**6,
    )


def is_model(cnf, values):
    return np.logical_or.reduceat(are_true(cnf.literals, values), cnf.starts[:-1]).all()


@settings(max_examples=60)
@given(randoms)
def test_a_block_of_everything_gets_the_optimum(rng):
    instance = dense_instance(rng, 9, 30)
    form = LinearForm(prepare(formula_of(instance)))
    optimum = min(ranked_cost(instance, row) for row in product((0, 1), repeat=9))
    state = climber(rng, form.cnf, np.zeros(form.cnf.size, np.int32), 1)
    assert (state is None) == (optimum >= HARD)
    if state:
        climb(state, 0)
        assert is_model(form.cnf, state.whole.values)
        assert form.base_cost + price_of(form.cnf, state.whole.values) == optimum


@settings(max_examples=10)
@given(randoms)
def test_moves_within_regions_keep_a_model_and_never_raise_its_price(rng):
    cnf = LinearForm(prepare(formula_of(families.generate(families.sports_league, 1, teams=6)))).cnf
    state = climber(rng, cnf, find_choices(cnf).direct, 1)
    prices = [price_of(cnf, state.whole.values)]
    for _ in range(30):
        state.size, state.conflicts = rng.choice((2, 3, 12)), 50
        climb(state, 0)
        assert is_model(cnf, state.whole.values)
        prices.append(price_of(cnf, state.whole.values))
    assert prices == sorted(prices, reverse=True) and prices[-1] < prices[0]
