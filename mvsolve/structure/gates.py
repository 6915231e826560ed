"""A circuit recovered from clauses, and its evaluation on one point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mvsolve.support.arrays import Bits, Ints, Longs, Words
from mvsolve.support.jit import kernel


class Gates(NamedTuple):
    """Gates in evaluation order, over the literals of `Clauses`.

    Gate g makes literal `outputs[g]` true as its table says, in which fanin j is bit j of the
    row. A gate without a table makes it true when all of its fanins are false.
    """

    outputs: Ints
    fanin_starts: Longs
    fanins: Ints
    table_starts: Longs
    tables: Words


@dataclass(frozen=True, eq=False)
class Circuit:
    """Every variable is an input or a gate's output; a constant is a gate with no fanins."""

    inputs: Ints
    gates: Gates
    constraints: Ints  # the clauses that do not hold by construction
    #: Gates come from hard clauses only, so every feasible assignment is some point's completion.
    #: Otherwise that is only true of assignments that satisfy every clause.
    is_hard: bool

    @property
    def gate_count(self) -> int:
        """Gates other than constants."""
        return int(np.count_nonzero(np.diff(self.gates.fanin_starts)))

    def inputs_by_height(self) -> Ints:
        """First those with the longest path to an output."""
        heights = np.zeros(len(self.inputs) + len(self.gates.outputs), np.int32)
        _measure_heights(self.gates, heights)
        return self.inputs[np.argsort(-heights[self.inputs], kind="stable")]

    def evaluate(self, inputs: Bits) -> Bits:
        values = np.zeros(len(self.inputs) + len(self.gates.outputs), np.uint8)
        values[self.inputs] = inputs
        _evaluate(self.gates, values)
        return values


@kernel
def _evaluate(gates: Gates, values: Bits) -> None:
    for gate in range(len(gates.outputs)):
        first, table = gates.fanin_starts[gate], gates.table_starts[gate]
        row = 0
        for index in range(gates.fanin_starts[gate + 1] - first):
            fanin = gates.fanins[first + index]
            row |= (values[fanin >> 1] ^ (fanin & 1)) << min(index, 62)
        if table == gates.table_starts[gate + 1]:
            true = row == 0
        else:
            true = np.int64(gates.tables[table + (row >> 6)]) >> (row & 63) & 1 == 1
        values[gates.outputs[gate] >> 1] = true ^ (gates.outputs[gate] & 1)


@kernel
def _measure_heights(gates: Gates, heights: Ints) -> None:
    for gate in range(len(gates.outputs) - 1, -1, -1):
        for fanin in gates.fanins[gates.fanin_starts[gate] : gates.fanin_starts[gate + 1]]:
            heights[fanin >> 1] = max(heights[fanin >> 1], heights[gates.outputs[gate] >> 1] + 1)
