"""Clauses for a circuit, gate by gate, with constants folded away."""

import functools
from collections.abc import Callable
from itertools import product

#: A bit is a DIMACS literal, or True or False.
Bit = int | bool
Word = list[Bit]  # the least significant bit first


class Encoder:
    def __init__(self, inputs: int) -> None:
        self.variable_count = inputs
        self.clauses: list[list[int]] = []

    def gate(self, function: Callable[..., object], *operands: Bit) -> Bit:
        """A bit equal to `function` of the operands, defined by the function's prime implicants."""
        variables = list(dict.fromkeys(abs(bit) for bit in operands if not isinstance(bit, bool)))
        table = {}
        for row in product((False, True), repeat=len(variables)):
            value = dict(zip(variables, row, strict=True))
            bits = (b if isinstance(b, bool) else value[abs(b)] == (b > 0) for b in operands)
            table[row] = bool(function(*bits))
        primes = _prime_cubes(tuple(table.items()), len(variables))
        if len(primes) == 1:
            return primes[0][1]
        if len(primes) == 2:  # One operand decides.
            cube = next(cube for cube, result in primes if result)
            return next(
                v if c else -v for v, c in zip(variables, cube, strict=True) if c is not None
            )
        output = self.variable_count = self.variable_count + 1
        for cube, result in primes:
            given = [-v if c else v for v, c in zip(variables, cube, strict=True) if c is not None]
            self.clauses.append([output if result else -output, *given])
        return output

    def bitwise(self, function: Callable[..., object], *words: Word) -> Word:
        return [self.gate(function, *bits) for bits in zip(*words, strict=True)]

    def add(self, first: Word, second: Word) -> Word:
        """The sum, modulo the word size."""
        total: Word = []
        carry: Bit = False
        for a, b in zip(first, second, strict=True):
            total.append(self.gate(parity, a, b, carry))
            if len(total) < len(first):
                carry = self.gate(majority, a, b, carry)
        return total


def parity(a: bool, b: bool, c: bool) -> bool:
    return a ^ b ^ c


def majority(a: bool, b: bool, c: bool) -> bool:
    return a + b + c >= 2


def constant(value: int) -> Word:
    return [bool(value >> bit & 1) for bit in range(32)]


Cube = tuple[bool | None, ...]  # None: either value


@functools.cache
def _prime_cubes(table: tuple[tuple[Cube, bool], ...], width: int) -> list[tuple[Cube, bool]]:
    """The largest cubes on which the function is constant, each with that constant."""

    def within(inner: Cube, outer: Cube) -> bool:
        return all(
            bound is None or bound == value for value, bound in zip(inner, outer, strict=True)
        )

    primes: list[tuple[Cube, bool]] = []
    for cube in product((None, False, True), repeat=width):  # A cube comes before its parts.
        if not any(within(cube, prime) for prime, _ in primes):
            results = {result for row, result in table if within(row, cube)}
            if len(results) == 1:
                primes.append((cube, results.pop()))
    return primes
