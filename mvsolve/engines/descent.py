"""Descent from above: ask for a cheaper solution than the best, until there is none.

The soft literals that hold in the best solution are decided early. Most questions also require
many of them, and one that does not hold, which narrows the search to the solution's surroundings.
"""

from collections.abc import Generator
from itertools import count

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.views import View
from mvsolve.sat.cnf import are_true
from mvsolve.sat.counter import Counter, build_counter
from mvsolve.sat.session import Session
from mvsolve.support.steps import Steps

_LEAST_CONFLICTS, _MOST_CONFLICTS = 2000, 20_000  # for one question
_LEAST_LOOSE = 0.03  # of the soft literals that hold: the part that is only suggested
_MOST_COUNTER_CLAUSES = 600_000
_MOST_COUNTED = 20_000  # literals
_OUTGROWN = 3  # A price so many times lower gets a new solver, with a smaller counter.


def engine(context: Context) -> Engine | None:
    if context.huge:
        return None
    return Engine("descent", _steps(context), improves=1.5, proves=0.5, randomised=True)


def _steps(context: Context) -> Steps:
    while not (yield from _descend(context)):
        pass
    context.incumbent.prove_nothing_better()


def _descend(context: Context) -> Generator[None, None, bool]:
    """Returns whether the best solution is proved optimal."""
    view, random = context.views.compact, context.random
    first, bound, conflicts = view.best_price, 2**64, _LEAST_CONFLICTS
    session, counter = Session(view.cnf), _counter_for(view, first)
    if counter:
        session.add_flat(counter.flat, counter.size)
    for question in count():
        if session.solver.refuted or _OUTGROWN * view.best_price < first:
            break
        if view.best_price < bound:
            bound = view.best_price  # Read first: the values may be of a still better solution.
            values = view.best_values()
            session.require_below(bound)
            session.add_clauses(counter.below(bound) if counter else [])
        wanted = view.heaviest_first(random)
        holding = are_true(wanted, values)
        loose = random.random(len(wanted)) < _LEAST_LOOSE ** random.random()
        narrow = question % 4 < 3 and not holding.all()
        if narrow:
            session.hold(0, np.append(wanted[holding & ~loose], random.choice(wanted[~holding])))
        else:
            session.assume([])
        # Now and then nothing is suggested, which is how proofs are found.
        session.pin(question % 8 < 7)
        if question % 8 < 7:
            if random.random() < 0.5:
                view.favour(session, wanted[holding], random)
            else:
                session.guide(wanted[holding & (loose | (not narrow))])
            session.lean_to(values)
        answer = yield from session.solve(conflicts)
        if answer:
            context.budget.count(1)
            view.offer(session.model(), "descent")
        change = 1.15 if answer is None else 0.9
        conflicts = int(np.clip(conflicts * change, _LEAST_CONFLICTS, _MOST_CONFLICTS))
        yield from session.spend(30_000 + 20 * len(wanted))
    return bool(session.solver.refuted)


def _counter_for(view: View, bound: int) -> Counter | None:
    cnf = view.cnf
    if cnf.costly_count > _MOST_COUNTED:
        return None
    literals = np.sort(cnf.costly)
    prices = cnf.prices[literals].tolist()
    return build_counter(literals, prices, bound, cnf.size, _MOST_COUNTER_CLAUSES)
