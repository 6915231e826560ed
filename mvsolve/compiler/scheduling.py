"""An order for a network's operations that keeps few values alive at once."""

from collections.abc import Generator

from mvsolve.compiler.network import OPERAND_TABLES, XOR3, Network, compose
from mvsolve.compiler.synthesis import PAUSE_EVERY

_MANY_READERS = 3


def schedule(
    network: Network, readers: list[int], stage: list[int]
) -> Generator[None, None, list[int]]:
    """The needed operations, stage by stage. Some are rewritten in place on the way.

    A value with many readers will go through memory anyway. Such values are computed in the
    network's order, each right after the short-lived values that it needs. Operations on the
    same operands, such as a sum and its carry, go together.
    """
    operands = network.operands
    twins: dict[tuple[int, ...], list[int]] = {}
    read_in_stage = [0] * len(readers)
    needed = [node for node in range(network.inputs + 1, len(readers)) if readers[node]]
    for node in needed:
        twins.setdefault(operands[node], []).append(node)
        for operand in operands[node]:
            read_in_stage[operand] += stage[operand] == stage[node]
    yield
    anchors = [n for n in needed if readers[n] >= _MANY_READERS or read_in_stage[n] < readers[n]]
    done = [node <= network.inputs for node in range(len(readers))]
    order: list[int] = []
    pending = sorted(anchors, key=stage.__getitem__)[::-1]
    while pending:
        node = pending[-1]
        if done[node]:
            pending.pop()
        elif missing := [operand for operand in operands[node] if not done[operand]]:
            pending += missing
        else:
            together = _chained(network, readers, twins[operands[node]])
            for twin in together:
                done[twin] = True
                order.append(twin)
            if len(order) % PAUSE_EVERY < len(together):
                yield
    return order


def _chained(network: Network, readers: list[int], twins: list[int]) -> list[int]:
    """Rewrite a carry to read its sum in place of an addend that nothing else reads.

    The sum can then overwrite that addend, which spares a copy where instructions destroy an
    operand.
    """
    if len(twins) != 2 or len(addends := network.operands[twins[0]]) != 3:
        return twins
    total, carry = sorted(twins, key=lambda twin: network.tables[twin] != XOR3)
    spare = [addend for addend in addends if readers[addend] == 2 and addend > network.inputs]
    if network.tables[total] != XOR3 or not spare:
        return twins
    network.operands[carry] = tuple(total if addend == spare[0] else addend for addend in addends)
    # The addend is the XOR of the three operands that the carry now has.
    columns = [XOR3 if a == spare[0] else t for a, t in zip(addends, OPERAND_TABLES, strict=True)]
    network.tables[carry] = compose(network.tables[carry], *columns)
    return [total, carry]
