"""The objective as cores reformulate it: a price already paid, and weights on wanted literals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mvsolve.formula.problem import signed
from mvsolve.sat.cnf import Cnf
from mvsolve.sat.session import Session
from mvsolve.support.arrays import Ints
from mvsolve.support.machine import require_address_space

_ROOM = 4 << 20  # bytes; PySAT aborts the process if it cannot allocate


@dataclass
class _Counter:
    """Each false literal of a core, beyond the first, costs `weight`."""

    totalizer: Any  # PySAT's `ITotalizer`
    weight: int
    allowed: int = 0  # The newest wanted literal says that at most so many are false.


class Objective:
    def __init__(self, cnf: Cnf, session: Session) -> None:
        self._session = session
        self.paid = self.clauses_added = 0
        #: For each literal, what it costs if false.
        self.weights = cnf.prices.reshape(-1, 2)[:, ::-1].ravel().copy()
        #: Cores that are paid for and have no counter yet, with their weights.
        self.postponed: list[tuple[Ints, int]] = []
        self._wanted = cnf.costly ^ 1
        self._new: list[int] = []
        self._counters: dict[int, _Counter] = {}  # by their newest wanted literal
        self._hardened_at = 2**64

    def at_least(self, level: int) -> Ints:
        """The wanted literals of this weight or more."""
        wanted = np.append(self._wanted, np.array(self._new, np.int32))
        self._wanted, self._new = wanted[self.weights[wanted] > 0], []
        return self._wanted[self.weights[self._wanted] >= level]

    def stratum_below(self, level: int) -> int:
        """The least weight of the next stratum."""
        wanted = self.at_least(1)
        weights = self.weights[wanted]
        return int(weights[weights < level].max(initial=0)) // 2 + 1

    def harden(self, gap: int) -> None:
        if gap < self._hardened_at:
            self._hardened_at = gap
            if len(literals := self.at_least(gap)):
                self._session.add_clauses([literal] for literal in literals.tolist())
                self.weights[literals] = 0

    def pay_for_core(self, core: Ints) -> int | None:
        """Returns the literal that takes the place of a counter's, if the core has one."""
        weight = int(self.weights[core].min())
        self.paid += weight
        self.weights[core] -= np.uint64(weight)
        if len(core) > 1:
            self.postponed.append((core, weight))
        else:
            self._session.add_clauses([[int(core[0]) ^ 1]])
        successor = None
        for literal in self._counters.keys() & core.tolist():
            successor = self._allow_one_more(self._counters.pop(literal))
        return successor

    def pay_for_group(self, group: Ints) -> None:
        """At most one of these literals holds, so all the others are paid for at once."""
        group = group[np.argsort(~self.weights[group], kind="stable")]
        weights, stand_in = [*self.weights[group].tolist(), 0], int(group[0])
        self.paid += sum(weights[1:])
        self.weights[group] = 0
        self.weights[stand_in] = weights[0] - weights[1]
        # Each step down in weight is spared if one of the literals above it holds.
        waiting = [stand_in]
        for index in range(1, len(group)):
            waiting.append(int(group[index]))
            if weights[index] > weights[index + 1]:
                stand_in = 2 * self._session.solver.size
                self._session.add_clauses([[stand_in ^ 1, *waiting]], stand_in // 2 + 1)
                self._want(stand_in, weights[index] - weights[index + 1])
                waiting = [stand_in]

    def count(self, core: Ints, weight: int) -> int | None:
        """Add a counter for a core; return its wanted literal."""
        from pysat.card import ITotalizer

        require_address_space(_ROOM + 2000 * len(core))
        totalizer = ITotalizer(signed(core ^ 1).tolist(), 1, self._session.solver.size)
        return self._allow_one_more(_Counter(totalizer, weight))

    def _allow_one_more(self, counter: _Counter) -> int | None:
        totalizer = counter.totalizer
        counter.allowed += 1
        if counter.allowed == len(totalizer.lits):
            return None
        require_address_space(_ROOM + 200 * counter.allowed * len(totalizer.lits))
        totalizer.increase(counter.allowed, self._session.solver.size)
        clauses, totalizer.cnf.clauses = totalizer.cnf.clauses, []
        ours = ([2 * abs(literal) - 1 - (literal > 0) for literal in c] for c in clauses)
        self._session.add_clauses(ours, totalizer.top_id)
        self.clauses_added += len(clauses)
        literal = 2 * totalizer.rhs[counter.allowed] - 1
        self._want(literal, counter.weight)
        self._counters[literal] = counter
        return literal

    def _want(self, literal: int, weight: int) -> None:
        if literal >= len(self.weights):
            self.weights = np.append(self.weights, np.zeros(literal + 1, np.uint64))
        self.weights[literal] = weight
        self._new.append(literal)
