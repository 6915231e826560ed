"""The paper's C_k: one MD4 block (RFC 1320) whose digest starts with k zero bits."""

from collections.abc import Iterator

from mvsolve.generators.tseitin import Encoder, Word, constant, majority, parity

_INITIAL_STATE = (0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476)
# For each round: the mixing function, the constant, the rotations, the order of message words.
_ROUNDS = (
    (lambda x, y, z: y if x else z, 0, (3, 7, 11, 19), tuple(range(16))),
    (majority, 0x5A827999, (3, 5, 9, 13), (0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15)),
    (parity, 0x6ED9EBA1, (3, 9, 11, 15), (0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15)),
)


def md4_lines(zero_bits: int, message_bytes: int | None = None) -> Iterator[str]:
    """The DIMACS text. Variable 32w + b + 1 is bit b of message word w."""
    encoder = Encoder(512)
    digest = _compress(encoder, [list(range(32 * w + 1, 32 * w + 33)) for w in range(16)])
    clauses = encoder.clauses
    if message_bytes is not None:
        padding = b"\x80".ljust(56 - message_bytes, b"\0") + (8 * message_bytes).to_bytes(
            8, "little"
        )
        for index in range(8 * len(padding)):
            variable = 8 * message_bytes + index + 1
            clauses.append([variable if padding[index // 8] >> index % 8 & 1 else -variable])
    # In hex, the digest's bytes come low first, and the bits of each byte high first.
    clauses += [[-digest[index ^ 7]] for index in range(zero_bits)]

    yield f"c MD4, 48 steps: the digest starts with {zero_bits} zero bits"
    if message_bytes is not None:
        yield f"c the block is a padded message of {message_bytes} bytes"
    yield "c input variables 512"
    yield f"p cnf {encoder.variable_count} {len(clauses)}"
    for clause in clauses:
        yield " ".join(map(str, [*clause, 0]))


def _compress(encoder: Encoder, message: list[Word]) -> Word:
    initial = [constant(value) for value in _INITIAL_STATE]
    a, b, c, d = initial
    for mix, offset, rotations, order in _ROUNDS:
        for step, word in enumerate(order):
            total = encoder.add(a, encoder.bitwise(mix, b, c, d))
            total = encoder.add(total, encoder.add(message[word], constant(offset)))
            rotation = rotations[step % 4]
            a, b, c, d = d, total[-rotation:] + total[:-rotation], b, c
    return [bit for pair in zip((a, b, c, d), initial, strict=True) for bit in encoder.add(*pair)]
