"""MVHC over choices: merge a few into a block, hold the rest, and find the block's best value.

Each way of merging has its own block size, which grows while blocks are solved. Time goes to the
ways that have lately gained most for their work. A point that many mergings fail to improve is a
strong local extremum: it joins a tabu list, and the search restarts away from all on the list.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from mvsolve.engines.blocks.climbing import Climb, climb
from mvsolve.engines.blocks.merging import ALONG, AROUND, AT_RANDOM, Merging
from mvsolve.engines.blocks.parts import new_part
from mvsolve.engines.contract import Context, Engine
from mvsolve.sat.cnf import new_cnf
from mvsolve.sat.session import Session
from mvsolve.sat.state import new_solver
from mvsolve.support.arrays import Bits, Ints
from mvsolve.support.bandit import Bandit
from mvsolve.support.rng import new_state
from mvsolve.support.steps import Steps

_BLOCK_ROOM = 1 << 19  # words of learnt clauses
_LEAST_WORK = 1_000_000  # for one way of merging at a time
_MEMORY = 200 * _LEAST_WORK
# Times the size at which half of the blocks are solved, and the conflicts for each.
_TEMPERS = ((1.0, 100), (2.0, 100), (4.0, 100), (1.7, 600))
# Fruitless mergings that make an extremum strong: for each choice, at least, and at most.
_PATIENCE, _LEAST_PATIENCE, _MOST_PATIENCE = 4, 150, 3000
_KICK_CONFLICTS = 1000


def engine(context: Context) -> Engine:
    return Engine(
        "blocks", _steps(context), improves=1.5, delay=context.load_delay, randomised=True
    )


def _steps(context: Context) -> Steps:
    yield from _Climber(context).run()


@dataclass
class _Way:
    owners: Ints  # for each variable: its merged variable
    count: int
    merging: int
    size: float = 4.0
    moves: int = 0


class _Climber:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._view = view = context.views.compact
        self._session = Session(view.cnf, _BLOCK_ROOM)
        self._session.pin()
        room = view.cnf.size, view.cnf.count, len(view.cnf.literals)
        self._state = Climb(
            whole=new_part(self._session.solver),
            region=new_part(new_solver(new_cnf(*room), 0)),
            block=new_part(new_solver(new_cnf(*room), _BLOCK_ROOM)),
            merging=Merging(
                freed=np.zeros(view.cnf.size + context.problem.size, np.int64),
                frontier=np.empty(view.cnf.size, np.int32),
                rng=new_state(context.random),
            ),
        )
        self._ways, priors = [], []
        for name, owners in context.views.layers(view).items():
            count = len(np.unique(owners[owners >= 0]))
            for merging in (AROUND, ALONG, AT_RANDOM) if count > 3 or name == "all" else ():
                self._ways.append(_Way(owners, count, merging))
                priors.append(3 if name == "direct" else 1)
        self._way_bandit = Bandit(priors, _MEMORY)
        self._temper_bandit = Bandit([20, 3, 2, 2], _MEMORY)
        self._values = self._state.whole.values
        self._extrema: deque[Bits] = deque(maxlen=context.settings.tabu_length)

    def run(self) -> Steps:
        view, budget = self._view, self._context.budget
        known, price, fruitless = None, 0, 0
        while self._ways:
            if view.best_price != known:
                known = price = view.best_price
                self._values[:], fruitless = view.best_values(), 0
            before, (price, moves) = price, self._climb(price)
            budget.count(moves)
            budget.statistics["blocks"] += moves
            if price < view.best_price:
                view.offer(self._values, "blocks")
                known = price
            fruitless = 0 if price < before else fruitless + moves
            if fruitless > self._patience():
                yield from self._leave_extremum(price)
                price, fruitless = view.price(self._values), 0
            yield from self._session.spend(0)

    def _patience(self) -> int:
        default = min(max(_PATIENCE * self._ways[0].count, _LEAST_PATIENCE), _MOST_PATIENCE)
        return self._context.settings.mergings or default

    def _climb(self, price: int) -> tuple[int, int]:
        """Make some moves in one way; return the new price, and how many they were."""
        state, solver = self._state, self._session.solver
        chosen, temper = self._way_bandit.choose(), self._temper_bandit.choose()
        way = self._ways[chosen]
        if way.moves < 20:  # Its size is still being found.
            temper = 0
        state.whole.owners, state.merging.way = way.owners, way.merging
        state.merged_variables, state.size, state.moves = way.count, way.size, way.moves
        state.boldness, state.conflicts = _TEMPERS[temper]
        before = solver.work
        work = climb(state, _LEAST_WORK)
        moves, way.moves = state.moves - way.moves, state.moves
        solver.work, way.size = before + work, state.size
        new_price = self._view.price(self._values)
        # The root keeps one lucky move from outweighing steady work.
        gain = math.sqrt(price - new_price)
        self._way_bandit.record(chosen, gain, work)
        self._temper_bandit.record(temper, gain, work)
        return new_price, max(1, moves)

    def _leave_extremum(self, price: int) -> Steps:
        """Change a few variables on which all listed extrema agree, and repair the rest."""
        view, session, random = self._view, self._session, self._context.random
        self._context.budget.statistics["restarts"] += 1
        self._extrema.append(self._values.copy())
        if price > view.best_price and random.random() < 0.5:
            self._values[:] = view.best_values()
        agreed = self._ways[0].owners >= 0
        for extremum in self._extrema:
            agreed &= extremum == self._values
        variables = random.permutation(np.flatnonzero(agreed))[: 1 + len(self._extrema)]
        session.assume([])
        session.guide(2 * variables + self._values[variables])
        session.lean_to(self._values)
        if (yield from session.solve(_KICK_CONFLICTS)):
            self._values[:] = session.model()
        session.assume([])
