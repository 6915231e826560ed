"""Lower bounds and proofs by core-guided search (OLL).

The soft literals are assumed, heaviest stratum first. When some cannot all hold, the lightest of
them is paid for, and a counter over them takes their place. New counters are held back until the
other literals yield no more cores.
"""

from collections.abc import Generator

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.cores.exclusions import exclusive_groups
from mvsolve.engines.cores.objective import Objective
from mvsolve.engines.cores.shrinking import shrink_core
from mvsolve.engines.views import HUGE
from mvsolve.sat.session import Session
from mvsolve.support.arrays import Ints
from mvsolve.support.steps import Steps

_LEAST_TRIAL, _LITERALS_A_SECOND = 0.2, 500_000
_LEARNT_ROOM = 1 << 23
_SHRINK_WORK = 15_000_000
_EXHAUST_CONFLICTS = 1000
_LARGEST_CORE = 100_000  # Counting a larger one would hold the GIL for too long.
_MOST_CLAUSES_ADDED = 5_000_000  # for counters; this bounds the memory of a long run


def engine(context: Context) -> Engine:
    steps, delay = _steps(context), context.load_delay
    # The first cores take longer in a large formula. With no hard clauses, less competes for time.
    pace = _LITERALS_A_SECOND * (8 if context.problem.hard.any() else 1)
    trial = _LEAST_TRIAL + min(len(context.problem.clauses.literals), HUGE) / pace
    return Engine("cores", steps, finds=0.001, improves=0.2, proves=1.0, trial=trial, delay=delay)


def _steps(context: Context) -> Steps:
    yield from CoreSearch(context).run()


class CoreSearch:
    """Looks for solutions below the best price. None of them costs less than `objective.paid`."""

    def __init__(self, context: Context) -> None:
        self._incumbent = context.incumbent
        self._view = view = context.views.compact
        self._session = Session(view.cnf, _LEARNT_ROOM)
        self._objective = Objective(view.cnf, self._session)

    def run(self) -> Steps:
        session, objective = self._session, self._objective
        for group in (yield from exclusive_groups(session)):
            objective.pay_for_group(group)
            yield from session.spend(3000 * len(group))
        level = objective.stratum_below(2**64)
        while self._report_and_harden():
            if objective.clauses_added > _MOST_CLAUSES_ADDED:
                return
            assumptions = objective.at_least(level)
            session.assume(assumptions)
            if (yield from session.solve()):
                self._consider_model()
                if objective.postponed:
                    yield from self._add_counters()
                elif len(assumptions) == len(objective.at_least(1)):
                    break
                else:
                    level = objective.stratum_below(level)
            elif len(core := session.core()) > _LARGEST_CORE:
                return
            elif len(core):
                objective.pay_for_core((yield from self._shrink(core)))
            else:
                break
            yield from session.spend(2 * len(assumptions) + 20_000)
        self._incumbent.prove_nothing_better()

    def _report_and_harden(self) -> bool:
        """Require the literals that a better solution cannot do without; False if there is none."""
        self._incumbent.prove(self._view.base_cost + self._objective.paid, "cores")
        gap = self._view.best_price - self._objective.paid
        if gap > 0:
            self._objective.harden(gap)
        return gap > 0

    def _consider_model(self) -> None:
        values = self._session.model()
        if self._view.price(values) < self._view.best_price:
            self._view.offer(values, "cores")

    def _shrink(self, core: Ints) -> Generator[None, None, Ints]:
        """Drop literals from a core, lightest first, for as long as that stays cheap."""
        solver = self._session.solver
        self._session.assume([])
        core = core[np.argsort(~self._objective.weights[core], kind="stable")]
        length = shrink_core(solver, core, solver.work + _SHRINK_WORK)
        yield from self._session.spend(0)
        return core[:length]

    def _add_counters(self) -> Steps:
        """Count each postponed core, and raise its bound while that alone is a core."""
        session, objective = self._session, self._objective
        postponed, objective.postponed = objective.postponed, []
        for core, weight in postponed:
            literal = objective.count(core, weight)
            while literal is not None:
                session.assume([literal])
                answer = yield from session.solve(_EXHAUST_CONFLICTS)
                if answer:
                    self._consider_model()
                if answer is not False or session.solver.refuted:
                    break
                literal = objective.pay_for_core(np.array([literal], np.int32))
            self._incumbent.prove(self._view.base_cost + objective.paid, "cores")
