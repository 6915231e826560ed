"""Splitting a truth table of many fanins into operations of three."""

import functools
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mvsolve.compiler.network import FALSE, MAJORITY, OPERAND_TABLES, SELECT, XOR3, Network, compose

_MOST_FANINS_TO_GROUP = 9  # Trying all groups of a wider table takes longer than it saves.


class _Grouping(NamedTuple):
    """The table is `rest` applied to the `parts` of the `group`, then the other fanins."""

    group: tuple[int, ...]
    parts: tuple[int, ...]
    others: tuple[int, ...]
    rest: int


class _Split(NamedTuple):
    """The table is `high` if fanin `pivot` is true, else `low`, over the other fanins."""

    pivot: int
    low: int
    high: int


def build(network: Network, table: int, signals: list[int]) -> int:
    """The signal for `table` applied to `signals`; signal j is bit j of the row."""
    if len(signals) <= 3:
        return network.operation(table, *signals) if signals else table & 1
    step = _first_step(table, len(signals))
    if isinstance(step, _Grouping):
        group = [signals[fanin] for fanin in step.group]
        parts = [network.operation(part, *group) for part in step.parts]
        return build(network, step.rest, parts + [signals[fanin] for fanin in step.others])
    others = signals[: step.pivot] + signals[step.pivot + 1 :]
    pivot = signals[step.pivot]
    if step.low == step.high or pivot == FALSE:
        return build(network, step.low, others)
    high, low = build(network, step.high, others), build(network, step.low, others)
    return network.operation(SELECT, pivot, high, low)


def _cofactors(table: int, fanins: int, group: tuple[int, ...]) -> list[int]:
    """For each value of the group, the table that is left over the other fanins."""
    packed = np.frombuffer(table.to_bytes(1 << (fanins - 3), "little"), np.uint8)
    cube = np.unpackbits(packed, bitorder="little").reshape((2,) * fanins)
    order = [fanin for fanin in range(fanins) if fanin not in group] + list(group)
    rows = cube.transpose([fanins - 1 - fanin for fanin in reversed(order)])
    packed = np.packbits(rows.reshape(1 << len(group), -1), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


@functools.lru_cache(maxsize=1 << 14)
def _first_step(table: int, fanins: int) -> _Grouping | _Split:
    splits = [_Split(pivot, *_cofactors(table, fanins, (pivot,))) for pivot in range(fanins)]
    for split in splits:
        if split.low == split.high:
            return split
    if fanins <= _MOST_FANINS_TO_GROUP:
        triples = [
            (group, _cofactors(table, fanins, group)) for group in combinations(range(fanins), 3)
        ]
        pairs = (
            (group, _cofactors(table, fanins, group)) for group in combinations(range(fanins), 2)
        )
        # Best: three fanins that act through one signal. Next: three that act through their sum,
        # as in an adder. Last: two that act through one signal.
        for find, groups in ((_one_signal, triples), (_full_adder, triples), (_one_signal, pairs)):
            for group, cofactors in groups:
                if parts := find(cofactors):
                    return _regroup(group, parts, cofactors, fanins)
    return min(splits, key=lambda split: _breadth(split, fanins - 1))


def _one_signal(cofactors: list[int]) -> tuple[int, ...]:
    if len(set(cofactors)) != 2:
        return ()
    return (sum((cofactor != cofactors[0]) << row for row, cofactor in enumerate(cofactors)),)


def _full_adder(cofactors: list[int]) -> tuple[int, ...]:
    for negated in range(4):
        sums = [(row ^ negated).bit_count() for row in range(8)]
        if len(set(zip(sums, cofactors, strict=True))) == 4:
            operands = [OPERAND_TABLES[j] ^ 0xFF * (negated >> j & 1) for j in range(3)]
            return compose(XOR3, *operands), compose(MAJORITY, *operands)
    return ()


def _regroup(
    group: tuple[int, ...], parts: tuple[int, ...], cofactors: list[int], fanins: int
) -> _Grouping:
    others = tuple(fanin for fanin in range(fanins) if fanin not in group)
    by_parts = {
        sum((part >> row & 1) << index for index, part in enumerate(parts)): cofactor
        for row, cofactor in enumerate(cofactors)
    }
    rest = sum(
        (cofactor >> row & 1) << (row << len(parts) | value)
        for value, cofactor in by_parts.items()
        for row in range(1 << len(others))
    )
    return _Grouping(group, parts, others, rest)


def _breadth(split: _Split, fanins: int) -> int:
    """How many fanins the two halves depend on: a guess at the operations that they need."""
    halves = {split.low, split.high}
    return sum(
        len(set(_cofactors(half, fanins, (j,)))) - 1 for half in halves for j in range(fanins)
    )
