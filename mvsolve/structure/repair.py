"""A second search for a circuit, where the only question is whether every clause can hold.

It works on a stand-in that has a model if and only if the problem has: one-sided gates are
completed, and constants and wires are substituted away. A set of inputs is judged by how many
random points a model would take.
"""

import dataclasses
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mvsolve.formula.problem import Clauses, Problem, clauses_with, literals_of, prepare
from mvsolve.simplify.reduction import Reduction
from mvsolve.structure.completion import completed
from mvsolve.structure.detection import MOST_INPUTS
from mvsolve.structure.gates import Circuit
from mvsolve.structure.outlook import outlook
from mvsolve.structure.recovery import recover
from mvsolve.support.arrays import Bits, Flags, Ints
from mvsolve.support.jit import kernel

_FEWEST_LITERALS, _MOST_LITERALS = 300, 4_000_000
_WORK_A_LITERAL, _LEAST_WORK = 60, 30_000_000


class StandIn(NamedTuple):
    problem: Problem  # Each of its clauses is soft, with weight 1.
    circuit: Circuit
    whole: Problem  # the original's clauses, completed
    reduction: Reduction

    def lift(self, values: Bits) -> Bits:
        return self.whole.to_assignment(self.reduction.lift(values))

    def project(self, values: Any) -> Any:
        """The values, or any other entries, of the variables that are left."""
        return self.reduction.project(self.whole.from_assignment(values))


def find_stand_in(problem: Problem, guess: Circuit | None, max_work: int) -> StandIn | None:
    """`guess` is what the first search found."""
    has_targets = guess or len(problem.units)
    if not (_FEWEST_LITERALS < len(problem.clauses.literals) <= _MOST_LITERALS and has_targets):
        return None
    whole = prepare(completed(problem))
    reduction = Reduction(whole).substituted(least=0)
    ones = np.ones_like(reduction.problem.clauses.weights)
    reduced = dataclasses.replace(
        reduction.problem, clauses=reduction.problem.clauses._replace(weights=ones)
    )
    if not reduced.size:
        return None
    earlier = np.zeros(0, np.int32)
    if guess:
        earlier = _stand_ins(whole, reduction)[guess.inputs_by_height()]
        earlier = earlier[earlier >= 0]
    # Without a first guess, the formula is most likely no circuit at all.
    work = min(
        max_work,
        _LEAST_WORK + _WORK_A_LITERAL * len(reduced.clauses.literals) * (4 if guess else 1),
    )
    best, best_bits = None, np.inf
    for circuit in _candidates(reduced, earlier, work):
        prospect = outlook(reduced, circuit)
        if circuit.gate_count > len(circuit.inputs) and prospect.bits < best_bits:
            best, best_bits = StandIn(reduced, circuit, whole, reduction), prospect.bits
            if prospect.soon:
                break
    return best


def _stand_ins(whole: Problem, reduction: Reduction) -> Ints:
    """For each variable, the one that is left to stand for it, or -1 for a constant."""
    numbers = np.arange(1, reduction.problem.size + 1)

    def lifted(bit: int) -> Bits:
        return whole.to_assignment(reduction.lift((numbers >> bit & 1).astype(np.uint8)))

    signs, bits = lifted(62), range(len(numbers).bit_length())
    return np.sum([(lifted(bit) ^ signs).astype(np.int32) << bit for bit in bits], axis=0) - 1


def _candidates(problem: Problem, earlier: Ints, work: int) -> Iterator[Circuit]:
    """Inputs are taken in some order, each only if those before it do not define it."""
    literals = problem.clauses.literals
    is_output = np.zeros(problem.size, np.bool_)
    _mark_and_gates(problem.clauses, np.full(2 * problem.size, -1, np.int32), is_output)
    first_places = np.full(problem.size, len(literals))
    np.minimum.at(first_places, literals >> 1, np.arange(len(literals)))
    by_clauses = np.lexsort((first_places, is_output))
    orders = [np.append(earlier, by_clauses)] * bool(len(earlier))
    orders += [by_clauses, np.argsort(is_output, kind="stable")]
    spent: list[int] = []
    for jointly, order in product((False, True), orders):
        most = min(problem.size // 2, MOST_INPUTS)
        while (left := work - sum(spent)) > 0 and (
            circuit := recover(
                problem, problem.binding, earlier[:0], order, most, left, jointly, spent
            )
        ):
            if not len(circuit.inputs):  # Units alone decide it, which any engine sees at once.
                return
            yield circuit
            order, most = np.append(circuit.inputs_by_height(), order), len(circuit.inputs) - 1


@kernel
def _mark_and_gates(clauses: Clauses, implied_by: Ints, is_output: Flags) -> None:
    """An AND or OR gate shows its direction, so its output is no input."""
    for output in range(len(implied_by)):
        for clause in clauses_with(clauses, output ^ 1):
            pair = literals_of(clauses, clause)
            if len(pair) == 2:
                implied_by[pair[0] ^ pair[1] ^ output ^ 1] = output
        for clause in clauses_with(clauses, output):
            missing = 0
            for literal in literals_of(clauses, clause):
                missing += implied_by[literal ^ 1] != output
                if missing > 1:
                    break
            is_output[output >> 1] |= missing == 1 and len(literals_of(clauses, clause)) > 2
