"""A first solution from the kernel, then passes over the soft literals, and single tries of them.

The phases are pinned to the current solution, and away from every price. So each answer is a
small repair of the current solution that gives up as little as it can.
"""

from collections.abc import Generator
from functools import partial
from itertools import count

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.sat.cnf import are_true
from mvsolve.sat.session import STEP_WORK, Session
from mvsolve.support.arrays import Bits
from mvsolve.support.bandit import Bandit
from mvsolve.support.steps import Steps

_REPAIRS = 8  # for a first solution; each succeeds soon or never
_OWN_STARTS = 2  # even if another engine has a solution, since its own are often far better
_FEW = 150  # lightest weights
_BEHIND = 1.8  # times the best price
_CONFLICTS, _TRY_CONFLICTS = 1000, 300  # for one question
_ROUND_WORK = 10 * STEP_WORK  # of tries


def engine(context: Context) -> Engine:
    problem, incumbent, passes = context.problem, context.incumbent, _Passes(context)

    def invests() -> float:
        """Where few soft clauses are given up, a whole pass is short, and each one counts."""
        few = incumbent.best and incumbent.best.cost <= _FEW * problem.least_weight
        return 14.0 * passes.promise if few and problem.hard.any() else 0.0

    steps, delay = passes.run(), context.load_delay
    return Engine(
        "phases", steps, finds=2, improves=2.0, invests=invests, delay=delay, randomised=True
    )


class _Passes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._has_passed = False
        self._price = 0
        self._gain = 0.0  # of the move in hand, in parts of the price
        self._moves_since_best = 0
        # Whether the later soft literals that hold are decided first, or left to their activity.
        self._styles = Bandit([10, 20], 20 * STEP_WORK)

    @property
    def promise(self) -> float:
        """From 1 down. It is 0 far behind the other engines, and fades while moves gain nothing."""
        keeps_up = 0 < self._price <= _BEHIND * self._view.best_price
        return keeps_up / (1 + (self._moves_since_best / 3) ** 2)

    def run(self) -> Steps:
        try:
            yield from self._search()
        finally:
            self._price = 0
            vars(self).pop("_session", None)  # The engine's record outlives it.

    def _search(self) -> Steps:
        self._view = view = self._context.views.compact
        self._session = Session(view.cnf)
        self._values = np.zeros(view.cnf.size, np.uint8)
        if not (yield from self._find_first()):
            self._context.incumbent.prove_nothing_better()
            return
        self._session.pin()
        moves = self._fix_in_order, partial(self._try_some, favouring=True), self._try_some
        chooser, solver = Bandit([10, 10, 3], 60 * STEP_WORK), self._session.solver
        while view.cnf.costly_count:
            if self._has_passed and view.best_price < self._price:
                self._move_to(view.best_values())
            chosen, work, self._gain = chooser.choose(), solver.work, 0.0
            yield from moves[chosen]()
            chooser.record(chosen, self._gain, solver.work - work + 1)
            self._moves_since_best += 1

    def _find_first(self) -> Generator[None, None, bool]:
        """After the repairs, starts take turns: soft literals first, pinned phases, free phases."""
        session, incumbent = self._session, self._context.incumbent
        for start in count(-_REPAIRS):
            if start < 0 or start % 3 == 0:
                self._favour_soft_literals()
            if start < 0:
                answer = yield from session.repair(_TRY_CONFLICTS)
            else:
                session.pin(start % 3 < 2)
                if start % 3 < 2:
                    session.assume([])
                    session.lean_to(self._values ^ np.uint8(start % 12 > 8))
                answer = yield from session.solve(_CONFLICTS * (1 + start // 3))
            if answer:
                self._move_to(session.model())
            elif incumbent.best and start + 1 >= _OWN_STARTS:
                self._move_to(self._view.best_values())
            elif answer is None:
                continue
            break
        return answer is not False

    def _favour_soft_literals(self) -> None:
        self._view.favour(self._session, self._view.cnf.costly ^ 1, self._context.random)

    def _fix_in_order(self) -> Steps:
        """Go through the soft literals, keeping each that can hold with those kept before it."""
        view, session = self._view, self._session
        order, done, kept = view.heaviest_first(self._context.random), 0, 0
        self._favour_soft_literals()
        known = view.best_price
        while True:
            # After the first pass, which is its own, go on from another engine's better solution.
            if self._has_passed and view.best_price < min(known, self._price):
                self._move_to(view.best_values())
                earlier = order[:done][are_true(order[:done], self._values)]
                order, done, kept = np.append(earlier, order[done:]), 0, 0
            known, left = view.best_price, order[done:]
            holding = are_true(left, self._values)
            if holding.all():
                break
            first = int(holding.argmin())
            session.hold(kept, left[: first + 1])
            few = self._price <= _FEW * self._context.problem.least_weight
            guided = 1 if few else self._styles.choose()
            gain, work = 0.0, session.solver.work
            if guided:
                session.guide(left[first:][holding[first:]])
            done, kept = done + first + 1, kept + first
            if (yield from session.solve(_CONFLICTS)):
                gain, kept = self._move_to(session.model()), kept + 1
            self._gain += gain
            self._styles.record(guided, gain, session.solver.work - work + 1)
            yield from session.spend(len(left))
        self._has_passed = True
        yield from session.spend(10 * len(self._values) + 10_000)

    def _try_some(self, favouring: bool = False) -> Steps:
        """Ask for falsified soft literals singly, and move whenever the cost does not rise."""
        view, session, random = self._view, self._session, self._context.random
        order, enough = view.heaviest_first(random), session.solver.work + _ROUND_WORK
        for literal in order[~are_true(order, self._values)].tolist():
            if self._values[literal >> 1] == literal & 1:
                session.assume([literal])
                if favouring:
                    view.favour(session, order[are_true(order, self._values)], random)
                if (yield from session.solve(_TRY_CONFLICTS)):
                    self._gain += self._move_to(session.model(), self._price)
            if session.solver.work > enough:
                break
        yield from session.spend(20 * len(order) + 10_000)

    def _move_to(self, values: Bits, highest_price: int = 2**64) -> float:
        """Returns the part of the price that this takes off."""
        before, price = self._price, self._view.price(values)
        self._context.budget.count(1)
        if self._view.offer_if_better(values, "phases"):
            self._moves_since_best = 0
        if price <= highest_price:
            self._values, self._price = values, price
            self._session.lean_to(values)
        return max(0, before - price) / (before + 1)
