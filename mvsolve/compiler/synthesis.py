"""From gates and constraints to a network whose outputs are the bits of the cost."""

from collections import defaultdict, deque
from collections.abc import Generator

from mvsolve.compiler.decomposition import build
from mvsolve.compiler.network import FALSE, MAJORITY, TRUE, XOR3, Network
from mvsolve.formula.problem import Problem
from mvsolve.structure.gates import Circuit

#: The passes over a circuit yield after this many items, so that other engines get their turn.
PAUSE_EVERY = 4096
#: The signal for each bit of the cost that is not always 0, by its place value's exponent.
CostBits = dict[int, int]


def synthesise(
    problem: Problem, circuit: Circuit
) -> Generator[None, None, tuple[Network, CostBits]]:
    network = Network(len(circuit.inputs))
    signal_of = [FALSE] * problem.size
    for index, variable in enumerate(circuit.inputs.tolist()):
        signal_of[variable] = 2 * (index + 1)

    def signals(literals: list[int]) -> list[int]:
        return [signal_of[literal >> 1] ^ (literal & 1) for literal in literals]

    gates = circuit.gates
    fanins, fanin_starts = gates.fanins.tolist(), gates.fanin_starts.tolist()
    tables, table_starts = gates.tables.astype("<u8").tobytes(), (8 * gates.table_starts).tolist()
    wide_tables = set()
    for gate, output in enumerate(gates.outputs.tolist()):
        operands = signals(fanins[fanin_starts[gate] : fanin_starts[gate + 1]])
        if words := tables[table_starts[gate] : table_starts[gate + 1]]:
            table = int.from_bytes(words, "little") & (1 << (1 << len(operands))) - 1
            signal = build(network, table, operands)
        else:
            signal = network.all_false(operands)
        signal_of[output >> 1] = signal ^ (output & 1)
        if gate % PAUSE_EVERY == 0 or (len(operands) > 6 and words not in wide_tables):
            wide_tables.add(words)  # The first decomposition of a wide table is slow.
            yield

    literals, starts, weights, _, _ = problem.clauses
    falsified: dict[int, list[int]] = defaultdict(list)  # by weight; a hard clause weighs 2^64
    falsified[problem.base_cost].append(TRUE)
    for count, clause in enumerate(circuit.constraints.tolist()):
        signal = network.all_false(signals(literals[starts[clause] : starts[clause + 1]].tolist()))
        falsified[int(weights[clause]) or 1 << 64].append(signal)
        if count % PAUSE_EVERY == 0:
            yield

    # Counting each weight's clauses first spares most of the adders when weights repeat.
    soft: dict[int, list[int]] = defaultdict(list)
    hard: dict[int, list[int]] = defaultdict(list)
    for weight, group in falsified.items():
        counted = yield from _add_up(network, {0: group}, 64)
        for shift in range(weight.bit_length()):
            if weight >> shift & 1:
                for place, signal in counted.items():
                    (hard if shift == 64 else soft)[place + shift].append(signal)
    soft_bits = yield from _add_up(network, soft, 64)
    return network, soft_bits | {place: signal for place, [signal] in hard.items()}


def _add_up(
    network: Network, columns: dict[int, list[int]], places: int
) -> Generator[None, None, CostBits]:
    """Sum signals that are worth 2^place each, for a sum that is known to fit `places` bits."""
    bits = {}
    carries: list[int] = []
    for place in range(min(places, max(columns, default=0) + 33)):
        column = deque(signal for signal in (*columns.get(place, ()), *carries) if signal != FALSE)
        carries = []
        while len(column) > 1:
            addends = [column.popleft() for _ in range(min(3, len(column)))]
            column.append(network.operation(XOR3, *addends))
            carries.append(network.operation(MAJORITY, *addends))
            if len(carries) % PAUSE_EVERY == 0:
                yield
        if column and column[0] != FALSE:
            bits[place] = column[0]
    return bits
