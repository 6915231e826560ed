"""A first solution from the kernel, then passes over the soft literals.

The phases are pinned to the current solution, and away from every price. So each answer is a
small repair of the current solution that gives up as little as it can.
"""

from collections.abc import Generator
from itertools import count

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.sat.cnf import are_true
from mvsolve.sat.session import STEP_WORK, Session
from mvsolve.support.arrays import Bits
from mvsolve.support.bandit import Bandit
from mvsolve.support.steps import Steps

_OWN_STARTS = 2  # even if another engine has a solution, since its own are often far better
_FIRST_CONFLICTS = 1000
_FEW = 150  # lightest weights
_BEHIND = 1.8  # times the best price
_FAVOUR = 50  # conflicts' worth of activity for the heaviest soft literal
_CONFLICTS = 1000  # for one question
_MOST_TRIES = 200  # of single soft literals in a round


def engine(context: Context) -> Engine:
    problem, incumbent, passes = context.problem, context.incumbent, _Passes(context)

    def invests() -> float:
        """Where few soft clauses are given up, a whole pass is short, and each one counts."""
        few = incumbent.best and incumbent.best.cost <= _FEW * problem.least_weight
        return 14.0 if few and problem.hard.any() and passes.keeps_up else 0.0

    steps, delay = passes.run(), context.load_delay
    return Engine(
        "phases", steps, finds=2, improves=1.5, invests=invests, delay=delay, randomised=True
    )


class _Passes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._passes = 0  # finished
        self._price = 0
        # Whether the later soft literals that hold are decided first, or left to their activity.
        self._styles = Bandit([10, 20], 20 * STEP_WORK)

    @property
    def keeps_up(self) -> bool:
        """Whether it is in its first pass, and not far behind the other engines."""
        return not self._passes and 0 < self._price <= _BEHIND * self._view.best_price

    def run(self) -> Steps:
        try:
            yield from self._search()
        finally:
            vars(self).pop("_session", None)  # The engine's record outlives it.

    def _search(self) -> Steps:
        self._view = view = self._context.views.compact
        self._session = Session(view.cnf)
        self._values = np.zeros(view.cnf.size, np.uint8)
        if not (yield from self._find_first()):
            self._context.incumbent.prove_nothing_better()
            return
        self._session.pin()
        while view.cnf.costly_count:
            for move in (self._fix_in_order, self._try_each):
                if self._passes and view.best_price < self._price:
                    self._move_to(self._view.best_values())
                yield from move()

    def _find_first(self) -> Generator[None, None, bool]:
        """Starts take turns: soft literals first, pinned phases alone, and free phases."""
        session, incumbent = self._session, self._context.incumbent
        for start in count():
            session.pin(start % 3 < 2)
            if start % 3 < 2:
                session.assume([])
                session.lean_to(self._values ^ np.uint8(start % 12 > 8))
            if start % 3 == 0:
                self._favour_soft_literals()
            answer = yield from session.solve(_FIRST_CONFLICTS * (1 + start // 3))
            if answer:
                self._move_to(session.model())
            elif incumbent.best and start + 1 >= _OWN_STARTS:
                self._move_to(self._view.best_values())
            elif answer is None:
                continue
            break
        return answer is not False

    def _favour_soft_literals(self) -> None:
        cnf = self._view.cnf
        prices = cnf.prices[cnf.costly].astype(float)
        noise = self._context.random.lognormal(0, 0.2, len(prices))
        self._session.favour(cnf.costly >> 1, _FAVOUR * noise * prices / prices.max(initial=1))

    def _fix_in_order(self) -> Steps:
        """Go through the soft literals, keeping each that can hold with those kept before it."""
        view, session = self._view, self._session
        order, done, kept = view.heaviest_first(self._context.random), 0, 0
        self._favour_soft_literals()
        known = view.best_price
        while True:
            # After the first pass, which is its own, go on from another engine's better solution.
            if self._passes and view.best_price < min(known, self._price):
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
            price, work = self._price, session.solver.work
            if guided:
                session.guide(left[first:][holding[first:]])
            done, kept = done + first + 1, kept + first
            if (yield from session.solve(_CONFLICTS)):
                self._move_to(session.model())
                kept += 1
            gain = max(0, price - self._price) / (price + 1)
            self._styles.record(guided, gain, session.solver.work - work + 1)
            yield from session.spend(len(left))
        self._passes += 1
        yield from session.spend(10 * len(self._values) + 10_000)

    def _try_each(self) -> Steps:
        """Ask for each falsified soft literal alone, and move whenever the cost does not rise."""
        session, order = self._session, self._view.heaviest_first(self._context.random)
        for literal in order[~are_true(order, self._values)][:_MOST_TRIES].tolist():
            if self._values[literal >> 1] == literal & 1:
                session.assume([literal])
                if (yield from session.solve(_CONFLICTS)):
                    self._move_to(session.model(), self._price)

    def _move_to(self, values: Bits, highest_price: int = 2**64) -> None:
        price = self._view.price(values)
        self._context.budget.count(1)
        if price < self._view.best_price:
            self._view.offer(values, "phases")
        if price <= highest_price:
            self._values, self._price = values, price
            self._session.lean_to(values)
