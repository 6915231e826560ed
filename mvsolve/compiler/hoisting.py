"""Turning (x + m) + K into x + (m + K), where m is made of inputs and K is a constant.

The inner sum then belongs to the stage of m, and most vectors need not run it again. At each bit,
the carries d and c of the two old additions add up to the carries e and f of the two new ones.
"""

from itertools import permutations, product
from typing import NamedTuple

from mvsolve.compiler.decomposition import build
from mvsolve.compiler.network import FALSE, MAJORITY, OPERAND_TABLES, XOR3, Network, compose
from mvsolve.compiler.synthesis import CostBits

_XOR2, _AND, _OR = 0x66, 0x88, 0xEE
_MOST_LEAVES, _MOST_STEPS = 8, 16  # in the cone below the first bit that is moved


class _Bit(NamedTuple):
    """Signals: x + m + d has the carry `next_d`, and its sum bit + k + c has `next_c`."""

    x: int
    m: int
    d: int
    c: int
    k: int
    next_d: int
    next_c: int


def hoist_constants(network: Network, cost: CostBits) -> tuple[Network, CostBits]:
    """An equivalent network. What is no longer needed is left for the mapping to drop."""
    majorities = {
        operands: node
        for node, operands in enumerate(network.operands)
        if len(operands) == 3 and operands[0] <= network.inputs and network.tables[node] in _SIGNS
    }
    if not majorities:
        return network, cost
    new, signals = Network(network.inputs), list(range(0, 2 * network.inputs + 2, 2))
    moved: dict[tuple[int, int], tuple[int, int, int, int]] = {}  # nodes of d, c -> d, c, e, f

    def mapped(signal: int) -> int:
        return signals[signal >> 1] ^ (signal & 1)

    def new_carries(bit: _Bit) -> tuple[int, int] | None:
        if known := moved.get((bit.d >> 1, bit.c >> 1)):
            return known[2:] if known[:2] == (bit.d, bit.c) else None
        if early := _early_carry(network, bit.d, bit.c):
            f = build(new, early[0], [2 * leaf for leaf in early[1]])
            return new.operation(XOR3, mapped(bit.d), mapped(bit.c), f), f
        return None

    for node in range(network.inputs + 1, len(network.tables)):
        table, operands = network.tables[node], network.operands[node]
        signals.append(new.operation(table, *[signals[operand] for operand in operands]))
        for y, c in permutations(operands) if len(operands) == 2 else ():
            addends = network.operands[y]
            if network.tables[y] != XOR3 or addends[0] > network.inputs:
                continue
            for x, d in sorted(
                permutations(addends[1:]), key=lambda pair: (pair[1], c) not in moved
            ):
                if table == _XOR2 and (known := moved.get((d, c))):
                    sign, (e, f) = (known[0] ^ known[1]) & 1, known[2:]
                    early = new.operation(_XOR2, 2 * addends[0], f)
                    signals[node] = new.operation(XOR3, signals[x], early, e) ^ sign
                elif table != _XOR2 and addends in majorities:
                    first = moved.get((d, c), (2 * d,))[0]
                    bit = _read_bit(network, majorities[addends], node, x, first, c)
                    if carries := new_carries(bit):
                        e, f = carries
                        early = new.operation(XOR3, bit.m, bit.k, f)
                        e = new.operation(MAJORITY, mapped(bit.x), early, e)
                        f = new.operation(MAJORITY, bit.m, bit.k, f)
                        moved[bit.next_d >> 1, node] = bit.next_d, bit.next_c, e, f
                        break
    return new, {place: mapped(signal) for place, signal in cost.items()}


def _negated(table: int, sign: int) -> int:
    return table ^ 0xFF * sign


#: For each table of a majority with negations: the signs of its three operands, and of its result.
_SIGNS: dict[int, list[tuple[int, ...]]] = {}
for _signs in product((0, 1), repeat=4):
    _table = compose(MAJORITY, *map(_negated, OPERAND_TABLES, _signs))
    _SIGNS.setdefault(_negated(_table, _signs[3]), []).append(_signs)


def _read_bit(network: Network, majority: int, carry: int, x: int, d: int, c: int) -> _Bit:
    """The signs that make `majority` a carry of x, m and the signal d, and `carry` the next one."""
    addends = network.operands[majority]
    signs = next(s for s in _SIGNS[network.tables[majority]] if s[addends.index(d >> 1)] == d & 1)
    y_column = OPERAND_TABLES[network.operands[carry][0] == c]
    c_column = OPERAND_TABLES[network.operands[carry][0] != c]
    y = _negated(y_column, sum(signs[:3]) & 1)
    k, c_sign, sign = next(
        (k, c_sign, sign)
        for k, c_sign, sign in product((0, 1), repeat=3)
        if compose((_AND, _OR)[k], y, _negated(c_column, c_sign))
        == _negated(network.tables[carry], sign)
    )
    x_signal, m_signal = 2 * x + signs[addends.index(x)], 2 * addends[0] + signs[0]
    return _Bit(
        x_signal, m_signal, d, 2 * c + c_sign, FALSE + k, 2 * majority + signs[3], 2 * carry + sign
    )


def _early_carry(network: Network, d: int, c: int) -> tuple[int, list[int]] | None:
    """The table and inputs of an f such that d + c - f is always 0 or 1, if one is soon found."""
    leaves, inner = {d >> 1, c >> 1}, []
    for _ in range(_MOST_STEPS):
        if (last := max(leaves)) <= network.inputs:
            break
        inner.append(last)
        leaves = leaves - {last} | set(network.operands[last])
        order = sorted(leaves)
        early = [leaf for leaf in order if leaf <= network.inputs]
        if len(leaves) > _MOST_LEAVES:
            break
        if not 0 < len(early) <= 2:
            continue
        rows = 1 << len(order)
        full = (1 << rows) - 1
        columns = {leaf: full // ((1 << (1 << j)) + 1) << (1 << j) for j, leaf in enumerate(order)}
        for node in reversed(inner):
            columns[node] = _apply(
                network.tables[node], [columns[n] for n in network.operands[node]], full
            )
        first, second = (columns[signal >> 1] ^ full * (signal & 1) for signal in (d, c))
        both, neither = (
            _fold(rows_, rows, 1 << len(early))
            for rows_ in (first & second, full & ~(first | second))
        )
        if not both & neither:
            return both, early
    return None


def _apply(table: int, columns: list[int], full: int) -> int:
    result = 0
    for row in range(1 << len(columns)):
        term = full * (table >> row & 1)
        for place, column in enumerate(columns):
            term &= column if row >> place & 1 else ~column
        result |= term
    return result


def _fold(table: int, rows: int, kept: int) -> int:
    """Over the first fanins alone: whether the table is true for any value of the others."""
    while rows > kept:
        rows //= 2
        table = table >> rows | table & (1 << rows) - 1
    return table
