"""Covering a network with fewer operations, each of which may absorb several small ones.

A *cut* of a node is a set of up to three nodes that determines it. Each node takes the cut of
least area flow: one for itself, plus each leaf's flow divided among the leaf's readers.
"""

from collections.abc import Generator
from itertools import product

from mvsolve.compiler.network import OPERAND_TABLES, Network, compose
from mvsolve.compiler.synthesis import PAUSE_EVERY, CostBits

Cut = tuple[int, ...]
_CUTS_KEPT = 4


def remap(network: Network, cost: CostBits) -> Generator[None, None, tuple[Network, CostBits]]:
    """An equivalent network, without the operations that no bit of the cost depends on."""
    roots = [signal >> 1 for signal in cost.values()]
    readers = count_readers(network.operands, roots)
    chosen = list(network.operands)
    cuts: list[list[Cut]] = [[(node,)] for node in range(len(chosen))]
    flow = [0.0] * len(chosen)
    flow_of = flow.__getitem__
    for node in range(network.inputs + 1, len(chosen)):
        if readers[node]:
            unions = (set().union(*parts) for parts in product(*[cuts[n] for n in chosen[node]]))
            found = {tuple(sorted(union)) for union in unions if len(union) <= 3}
            ranked = sorted([(sum(map(flow_of, cut)), len(cut), cut) for cut in found])
            cuts[node] += [cut for _, _, cut in ranked[:_CUTS_KEPT]]
            area, _, chosen[node] = ranked[0]
            flow[node] = (1 + area) / readers[node]
        if node % PAUSE_EVERY == 0:
            yield

    readers = count_readers(chosen, roots)
    mapped = Network(network.inputs)
    signals = [2 * node for node in range(len(chosen))]
    for node in range(network.inputs + 1, len(chosen)):
        if readers[node]:
            table = _table_over(
                network, node, dict(zip(chosen[node], OPERAND_TABLES, strict=False))
            )
            signals[node] = mapped.operation(table, *[signals[leaf] for leaf in chosen[node]])
        if node % PAUSE_EVERY == 0:
            yield
    return mapped, {place: signals[signal >> 1] ^ (signal & 1) for place, signal in cost.items()}


def count_readers(operands: list[Cut], roots: list[int]) -> list[int]:
    """For each node, how many roots and needed nodes read it."""
    readers = [0] * len(operands)
    for root in roots:
        readers[root] += 1
    for node in range(len(operands) - 1, 0, -1):
        if readers[node]:
            for operand in operands[node]:
                readers[operand] += 1
    return readers


def _table_over(network: Network, node: int, known: dict[int, int]) -> int:
    pending = [node]
    while pending:
        operands = network.operands[pending[-1]]
        if missing := [operand for operand in operands if operand not in known]:
            pending += missing
        else:
            top = pending.pop()
            known[top] = compose(network.tables[top], *[known[operand] for operand in operands])
    return known[node]
