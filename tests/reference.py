"""Plain Python versions of what the fast paths compute, and small formulas to try them on."""

import struct
from collections import deque
from itertools import product

from hypothesis import strategies as st

import mvsolve
from benchmarks.plain import Instance
from mvsolve.formula.convert import build_formula
from mvsolve.options import ENGINES
from tests.circuits import random_clause

HARD = 1 << 64


@st.composite
def instances(draw, most_variables=7, most_clauses=20):
    """Weighted partial formulas with empty, repeated and tautological clauses, and odd weights."""
    variables = draw(st.integers(1, most_variables))
    literal = st.integers(1, variables).flatmap(lambda v: st.sampled_from((v, -v)))
    clause = st.lists(literal, min_size=draw(st.sampled_from((0, 1, 1, 1))), max_size=3)
    weight = st.one_of(st.integers(0, 4), st.integers(0, 100), st.integers(2**58, 2**58 + 2))
    hard = draw(st.lists(clause, max_size=most_clauses // 2))
    soft = draw(st.lists(st.tuples(weight, clause), max_size=most_clauses))
    soft += soft[:1]
    if draw(st.booleans()):
        soft.append((2**63 - 1, draw(clause)))
    return Instance(variables, hard, soft)


randoms = st.randoms(use_true_random=True)


def only(*engines):
    return {"backdoor": None, "without": [name for name in ENGINES if name not in engines]}


def dense_instance(rng, variables, soft=60):
    """Over-constrained, so that cores overlap and weights are split many times."""
    hard = [random_clause(rng, variables, rng.randint(2, 3)) for _ in range(variables)]
    weights = rng.choice(((1,), (1, 2, 3, 50), range(1, 1000), (2**57, 2**57 + 1, 1)))
    clauses = [random_clause(rng, variables, rng.randint(1, 3)) for _ in range(soft)]
    return Instance(variables, hard, [(rng.choice(weights), clause) for clause in clauses])


def formula_of(instance):
    return build_formula(instance.hard, instance.soft, instance.variables)


def ranked_cost(instance, values):
    """Broken hard clauses first, then the falsified weight."""
    true = {v if value else -v for v, value in enumerate(values, 1)}
    weighted = [(HARD, clause) for clause in instance.hard] + instance.soft
    return sum(weight for weight, clause in weighted if true.isdisjoint(clause))


def brute_force(instance):
    """The optimum, or None if the hard clauses are unsatisfiable."""
    best = min(ranked_cost(instance, row) for row in product((0, 1), repeat=instance.variables))
    return best if best < HARD else None


def checked_solve(instance, optimum, **options):
    """Solve, and check that nothing in the result is false, given the true `optimum`."""
    messages = []
    options = {"seed": 1, "threads": 1, **options}
    result = mvsolve.solve(formula_of(instance), on_message=messages.append, **options)
    assert not [message for message in messages if message.is_warning]
    if result.cost is not None:
        assert ranked_cost(instance, result.assignment) == result.cost
    if optimum is not None:
        assert result.status != mvsolve.Status.UNSATISFIABLE
        assert result.lower_bound <= optimum
    if result.status == mvsolve.Status.OPTIMUM:
        assert result.cost == optimum
    return result


def complete_by_propagation(clauses, hard, size, given):
    """The rule of `objectives/propagation.py`, for tidy clauses of literals 2v and 2v + 1."""
    values = {}
    queues = {True: deque(), False: deque()}
    units = {
        h: deque(c for c, k in zip(clauses, hard, strict=True) if len(c) == 1 and k == h)
        for h in queues
    }

    def assign(literal):
        values[literal >> 1] = 1 - (literal & 1)
        for clause, is_hard in zip(clauses, hard, strict=True):
            not_false = [other for other in clause if values.get(other >> 1) != other & 1]
            if literal ^ 1 in clause and len(not_false) == 1:
                queues[is_hard].append(clause)

    for literal in given:
        assign(literal)
    while len(values) < size:
        waiting = queues[True] or units[True] or queues[False] or units[False]
        clause = waiting.popleft() if waiting else [2 * min(set(range(size)) - set(values)) + 1]
        for literal in clause:
            if literal >> 1 not in values:
                assign(literal)
    return [values[variable] for variable in range(size)]


def md4_block(block):
    """The digest after one 64-byte block, written from RFC 1320."""
    words = struct.unpack("<16I", block)
    start = [0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476]
    state = start.copy()
    for step in range(48):
        target, i = -step % 4, step % 16
        x, y, z = (state[(target + offset) % 4] for offset in (1, 2, 3))
        mixed, word, shifts = (
            (x & y | ~x & z, i, (3, 7, 11, 19)),
            ((x & y | x & z | y & z) + 0x5A827999, i // 4 + i % 4 * 4, (3, 5, 9, 13)),
            ((x ^ y ^ z) + 0x6ED9EBA1, int(f"{i:04b}"[::-1], 2), (3, 9, 11, 15)),
        )[step // 16]
        total = (state[target] + mixed + words[word]) % 2**32
        state[target] = (total << shifts[step % 4] | total >> 32 - shifts[step % 4]) % 2**32
    return struct.pack("<4I", *((a + b) % 2**32 for a, b in zip(start, state, strict=True)))


def md4(message):
    """Of up to 55 bytes."""
    return md4_block((message + b"\x80").ljust(56, b"\0") + struct.pack("<Q", 8 * len(message)))


def block_of(bits):
    """The message block in the first 512 characters of a `v` line."""
    return int(bits[:512][::-1], 2).to_bytes(64, "little")


def leading_zero_bits(digest):
    return 128 - int.from_bytes(digest, "big").bit_length()
