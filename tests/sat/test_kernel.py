"""The conflict-learning kernel against PySAT and brute force."""

import random
from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.examples.genhard import PHP
from pysat.solvers import Minisat22

from benchmarks.plain import Instance
from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import prepare, signed
from mvsolve.sat.cnf import LinearForm, are_true, price_of
from mvsolve.sat.counter import build_counter
from mvsolve.sat.search import PAUSED, search
from mvsolve.sat.session import Session
from mvsolve.support.steps import run_to_end
from tests.circuits import random_clause
from tests.reference import HARD, dense_instance, formula_of, randoms, ranked_cost

# The small one forces many reductions. With so few learnt clauses, a search may never end.
SMALL_ROOM, ENOUGH = 1000, 20_000  # words, conflicts
rooms = st.sampled_from((SMALL_ROOM, 1 << 18))


def cnf_of(instance):
    return LinearForm(prepare(formula_of(instance))).cnf


def near_threshold(rng):
    size = rng.randint(10, 130)
    lengths = rng.choices((1, 2, 3, 4, 9), (0.1, 4, 80, 20, 5), k=int(rng.uniform(3.8, 5) * size))
    return cnf_of(Instance(size, [random_clause(rng, size, length) for length in lengths]))


def clauses_of(cnf):
    return list(iterate_clauses(signed(cnf.literals), cnf.starts))


def random_literals(rng, cnf, most):
    variables = rng.sample(range(cnf.size), rng.randint(0, min(most, cnf.size)))
    return np.array([2 * v + rng.randint(0, 1) for v in variables], np.int32)


def check_answer(session, other, assumptions):
    answer = run_to_end(session.solve(ENOUGH))
    if answer is None:
        assert session.solver.learnt_room == SMALL_ROOM
        return None
    assert answer == other.solve(signed(assumptions).tolist())
    if answer:
        model = session.model()
        assert are_true(assumptions, model).all()
        assert other.solve([v if true else -v for v, true in enumerate(model, 1)])
    else:
        assert set(session.core()) <= set(assumptions)
        assert not other.solve(signed(session.core()).tolist())
    return answer


@settings(max_examples=150)
@given(randoms, rooms)
def test_models_refutations_and_cores_under_assumptions_and_guides(rng, room):
    cnf = near_threshold(rng)
    session, assumptions = Session(cnf, room), np.zeros(0, np.int32)
    with Minisat22(bootstrap_with=clauses_of(cnf)) as other:
        for _ in range(8):
            kept = assumptions[: rng.randint(0, len(assumptions))]
            assumptions = np.append(kept, random_literals(rng, cnf, 3))[:9]
            session.pin(rng.random() < 0.5)
            session.assume(assumptions)
            session.guide(random_literals(rng, cnf, 30))
            check_answer(session, other, assumptions)
            clause = random_literals(rng, cnf, 6)
            if len(clause) and rng.random() < 0.3:
                session.add_clauses([clause.tolist()])
                other.add_clause(signed(clause).tolist())


@settings(max_examples=100)
@given(randoms, rooms)
def test_held_literals_act_as_assumptions(rng, room):
    cnf = near_threshold(rng)
    session, kept = Session(cnf, room), np.zeros(0, np.int32)
    with Minisat22(bootstrap_with=clauses_of(cnf)) as other:
        for asked in np.array_split(random_literals(rng, cnf, 20), 12):
            if len(asked):
                session.hold(len(kept), asked)
                if check_answer(session, other, np.append(kept, asked)):
                    kept = np.append(kept, asked)
                elif len(asked) > 1:
                    kept = kept[:0]


@settings(max_examples=150)
@given(randoms, rooms, st.booleans())
def test_a_bound_admits_exactly_the_cheaper_models(rng, room, counted):
    instance = dense_instance(rng, 9, 30)
    form = LinearForm(prepare(formula_of(instance)))
    optimum = min(ranked_cost(instance, row) for row in product((0, 1), repeat=9))
    session, bound, counter = Session(form.cnf, room), 2**64 - 1, None
    costly, size = form.cnf.costly, form.cnf.size
    while True:
        session.require_below(bound)
        if counted and not counter:
            prices = form.cnf.prices[costly].tolist()
            if counter := build_counter(costly, prices, bound, size, rng.choice((99, 9999))):
                session.add_flat(counter.flat, counter.size)
        session.add_clauses(counter.below(bound) if counter else [])
        session.assume([])
        session.guide(random_literals(rng, form.cnf, 5))
        if not run_to_end(session.solve()):
            break
        model = session.model()
        assert price_of(form.cnf, model) < bound
        bound = price_of(form.cnf, model)
        assignment = form.problem.to_assignment(model[: form.problem.size])
        assert ranked_cost(instance, assignment) <= form.base_cost + bound
    assert bound == (2**64 - 1 if optimum >= HARD else optimum - form.base_cost)


@settings(max_examples=150)
@given(randoms)
def test_repairing_any_phases_gives_a_model_or_refutes(rng):
    cnf = near_threshold(rng)
    session = Session(cnf)
    with Minisat22(bootstrap_with=clauses_of(cnf)) as other:
        for conflicts in (2, ENOUGH, ENOUGH):
            session.lean_to(np.array(rng.choices((0, 1), k=cnf.size), np.uint8))
            answer = run_to_end(session.repair(conflicts))
            assert answer == other.solve() or (answer is None and conflicts < ENOUGH)
            if answer:
                assert other.solve([v if true else -v for v, true in enumerate(session.model(), 1)])


def test_a_repair_leaves_alone_what_the_phases_satisfy():
    untouched = [[-v, -v - 1] for v in range(4, 1000)]
    session = Session(cnf_of(Instance(1000, [[1, 2], [-1, 3], [-2, 3], *untouched])))
    assert run_to_end(session.repair(10))
    assert session.solver.trail_size <= 3 and session.model().sum() == 2


def test_it_stops_at_its_limits_and_proves_within_a_small_store():
    session = Session(cnf_of(Instance(0, PHP(7).clauses)), 20_000)
    solver = session.solver
    assert run_to_end(session.solve(100)) is None and solver.conflicts < 120
    solver.conflict_limit = 10**6
    while (limit := solver.work + 50_000) and search(solver, limit) == PAUSED:
        assert solver.work < limit + 50_000 and solver.learnt_size < 20_100
    assert solver.refuted and solver.reductions > 3


def test_a_full_watch_pool_is_rebuilt():
    rng = random.Random(1)
    cnf = cnf_of(Instance(30, [random_clause(rng, 30, 5) for _ in range(700)]))
    session = Session(cnf, 1 << 16)
    session.solver.watches_size = len(session.solver.watches)
    with Minisat22(bootstrap_with=clauses_of(cnf)) as other:
        check_answer(session, other, np.zeros(0, np.int32))
    assert session.solver.reductions


@given(st.lists(st.integers(1, 6), min_size=2, max_size=7), st.integers(7, 20))
def test_a_counter_alone_enforces_small_prices(prices, bound):
    literals = 2 * np.arange(len(prices), dtype=np.int32)
    counter = build_counter(literals, prices, bound, len(prices), 10**6)
    assert (counter is None) == (sum(prices) < bound)
    if counter:
        ends = np.flatnonzero(counter.flat < 0)
        clauses = [signed(clause[:-1]).tolist() for clause in np.split(counter.flat, ends + 1)[:-1]]
        with Minisat22(bootstrap_with=clauses) as solver:
            for row in product((0, 1), repeat=len(prices)):
                paid = signed(literals ^ np.int32(row) ^ 1).tolist()
                assert solver.solve(paid) == (np.dot(row, prices) < bound)
