"""Choosing a circuit's inputs: from a given list, from the encoder's numbering, or by peeling."""

from collections.abc import Iterator

import numpy as np

from mvsolve.arrays import Flags, Ints
from mvsolve.circuit.gates import Circuit
from mvsolve.circuit.peeling import find_sources
from mvsolve.circuit.recovery import recover
from mvsolve.formula.problem import Problem

_MOST_INPUTS = 16_384
_WORK_A_LITERAL = 600


def find_circuit(
    problem: Problem, given: Ints, *, insist: bool = False, max_work: int = 2**62
) -> Circuit | None:
    """A circuit whose inputs are the `given` variables and as few more as can be found.

    Unless told to `insist`, gives up when the inputs are too many for a search of them to pay,
    or when a pass over the formula needs more than `max_work` steps.
    """
    most = problem.size if insist else min(problem.size // 2, _MOST_INPUTS)
    work = min(max_work, 100_000 + _WORK_A_LITERAL * len(problem.clauses.literals))
    lengths = np.diff(problem.clauses.starts)
    choices = [problem.binding]
    if not (problem.binding & (lengths > 1)).any():  # Hard targets on soft gates.
        choices.append(np.ones(len(lengths), np.bool_))

    if len(given):
        for definers in choices:
            reserve = _units(problem, definers)
            if circuit := recover(problem, definers, given, reserve, len(given)):
                return circuit
    best = None
    for definers in choices:
        for circuit in _guesses(problem, definers, given, most, 2**62 if insist else work):
            if circuit and (best is None or len(circuit.inputs) < len(best.inputs)):
                best = circuit
            if circuit and circuit.gate_count and _is_clean(circuit, definers & (lengths > 1)):
                return circuit
    return best


def _is_clean(circuit: Circuit, gate_clauses: Flags) -> bool:
    """Every clause that could be part of a gate is, so no other guess is likely to do better."""
    return not gate_clauses[circuit.constraints].any()


def _units(problem: Problem, definers: Flags) -> Ints:
    """The variables of unit clauses in file order."""
    units = problem.units[definers[problem.units]]
    return problem.clauses.literals[problem.clauses.starts[units]] >> 1


def _guesses(
    problem: Problem, definers: Flags, given: Ints, most: int, work: int
) -> Iterator[Circuit | None]:
    def attempt(seeds: list[Ints], reserve: list[Ints]) -> Circuit | None:
        known = np.concatenate([given, *seeds])
        return recover(problem, definers, known, np.concatenate(reserve), most, work)

    in_order = np.arange(problem.size, dtype=np.int32)
    units = _units(problem, definers)
    # Encoders number the inputs first, and write constants before targets.
    first = attempt([], [in_order[: units.min(initial=problem.size)], units, in_order])
    yield first
    if len(units):
        # Where constants have the lowest numbers, that took the targets for constants too.
        yield first and attempt([first.inputs], [units, in_order])
        # And targets taken for constants can define inputs backwards, as in a stream cipher.
        yield attempt([], [in_order])
    sources, deepest_first = find_sources(problem, definers, work)
    if len(sources) <= most + len(units):
        # Peeling can mistake a constant for a target, and the gate that reads it for a source.
        if len(units) and (rough := attempt([units], [sources, in_order])):
            yield attempt([rough.inputs], [deepest_first[np.isin(deepest_first, units)], in_order])
        yield attempt([], [sources, in_order])
