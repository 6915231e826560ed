"""Random circuits, and their clauses in the styles that encoders use."""

from dataclasses import dataclass
from itertools import product

from benchmarks.plain import Instance

EXACT_STYLES = ("rows", "minimised", "redundant", "joint")
STYLES = (*EXACT_STYLES, "one-sided", "cyclic")


@dataclass
class RandomCircuit:
    inputs: int
    gates: list  # of (fanins, outputs, {fanin values: output values})
    instance: Instance

    def evaluate(self, inputs):
        values = list(inputs)
        for fanins, _, table in self.gates:
            values += table[tuple(values[fanin - 1] for fanin in fanins)]
        return values


def random_circuit(rng, inputs, gates, style, *, hard_gates=True, widest=5):
    """With weighted soft constraints and, if the gates are hard, no hard ones."""
    made, clauses, top = [], [], inputs
    for _ in range(gates):
        reach = top + 3 if style == "cyclic" else top
        pool = [v for v in range(1, min(reach, inputs + gates) + 1) if v != top + 1]
        fanins = rng.sample(pool, min(len(pool), rng.randint(1, widest)))
        width = rng.randint(1, 3) if style == "joint" else 1
        outputs = list(range(top + 1, top + width + 1))
        rows = product((0, 1), repeat=len(fanins))
        table = {row: tuple(rng.choices((0, 1), k=width)) for row in rows}
        made.append((fanins, outputs, table))
        clauses += _encode(rng, fanins, outputs, table, style)
        top += width
    soft = [
        (rng.choice((1, 1, 3, 2**40 + 1)), random_clause(rng, top, rng.choice((1, 1, 2, 5))))
        for _ in range(rng.randint(1, 12))
    ]
    if hard_gates:
        return RandomCircuit(inputs, made, Instance(top, clauses, soft))
    return RandomCircuit(inputs, made, Instance(top, [], [(2, c) for c in clauses] + soft))


def random_clause(rng, variables, length):
    return [
        rng.choice((v, -v)) for v in rng.sample(range(1, variables + 1), min(length, variables))
    ]


def _encode(rng, fanins, outputs, table, style):
    variables = fanins + outputs
    allowed = {row + result for row, result in table.items()}
    forbidden = [row for row in product((0, 1), repeat=len(variables)) if row not in allowed]
    cubes = [dict(enumerate(row)) for row in forbidden]
    if style in ("minimised", "redundant"):
        widened = {tuple(_widen(rng, cube, allowed).items()) for cube in cubes}
        cubes = [dict(cube) for cube in sorted(widened)] + (cubes if style == "redundant" else [])
    clauses = [
        [-variables[i] if bit else variables[i] for i, bit in cube.items()] for cube in cubes
    ]
    if style == "one-sided" and rng.random() < 0.5:
        return [clause for clause in clauses if -outputs[0] in clause]
    return clauses


def _widen(rng, cube, allowed):
    for place in rng.sample(list(cube), len(cube)):
        wider = {i: bit for i, bit in cube.items() if i != place}
        if not any(all(row[i] == bit for i, bit in wider.items()) for row in allowed):
            cube = wider
    return cube
