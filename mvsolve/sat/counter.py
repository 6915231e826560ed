"""A counter over the priced literals (a generalised totalizer), to go beside the cost bound.

The bound alone teaches the solver only which sets of literals are too dear. A counter's variables
let it learn about partial sums. Prices are rounded down, so it never rules out a cheaper model.
"""

from typing import NamedTuple

import numpy as np

from mvsolve.support.arrays import Ints, Longs

_FINEST = 400  # steps of the counter below the bound
_LEAST_COUNTED = 0.5  # the part of the prices' sum that rounding must leave


class Counter(NamedTuple):
    unit: int
    sums: Longs  # in units, ascending
    outputs: Longs  # for each sum: a literal that is true if that much is paid
    flat: Ints  # clauses, each ending in -1
    size: int  # variables, with those that were there

    def below(self, bound: int) -> list[list[int]]:
        """The unit clauses that follow from a price under `bound`."""
        return [
            [output ^ 1] for output in self.outputs[self.sums > (bound - 1) // self.unit].tolist()
        ]


def build_counter(
    literals: Ints, prices: list[int], bound: int, size: int, most_clauses: int
) -> Counter | None:
    """With the finest unit that fits. Neighbours in `literals` are summed first."""
    affordable = [
        (lit, price) for lit, price in zip(literals.tolist(), prices, strict=True) if price < bound
    ]
    total = sum(price for _, price in affordable)
    unit = max(int(np.gcd.reduce(np.array(prices, np.uint64))), -(-bound // _FINEST), 1)
    while total >= bound:
        leaves = [(lit, price // unit) for lit, price in affordable if price >= unit]
        if unit * sum(steps for _, steps in leaves) <= _LEAST_COUNTED * total:
            break
        highest = (bound - 1) // unit
        if len(leaves) * highest <= most_clauses and (
            counter := _sum_up(leaves, highest, size, most_clauses)
        ):
            return counter._replace(unit=unit)
        unit *= 2
    return None


def _sum_up(leaves: list[tuple[int, int]], highest: int, size: int, room: int) -> Counter | None:
    nodes = [(np.array([steps]), np.array([literal])) for literal, steps in leaves]
    pieces: list[Longs] = [np.zeros(0, np.int64)]

    def require(*columns: Longs) -> None:
        pieces.append(np.column_stack([*columns, np.full(len(columns[0]), -1)]).ravel())

    while len(nodes) > 1:
        pairs, nodes = zip(nodes[::2], nodes[1::2], strict=False), nodes[len(nodes) & -2 :]
        merged = []
        for (left_sums, left), (right_sums, right) in pairs:
            both = left_sums[:, None] + right_sums
            rows, columns = np.nonzero(both <= highest)
            if (room := room - len(rows) - 3 * len(left)) < 0:
                return None
            sums = np.unique(np.concatenate([left_sums, right_sums, both[rows, columns]]))
            outputs, size = 2 * np.arange(size, size + len(sums)), size + len(sums)
            alone = sums.searchsorted(np.append(left_sums, right_sums))
            require(np.append(left, right) ^ 1, outputs[alone])
            require(
                left[rows] ^ 1, right[columns] ^ 1, outputs[sums.searchsorted(both[rows, columns])]
            )
            require(outputs[1:] ^ 1, outputs[:-1])
            too_much = right_sums.searchsorted(highest - left_sums, "right")
            reached = too_much < len(right)
            require(left[reached] ^ 1, right[too_much[reached]] ^ 1)
            merged.append((sums, outputs))
        nodes = merged + nodes
    return Counter(1, *nodes[0], np.concatenate(pieces).astype(np.int32), size)
