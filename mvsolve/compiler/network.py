"""A network of operations with up to three operands, in which equal operations are shared.

A *signal* is twice a node's number, plus 1 if it is negated. Node 0 is the constant false.
An operation's table has a bit for each row, and operand j is bit j of the row.
"""

import functools

FALSE, TRUE = 0, 1
XOR3, MAJORITY, NOR3, SELECT = 0x96, 0xE8, 0x01, 0xD8  # SELECT: second if first, else third


class Network:
    def __init__(self, inputs: int) -> None:
        """Nodes 1 to `inputs` are the inputs."""
        self.inputs = inputs
        self.operands: list[tuple[int, ...]] = [()] * (inputs + 1)  # nodes, ascending
        self.tables = [0] * (inputs + 1)
        self._nodes: dict[tuple[int, tuple[int, ...]], int] = {}

    def operation(self, table: int, a: int, b: int = FALSE, c: int = FALSE) -> int:
        """The signal for `table` applied to three signals."""
        nodes = sorted({0, a >> 1, b >> 1, c >> 1})
        rank = nodes.index
        table, used, negated = _normalise(
            table,
            2 * rank(a >> 1) + (a & 1),
            2 * rank(b >> 1) + (b & 1),
            2 * rank(c >> 1) + (c & 1),
        )
        if len(used) < 2:
            return (2 * nodes[used[0]] if used else FALSE) + negated
        key = table, tuple([nodes[index] for index in used])
        node = self._nodes.setdefault(key, len(self.tables))
        if node == len(self.tables):
            self.tables.append(table)
            self.operands.append(key[1])
        return 2 * node + negated

    def all_false(self, signals: list[int]) -> int:
        signals = [signal for signal in signals if signal != FALSE]
        while len(signals) > 3:
            groups = (signals[first : first + 3] for first in range(0, len(signals), 3))
            signals = [self.operation(NOR3, *group) ^ 1 for group in groups]
        return self.operation(NOR3, *signals) if signals else TRUE


#: The tables of the three operands themselves.
OPERAND_TABLES = (0xAA, 0xCC, 0xF0)


@functools.lru_cache(maxsize=1 << 16)
def compose(table: int, a: int, b: int = 0, c: int = 0) -> int:
    """The table of `table` applied to three tables."""
    rows = (a >> row & 1 | (b >> row & 1) << 1 | (c >> row & 1) << 2 for row in range(8))
    return sum((table >> inner & 1) << row for row, inner in enumerate(rows))


@functools.cache
def _normalise(table: int, *signals: int) -> tuple[int, tuple[int, ...], int]:
    """Rewrite an operation on signals of nodes 0 to 3 as one on the nodes that it depends on.

    Returns a table that is false on row 0, those nodes, and whether the result is negated.
    """
    columns = (0, *OPERAND_TABLES)
    table = compose(table, *(columns[signal >> 1] ^ 0xFF * (signal & 1) for signal in signals))
    used = [j for j in range(3) if (table ^ table >> (1 << j)) & ~OPERAND_TABLES[j] & 0xFF]
    table = compose(table, *(OPERAND_TABLES[used.index(j)] if j in used else 0 for j in range(3)))
    negated = table & 1
    return table ^ 0xFF * negated, tuple(j + 1 for j in used), negated
