"""An order for a network's operations that keeps few values alive at once."""

from collections.abc import Generator

from mvsolve.circuit.network import Network
from mvsolve.circuit.synthesis import PAUSE_EVERY

_MANY_READERS = 3


def schedule(
    network: Network, readers: list[int], stage: list[int]
) -> Generator[None, None, list[int]]:
    """The needed operations, stage by stage.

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
            for twin in twins[operands[node]]:
                done[twin] = True
                order.append(twin)
            if len(order) % PAUSE_EVERY < len(twins[operands[node]]):
                yield
    return order
