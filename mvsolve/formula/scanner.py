"""The compiled loop that turns DIMACS text into flat clauses.

It handles numbers and plain comments, and returns to the reader for anything else.
"""

import numpy as np

from mvsolve.formula.limits import MAX_VARIABLES, MAX_WEIGHT, MAX_WEIGHT_SUM
from mvsolve.support.arrays import Bytes, Flags, Ints, Longs, Words
from mvsolve.support.jit import kernel

# Why `scan` returned. The position is then at the start of the token concerned.
END_OF_TEXT, OTHER_TOKEN, BIG_VARIABLE, BIG_WEIGHT, BIG_SUM, NEGATIVE_WEIGHT = range(6)

# The fields of `state`, and of `totals`. TOP is the least hard weight.
POSITION, LINE, CLAUSES, LITERALS, IN_CLAUSE, WEIGHTED, HIGHEST_VARIABLE, HAS_TOP = range(8)
TOP, WEIGHT_SUM = range(2)

_NEWLINE, _SPACE, _MINUS, _PLUS, _ZERO, _NINE, _C, _H, _I, _P, _V = b"\n -+09chipv"
_LOWER_CASE = 0x20
_TAB, _FORM_FEED = 9, 12
_SATURATED = np.uint64(2**64 - 1)
_LAST_SAFE = np.uint64((2**64 - 1) // 10)


@kernel
def scan(
    text: Bytes,
    state: Longs,
    totals: Words,
    literals: Ints,
    starts: Longs,
    weights: Words,
    hard: Flags,
) -> int:
    """Append the clauses in `text`, which ends in a line feed; the arrays must have room."""
    position, line = state[POSITION], state[LINE]
    clause, literal_count = state[CLAUSES], state[LITERALS]
    in_clause, highest = state[IN_CLAUSE] != 0, state[HIGHEST_VARIABLE]
    weighted = state[WEIGHTED] != 0
    reason = END_OF_TEXT
    while position < len(text):
        byte = text[position]
        if byte == _SPACE or _TAB <= byte <= _FORM_FEED:
            line += byte == _NEWLINE
            position += 1
            continue
        negative = byte == _MINUS
        first_digit = end = position + (negative or byte == _PLUS)
        number = np.uint64(0)
        while _ZERO <= text[end] <= _NINE:
            longer = number * np.uint64(10) + np.uint64(text[end] - _ZERO)
            number = _SATURATED if number > _LAST_SAFE or longer < number else longer
            end += 1

        if end == first_digit or text[end] > _SPACE:
            end = position + 1
            letter = byte | _LOWER_CASE
            if letter == _H and weighted and not in_clause and text[end] <= _SPACE:
                hard[clause], weights[clause], in_clause = True, 0, True
            elif letter == _C:
                while text[end] in (_SPACE, _TAB):
                    end += 1
                if text[end] | _LOWER_CASE in (_I, _P, _V):  # Perhaps a backdoor hint.
                    reason = OTHER_TOKEN
                    break
                while text[end] != _NEWLINE:
                    end += 1
            else:
                reason = OTHER_TOKEN
                break
        elif weighted and not in_clause:
            is_hard = state[HAS_TOP] != 0 and number >= totals[TOP]
            weight = np.uint64(0) if is_hard else number
            if negative:
                reason = NEGATIVE_WEIGHT
            elif weight > np.uint64(MAX_WEIGHT):
                reason = BIG_WEIGHT
            elif weight > np.uint64(MAX_WEIGHT_SUM) - totals[WEIGHT_SUM]:
                reason = BIG_SUM
            if reason != END_OF_TEXT:
                break
            totals[WEIGHT_SUM] += weight
            hard[clause], weights[clause], in_clause = is_hard, weight, True
        elif number == np.uint64(0):
            if not weighted:
                hard[clause], weights[clause] = False, 1
            clause += 1
            starts[clause] = literal_count
            in_clause = False
        elif number > np.uint64(MAX_VARIABLES):
            reason = BIG_VARIABLE
            break
        else:
            variable = np.int64(number)
            highest = max(highest, variable)
            literals[literal_count] = -variable if negative else variable
            literal_count += 1
            in_clause = True
        position = end

    state[POSITION], state[LINE] = position, line
    state[CLAUSES], state[LITERALS] = clause, literal_count
    state[IN_CLAUSE], state[HIGHEST_VARIABLE] = in_clause, highest
    return reason
