"""Choosing a circuit's inputs: from a given list, from the encoder's numbering, or by peeling."""

from collections.abc import Iterator

import numpy as np

from mvsolve.formula.problem import Problem
from mvsolve.simplify.renaming import is_scattered
from mvsolve.structure.gates import Circuit
from mvsolve.structure.outlook import constraint_bits
from mvsolve.structure.peeling import find_sources
from mvsolve.structure.recovery import UNLIMITED, recover
from mvsolve.support.arrays import Flags, Ints

MOST_INPUTS = 16_384
_MOST_VARIABLES_TO_PEEL = 300_000
_FEW_STRAYS = 3  # A guess that leaves no more clauses outside its gates ends the guessing.
# Steps for a pass: a glance suffices for plain gates, and is all that most formulas get.
_GLANCE, _GLANCE_A_LITERAL, _WORK_A_LITERAL = 10_000_000, 50, 600


def find_circuit(
    problem: Problem, given: Ints, *, insist: bool = False, max_work: int = UNLIMITED
) -> Circuit | None:
    """A circuit whose inputs are the `given` variables and as few more as can be found.

    Unless told to `insist`, gives up when the formula is mostly not gates, when the inputs are
    too many for a search of them to pay, or when a pass needs more than `max_work` steps
    (four times that once the formula is known to be a circuit).
    """
    long = np.diff(problem.clauses.starts) > 1
    choices = [problem.binding]
    if (long & ~problem.binding).any() and not (long & problem.binding).any():
        choices.append(np.ones_like(long))  # Hard targets on soft gates.
    guessers = [_Guesser(problem, definers, given, max_work) for definers in choices]
    for guesser in guessers if len(given) else ():
        if circuit := guesser.from_given_alone():
            return circuit
    for guesser in guessers:
        if circuit := guesser.best():
            return circuit
    return guessers[-1].at_any_price() if insist else None


class _Guesser:
    def __init__(self, problem: Problem, definers: Flags, given: Ints, max_work: int) -> None:
        self._problem = problem
        self._definers = definers
        self._gate_clauses = definers & (np.diff(problem.clauses.starts) > 1)
        self._given = given
        self._best: Circuit | None = None
        self._max_work = max_work
        self._most_inputs = min(problem.size // 2, MOST_INPUTS)
        self._in_order = np.arange(problem.size, dtype=np.int32)
        units = problem.units[definers[problem.units]]
        # In file order, since encoders write constants before targets.
        self._units = problem.clauses.literals[problem.clauses.starts[units]] >> 1
        # Encoders number the inputs first.
        self._lowest = self._in_order[: self._units.min(initial=problem.size)]

    def from_given_alone(self) -> Circuit | None:
        given = self._given
        return recover(
            self._problem, self._definers, given, self._units, len(given), 4 * self._max_work
        )

    def at_any_price(self) -> Circuit | None:
        reserve = np.concatenate([self._units, self._in_order])
        size = self._problem.size
        return recover(self._problem, self._definers, self._given, reserve, size)

    def best(self) -> Circuit | None:
        for circuit in filter(None, self._guesses()):
            if self._pays(circuit):
                if self._strays(circuit) <= _FEW_STRAYS:
                    return circuit
                if self._best is None or len(circuit.inputs) < len(self._best.inputs):
                    self._best = circuit
        return self._best

    def _strays(self, circuit: Circuit) -> int:
        """The clauses that could be part of a gate, and are not."""
        return int(np.count_nonzero(self._gate_clauses[circuit.constraints]))

    def _strays_hold_inputs(self, circuit: Circuit) -> bool:
        """They do when a gate's output has been taken for an input."""
        clauses = self._problem.clauses
        stray = np.zeros_like(self._gate_clauses)
        stray[circuit.constraints] = self._gate_clauses[circuit.constraints]
        variables = clauses.literals[np.repeat(stray, np.diff(clauses.starts))] >> 1
        return bool(np.isin(circuit.inputs, variables).any())

    def _pays(self, circuit: Circuit) -> bool:
        enough_gates = circuit.gate_count >= max(1, len(circuit.inputs), self._problem.size // 4)
        return enough_gates and 4 * self._strays(circuit) <= int(self._gate_clauses.sum())

    def _guesses(self) -> Iterator[Circuit | None]:
        literals = len(self._problem.clauses.literals)
        glance = min(self._max_work, _GLANCE + _GLANCE_A_LITERAL * literals)
        yield from self._by_numbering(glance, jointly=False)
        if self._best and not self._strays_hold_inputs(self._best):
            return
        if self._problem.size > _MOST_VARIABLES_TO_PEEL:
            return
        # Looking for joint outputs is slow, so that waits for the evidence of peeling.
        sources = find_sources(self._problem, self._definers, 4 * glance)
        if len(sources) > self._most_inputs:
            yield from self._by_numbering(min(glance, _GLANCE), jointly=True)
            return
        peeled = self._attempt(sources[:0], [sources], glance, False)
        if peeled and (better := self._without_false_targets(peeled, glance)):
            self._best = better
            return
        yield peeled
        if self._best and len(self._best.inputs) <= len(np.setdiff1d(sources, self._units)):
            return
        work = min(4 * self._max_work, _GLANCE + _WORK_A_LITERAL * literals)
        if not is_scattered(self._problem):
            yield self._attempt(sources[:0], [self._lowest, self._units], work, True)
        yield self._attempt(sources[:0], [sources], work, True)

    def _without_false_targets(self, circuit: Circuit, work: int) -> Circuit | None:
        """A constant that was taken for a target leaves an input too many, near the outputs."""
        again = self._attempt(self._units, [circuit.inputs_by_height()], work, False)
        if not (again and len(again.inputs) < len(circuit.inputs) and self._pays(again)):
            return None
        fewer_bits = constraint_bits(self._problem, again) < constraint_bits(self._problem, circuit)
        return again if fewer_bits else None

    def _by_numbering(self, work: int, *, jointly: bool) -> Iterator[Circuit | None]:
        units, nothing = self._units, self._units[:0]
        first = self._attempt(nothing, [self._lowest, units], work, jointly)
        if first and self._pays(first) and first.inputs.max(initial=-1) > len(self._lowest):
            # Constants had lower numbers than inputs, so the targets were taken for constants.
            yield self._attempt(first.inputs, [units], work, jointly)
        yield first
        if first and len(units):
            # Targets taken for constants can define inputs backwards, as in a stream cipher.
            yield self._attempt(nothing, [], work, jointly)

    def _attempt(
        self, seeds: Ints, reserve: list[Ints], work: int, jointly: bool
    ) -> Circuit | None:
        sources = np.concatenate([self._given, seeds]), np.concatenate([*reserve, self._in_order])
        return recover(self._problem, self._definers, *sources, self._most_inputs, work, jointly)
