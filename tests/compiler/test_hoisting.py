from hypothesis import given, settings

from mvsolve.compiler.hoisting import hoist_constants
from mvsolve.compiler.mapping import count_readers
from mvsolve.compiler.network import FALSE, MAJORITY, XOR3, Network
from tests.reference import randoms

WIDTH = 12


def add(network, left, right):
    carry, total = FALSE, []
    for a, b in zip(left, right, strict=True):
        total.append(network.operation(XOR3, a, b, carry))
        carry = network.operation(MAJORITY, a, b, carry)
    return total


def chain_of_sums(rng, constant):
    network = Network(3 * WIDTH)
    x, y, m = (
        [2 * (1 + w * WIDTH + b) + rng.randint(0, 1) for b in range(WIDTH)] for w in range(3)
    )
    word = [network.operation(0x66, a, b) for a, b in zip(x, y, strict=True)]
    word = add(network, add(network, word, m), [constant >> b & 1 for b in range(WIDTH)])
    return network, dict(enumerate(word))


def evaluate(network, outputs, inputs):
    values = [0, *inputs]
    for table, operands in list(zip(network.tables, network.operands, strict=True))[len(values) :]:
        values.append(table >> sum(values[n] << j for j, n in enumerate(operands)) & 1)
    return [values[signal >> 1] ^ signal & 1 for signal in outputs.values()]


def late_operations(network, outputs):
    """Those that are needed, and depend on more than the last word."""
    readers = count_readers(network.operands, [signal >> 1 for signal in outputs.values()])
    late = [0 < node <= 2 * WIDTH for node in range(network.inputs + 1)]
    for operands in network.operands[len(late) :]:
        late.append(any(late[operand] for operand in operands))
    return sum(1 for node in range(network.inputs + 1, len(late)) if late[node] and readers[node])


@settings(max_examples=200)
@given(randoms)
def test_the_sum_is_the_same(rng):
    before = chain_of_sums(rng, rng.randrange(1 << WIDTH))
    after = hoist_constants(*before)
    for _ in range(30):
        inputs = rng.choices((0, 1), k=3 * WIDTH)
        assert evaluate(*after, inputs) == evaluate(*before, inputs)


@given(randoms)
def test_the_constant_leaves_the_late_stage(rng):
    before = chain_of_sums(rng, rng.randrange(1 << WIDTH) | 1)
    assert late_operations(*hoist_constants(*before)) <= late_operations(*before) - WIDTH
