"""Integer programming by HiGHS, for formulas whose linear relaxation proves strong in a trial.

HiGHS computes in floats. Its solutions are checked like any other. Its bound counts only less a
margin for its tolerances, and only where that margin is under half a unit of cost.
"""

import math
import pickle
from typing import Any

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.views import View
from mvsolve.sat.clauses import load
from mvsolve.sat.cnf import Cnf
from mvsolve.sat.propagation import propagate
from mvsolve.sat.state import FALSE, OPEN, Solver, new_solver
from mvsolve.sat.trail import backtrack, decide
from mvsolve.structure.choices import Choices
from mvsolve.support import children
from mvsolve.support.jit import kernel
from mvsolve.support.steps import Steps

_MOST_LITERALS = 1_000_000
_TRIAL = 0.7  # seconds
_STRONG = 0.5  # of the best price
_PROBE_WORK = 30_000_000
_LITERALS_A_SECOND = 5000  # of postponement
_MOST_DOUBTS = 3  # slices under that, in which the best price may yet fall
_TOLERANCE, _ROUNDING = 1e-7, 1e-8  # for each variable, and of the best price


def engine(context: Context) -> Engine | None:
    small = len(context.problem.clauses.literals) <= _MOST_LITERALS
    if not (small and context.may_follow_the_clock) or (context.deciding and context.plan.circuit):
        return None
    ceiling = math.inf  # on the cost of the clauses' linear relaxation

    def postponement() -> float:
        """Only cuts can then make it strong, and the larger the formula, the longer they take."""
        weak = context.incumbent.best and ceiling < _STRONG * context.incumbent.best.cost
        return len(context.problem.clauses.literals) / _LITERALS_A_SECOND if weak else 0.0

    def steps() -> Steps:
        nonlocal ceiling
        view = context.views.plain
        if view.cnf.costly_count:
            ceiling = view.base_cost + relaxation_ceiling(view.cnf)
            yield
            yield from _solve(context, view)

    return Engine(
        "highs",
        steps(),
        improves=0.05,
        proves=1.5,
        trial=_TRIAL,
        delay=0.2,
        postponement=postponement,
    )


def relaxation_ceiling(cnf: Cnf) -> int:
    """A guess: spare each price in turn if propagation allows. What stays open may be a half."""
    solver = new_solver(cnf, learnt_room=0)
    load(solver)
    return _pay_by_propagation(solver, solver.work + _PROBE_WORK)


@kernel
def _pay_by_propagation(solver: Solver, work_limit: int) -> np.uint64:
    cnf, paid, consistent = solver.cnf, np.uint64(0), propagate(solver)
    for literal in cnf.costly[: cnf.costly_count]:
        if consistent and solver.values[literal] == OPEN and solver.work < work_limit:
            decide(solver, literal ^ 1)
            if not propagate(solver):
                backtrack(solver, solver.level - 1)
        if solver.values[literal] != FALSE:
            paid += cnf.prices[literal]
    return paid


def _solve(context: Context, view: View) -> Steps:
    incumbent = context.incumbent
    program = _Program(view, context.views.choices)
    with children.spawn("highs", context.budget) as child:
        known, bound, doubts = view.best_price, math.inf, 0
        child.send(pickle.dumps((*program.arrays, view.best_values().astype(float))))
        while doubts < _MOST_DOUBTS:
            for line in child.lines_of_a_slice():
                kind, _, text = line.partition(b" ")
                if kind == b"v":
                    values = np.frombuffer(text, np.uint8) & np.uint8(1)
                    view.offer(values, "highs")
                elif kind == b"b":
                    bound = program.price(float(text))
                    proved = program.safe_bound(float(text))
                    if proved > view.best_price:  # It is wrong, so nothing more of it counts.
                        return
                    incumbent.prove(view.base_cost + proved, "highs")
                elif kind == b"?":
                    news, known = view.best_price < known, view.best_price
                    child.send((view.best_values() + ord("0")).tobytes() * news, b"\n")
                else:
                    return
            doubts += bound < _STRONG * view.best_price
            yield


class _Program:
    """A row for each clause, and an equation in place of each direct choice's clauses."""

    def __init__(self, view: View, choices: Choices) -> None:
        cnf = view.cnf
        self._unit = int(np.gcd.reduce(cnf.prices))
        # A price above the best solution's rules its literal out, however high it is.
        highest = view.best_price // self._unit + 1
        prices = np.minimum(cnf.prices // np.uint64(self._unit), np.uint64(highest)).astype(float)
        self._offset = prices[1::2].sum()
        self._margin = _TOLERANCE * cnf.size + _ROUNDING * highest + 1e-12 * prices.sum()
        self.arrays = (prices[::2] - prices[1::2], *_rows(cnf, choices))

    def price(self, objective: float) -> float:
        return (objective + self._offset) * self._unit

    def safe_bound(self, objective: float) -> int:
        if self._margin >= 0.5:
            return 0
        return max(0, math.ceil(objective + self._offset - self._margin)) * self._unit


def _rows(cnf: Cnf, choices: Choices) -> tuple[Any, ...]:
    lengths, firsts = np.diff(cnf.starts), cnf.starts[:-1]
    is_choice = np.zeros(cnf.count, np.bool_)
    is_choice[choices.clauses] = True
    # A choice's equation says what the pairs of its negated literals do.
    owners = np.full(2 * cnf.size, -1)
    owners[cnf.literals[np.repeat(is_choice, lengths)] ^ 1] = np.repeat(
        np.flatnonzero(is_choice), lengths[is_choice]
    )
    first, last = owners[cnf.literals[firsts]], owners[cnf.literals[cnf.starts[1:] - 1]]
    kept = (lengths != 2) | (first < 0) | (first != last)
    literals = cnf.literals[np.repeat(kept, lengths)]
    ends = np.cumsum(lengths[kept])
    negated = np.diff(np.append(0, np.cumsum(literals & 1))[np.append(0, ends)])
    lower = 1.0 - negated
    upper = np.where(is_choice[kept], lower, np.inf)
    return (
        lower,
        upper,
        (ends - lengths[kept]).astype(np.int32),
        literals >> 1,
        1.0 - 2 * (literals & 1),
    )
