"""A first solution from the kernel, then passes over the soft literals, and single tries of them.

The phases are pinned to the current solution, and away from every price. So each answer is a
small repair of the current solution that gives up as little as it can.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.phases.starts import find_first
from mvsolve.sat.cnf import are_true
from mvsolve.sat.session import STEP_WORK, Session
from mvsolve.support.arrays import Bits, Ints
from mvsolve.support.bandit import Bandit
from mvsolve.support.steps import Steps

_FEW = 150  # lightest weights
_BEHIND = 1.8  # times the best price
_FAST = 0.1  # of the price, in one move
_CONFLICTS = 1000  # for one question of a pass
_STICKING = 6  # conflicts' worth of activity, at most
_ROUND_WORK = 10 * STEP_WORK  # of one move


class _Try(NamedTuple):
    prior: float
    conflicts: int
    holds: bool  # The soft literals that hold must go on holding, or else are only favoured.
    sticks: bool  # The current values of the choices are favoured.


class _Pass(NamedTuple):
    """One that was interrupted."""

    order: Ints
    done: int
    values: Bits
    best_price: int  # at the time


_TRIES = (
    _Try(8, 700, holds=True, sticks=True),
    _Try(14, 300, holds=False, sticks=False),
    _Try(5, 300, holds=False, sticks=True),
)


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
        self._pass: _Pass | None = None
        self._values: Bits = np.zeros(0, np.uint8)
        self._price = 0
        self._gain = 1.0  # of the move in hand, in parts of the price
        self._moves_since_best = 0
        # Whether the later soft literals that hold are decided first, or left to their activity.
        self._styles = Bandit([10, 20], 20 * STEP_WORK)

    @property
    def promise(self) -> float:
        """From 1 down. It is 0 far behind the other engines, and fades while moves gain nothing."""
        keeps_up = 0 < self._price <= _BEHIND * self._view.best_price
        return keeps_up / (1 + (self._moves_since_best / 6) ** 2)

    def run(self) -> Steps:
        try:
            yield from self._search()
        finally:
            self._price = 0
            vars(self).pop("_session", None)  # The engine's record outlives it.

    def _search(self) -> Steps:
        self._view = view = self._context.views.compact
        self._session = Session(view.cnf)
        incumbent, random = self._context.incumbent, self._context.random
        found = yield from find_first(view, self._session, random, lambda: bool(incumbent.best))
        if found is False:
            incumbent.prove_nothing_better()
            return
        self._move_to(self._session.model() if found else view.best_values())
        self._session.pin()
        self._choice_literals = self._context.views.choice_literals(view)
        moves = [partial(self._go_on_with_pass), *(partial(self._try_some, t) for t in _TRIES)]
        chooser = Bandit([8, *(style.prior for style in _TRIES)], 60 * STEP_WORK)
        solver = self._session.solver
        while view.cnf.costly_count:
            # While it falls fast, its own way down may end below the others' best.
            falling = self._gain > _FAST
            if view.best_price < self._price and not falling:
                self._move_to(view.best_values())
            chosen, work, self._gain = chooser.choose(), solver.work, 0.0
            yield from moves[chosen]()
            chooser.record(chosen, self._gain, solver.work - work + 1)
            self._moves_since_best += 1

    def _go_on_with_pass(self) -> Steps:
        """Go through the soft literals, keeping each that can hold with those kept before it."""
        view, session, random = self._view, self._session, self._context.random
        if self._pass and view.best_price == self._pass.best_price:
            self._move_to(self._pass.values)  # It may be dearer than the best, on its way down.
        order, done = self._pass[:2] if self._pass else (view.heaviest_first(random), 0)
        earlier = order[:done][are_true(order[:done], self._values)]
        order, done, kept = np.append(earlier, order[done:]), 0, 0
        view.favour(session, order, random)
        enough = session.solver.work + _ROUND_WORK
        while not (holding := are_true(left := order[done:], self._values)).all():
            if session.solver.work > enough:
                self._pass = _Pass(order, done, self._values, view.best_price)
                return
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
        self._pass = None
        yield from session.spend(10 * len(self._values) + 10_000)

    def _try_some(self, style: _Try) -> Steps:
        """Ask for falsified soft literals singly, and move whenever the cost does not rise."""
        view, session, random = self._view, self._session, self._context.random
        order, enough = view.heaviest_first(random), session.solver.work + _ROUND_WORK
        for literal in order[~are_true(order, self._values)].tolist():
            if self._values[literal >> 1] != literal & 1:
                continue
            holding = order[are_true(order, self._values)]
            if style.holds:
                session.start_afresh()
                session.hold(0, np.append(holding, literal))
            else:
                session.assume([literal])
                view.favour(session, holding, random)
            if style.sticks:
                self._favour_current_choices()
            if (yield from session.solve(style.conflicts)):
                self._gain += self._move_to(session.model(), self._price)
            if session.solver.work > enough:
                break
        yield from session.spend(20 * len(order) + 10_000)

    def _favour_current_choices(self) -> None:
        """One such decision settles a whole choice, where its other literals would take many."""
        chosen = self._choice_literals[are_true(self._choice_literals, self._values)]
        self._session.favour(chosen >> 1, _STICKING * self._context.random.random(len(chosen)))

    def _move_to(self, values: Bits, highest_price: int = 2**64) -> float:
        """Returns the part of the price that this takes off."""
        before, price = self._price, self._view.price(values)
        self._context.budget.count(1)
        if price < self._view.best_price:
            self._view.offer(values, "phases")
            self._moves_since_best = 0
        if price <= highest_price:
            self._values, self._price = values, price
            self._session.lean_to(values)
        return max(0, before - price) / (before + 1)
