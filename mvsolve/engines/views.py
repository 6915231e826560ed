"""The forms of the problem that engines share. Each is made when it is first wanted."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mvsolve.engines.incumbent import Incumbent
from mvsolve.sat.cnf import Cnf, LinearForm, occurrence_counts, price_of
from mvsolve.sat.session import Session
from mvsolve.simplify.reduction import Reduction
from mvsolve.structure.choices import Choices, find_choices
from mvsolve.support.arrays import Bits, Ints

HUGE = 8_000_000  # literals
_FEW_VARIABLES = 5000  # So many fit the caches in any order.
_FAVOUR = 50  # conflicts' worth of activity for the heaviest soft literal
_HUB = 2  # times the mean number of occurrences


class View:
    """A simplified problem as a `Cnf`. Its values and prices are not those of the original."""

    def __init__(self, reduction: Reduction, incumbent: Incumbent, hard_only: bool = False) -> None:
        self.reduction = reduction
        self._incumbent = incumbent
        self._form = LinearForm(reduction.problem, hard_only=hard_only)
        self.cnf: Cnf = self._form.cnf
        self.base_cost = self._form.base_cost

    @property
    def best_price(self) -> int:
        """Of the best solution, or above any price if there is none."""
        best = self._incumbent.best
        return best.cost - self.base_cost if best else 2**64 - 1

    def best_values(self) -> Bits:
        best = self._incumbent.best
        assert best, "the schedule holds improvers back until there is a solution"
        return self._form.extend(self.reduction.project(best.values))

    def price(self, values: Bits) -> int:
        return price_of(self.cnf, values)

    def heaviest_first(self, random: np.random.Generator) -> Ints:
        """The soft literals, with noise so that no two orders are alike."""
        costly = self.cnf.costly
        keys = self.cnf.prices[costly] * random.lognormal(0, 0.5, len(costly))
        return costly[np.argsort(-keys)] ^ 1

    def favour(self, session: Session, wanted: Ints, random: np.random.Generator) -> None:
        """Have these soft literals decided early, by weight, until conflicts say otherwise."""
        prices = self.cnf.prices[wanted ^ 1].astype(float)
        noise = random.lognormal(0, 0.2, len(prices))
        session.favour(wanted >> 1, _FAVOUR * noise * prices / prices.max(initial=1))

    def offer(self, values: Bits, engine: str) -> None:
        self._incumbent.offer(self.reduction.lift(values[: self.reduction.problem.size]), engine)


class Views:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._made: dict[str, Any] = {}
        self._lock = threading.RLock()

    @property
    def substitution(self) -> Reduction:
        """Without fixed and equivalent variables, and renamed if that may pay."""

        def make() -> Reduction:
            reduction = Reduction(self._incumbent.problem).substituted()
            problem = reduction.problem
            worth_renaming = problem.size > _FEW_VARIABLES and problem.hard.any()
            affordable = len(problem.clauses.literals) <= HUGE // 2
            return reduction.renamed() if worth_renaming and affordable else reduction

        return self._once("substitution", make)

    @property
    def plain(self) -> View:
        return self._once("plain", lambda: View(self.substitution, self._incumbent))

    @property
    def choices(self) -> Choices:
        """Those of `plain`."""
        return self._once("choices", lambda: find_choices(self.plain.cnf))

    @property
    def compact(self) -> View:
        """Without the auxiliary variables that resolution can remove."""

        def make() -> View:
            if len(self.substitution.problem.clauses.literals) > HUGE:
                return self.plain
            frozen = self.choices.members[: self.substitution.problem.size]
            smaller = self.substitution.eliminated(frozen)
            return self.plain if smaller is self.substitution else View(smaller, self._incumbent)

        return self._once("compact", make)

    def layers(self, view: View) -> dict[str, Ints]:
        """Ways to merge the view's variables: each variable's merged variable, or -1 for none."""
        cnf, size = view.cnf, view.reduction.problem.size
        kept: Any = slice(size) if view is self.plain else view.reduction.problem.variables - 1
        layers = {}
        for name, owners in self.choices.layers.items():
            layers[name] = np.pad(owners[kept], (0, cnf.size - size), constant_values=-1)
        chosen = np.max(list(layers.values()), axis=0) >= 0
        counts = occurrence_counts(cnf)
        priced = (cnf.prices[::2] | cnf.prices[1::2]) > 0
        hubs = ~chosen & (counts * len(counts) > _HUB * counts.sum())
        for name, members in (("hubs", hubs), ("priced", priced), ("all", counts >= 0)):
            layers[name] = np.where(members, np.cumsum(members) - 1, -1).astype(np.int32)
        return {name: owners for name, owners in layers.items() if owners.max(initial=-1) >= 0}

    def choice_literals(self, view: View) -> Ints:
        """Those of the direct choices, as the view numbers them."""
        cnf, is_choice = self.plain.cnf, np.zeros(self.plain.cnf.count, np.bool_)
        is_choice[self.choices.clauses] = True
        literals = np.unique(cnf.literals[np.repeat(is_choice, np.diff(cnf.starts))])
        literals = literals[literals < 2 * self.plain.reduction.problem.size]
        if view is self.plain:
            return literals
        kept = view.reduction.problem.variables - 1
        literals = literals[np.isin(literals >> 1, kept)]
        return (2 * kept.searchsorted(literals >> 1) + (literals & 1)).astype(np.int32)

    def _once(self, name: str, make: Callable[[], Any]) -> Any:
        with self._lock:
            if name not in self._made:
                self._made[name] = make()
            return self._made[name]
