"""The compiled loop that turns DIMACS text into flat clauses.

It handles numbers and plain comments, and returns to the reader for anything else.
"""

import numpy as np

from mvsolve.formula.limits import MAX_VARIABLES, MAX_WEIGHT, MAX_WEIGHT_SUM
from mvsolve.support.arrays import Bytes, Flags, Ints, Longs, Words
from mvsolve.support.jit import Struct, helper, kernel

# Why `scan` returned. The position is then at the start of the token concerned.
END_OF_TEXT, OTHER_TOKEN, BIG_VARIABLE, BIG_WEIGHT, BIG_SUM, NEGATIVE_WEIGHT, MINUS_ZERO = range(7)

_NEWLINE, _SPACE, _MINUS, _PLUS, _POINT, _ZERO, _NINE, _C, _E, _H, _I, _P, _V = b"\n -+.09cehipv"
_LOWER_CASE = 0x20
_TAB, _FORM_FEED = 9, 12
_SATURATED = np.uint64(2**64 - 1)
_LAST_SAFE = np.uint64((2**64 - 1) // 10)


class Scan(Struct):
    text: Bytes  # It ends in a line feed.
    position: int
    line: int
    weighted: bool
    top: np.uint64  # the least hard weight, or 0 if there is none
    weight_sum: np.uint64
    highest_variable: int

    literals: Ints
    starts: Longs
    weights: Words
    hard: Flags
    lines: Ints
    literal_count: int
    clause_count: int
    in_clause: bool

    # How clauses lie on lines, from which `layout.py` tells whether zeros are missing.
    token_line: int
    wraps: Longs  # for each line that begins inside a clause: the literals before it, its number
    wraps_size: int
    joins: int  # clauses that begin on the line where another ends
    first_join: int


@helper
def _times_ten(number: np.uint64, digit: int) -> np.uint64:
    longer = number * np.uint64(10) + np.uint64(digit)
    return _SATURATED if number > _LAST_SAFE or longer < number else longer


@helper
def _as_whole(text: Bytes, number: np.uint64, end: int) -> tuple[np.uint64, int]:
    """Read on through a fraction and an exponent, exactly. `end` stays unless that is whole."""
    place, exponent, zeros = end, 0, 0
    if text[place] == _POINT:
        place += 1
        while _ZERO <= text[place] <= _NINE:
            zeros += 1
            while zeros and text[place] != _ZERO:
                zeros, exponent = zeros - 1, exponent - 1
                number = _times_ten(number, 0 if zeros else text[place] - _ZERO)
            place += 1
    if text[place] | _LOWER_CASE == _E:
        sign, power = -1 if text[place + 1] == _MINUS else 1, 0
        place += 1 + (text[place + 1] in (_MINUS, _PLUS))
        if not _ZERO <= text[place] <= _NINE:
            return number, end
        while _ZERO <= text[place] <= _NINE:
            power, place = min(10 * power + text[place] - _ZERO, 99), place + 1
        exponent += sign * power
    while exponent < 0 and number != _SATURATED and not number % np.uint64(10):
        number, exponent = number // np.uint64(10), exponent + 1
    for _ in range(exponent):
        number = _times_ten(number, 0)
    return number, end if exponent < 0 else place


@helper
def _note_place(state: Scan) -> None:
    """Before each token of a clause."""
    if state.line != state.token_line:
        if state.in_clause:
            state.wraps[state.wraps_size] = state.literal_count
            state.wraps[state.wraps_size + 1] = state.line
            state.wraps_size += 2
    elif not state.in_clause:
        state.first_join = state.first_join if state.joins else state.line
        state.joins += 1
    state.token_line = state.line


@helper
def _open_clause(state: Scan, hard: bool, weight: np.uint64) -> None:
    clause = state.clause_count
    state.hard[clause], state.weights[clause], state.lines[clause] = hard, weight, state.line
    state.in_clause = True


@helper
def _take_weight(state: Scan, number: np.uint64) -> int:
    hard = state.top != np.uint64(0) and number >= state.top
    weight = np.uint64(0) if hard else number
    if weight > np.uint64(MAX_WEIGHT):
        return BIG_WEIGHT
    if weight > np.uint64(MAX_WEIGHT_SUM) - state.weight_sum:
        return BIG_SUM
    state.weight_sum += weight
    _open_clause(state, hard, weight)
    return END_OF_TEXT


@helper
def _take_literal(state: Scan, number: np.uint64, negative: bool) -> int:
    if number > np.uint64(MAX_VARIABLES):
        return BIG_VARIABLE
    if not state.in_clause:
        _open_clause(state, False, np.uint64(1))
    if number:
        variable = np.int64(number)
        state.highest_variable = max(state.highest_variable, int(variable))
        state.literals[state.literal_count] = -variable if negative else variable
        state.literal_count += 1
    elif negative:
        return MINUS_ZERO
    else:
        state.clause_count += 1
        state.starts[state.clause_count], state.in_clause = state.literal_count, False
    return END_OF_TEXT


@kernel
def scan(state: Scan) -> int:
    """Append the clauses in the rest of the text; the arrays must have room."""
    text, position, reason = state.text, state.position, END_OF_TEXT
    while position < len(text) and not reason:
        byte = text[position]
        if byte == _SPACE or _TAB <= byte <= _FORM_FEED:
            state.line += byte == _NEWLINE
            position += 1
            continue
        negative, wants_weight = byte == _MINUS, state.weighted and not state.in_clause
        first_digit = end = position + (negative or byte == _PLUS)
        number = np.uint64(0)
        while _ZERO <= text[end] <= _NINE:
            number, end = _times_ten(number, text[end] - _ZERO), end + 1
        if wants_weight and end > first_digit and text[end] > _SPACE:
            number, end = _as_whole(text, number, end)

        letter = byte | _LOWER_CASE
        if end > first_digit and text[end] <= _SPACE:
            _note_place(state)
            if not wants_weight:
                reason = _take_literal(state, number, negative)
            else:
                reason = NEGATIVE_WEIGHT if negative else _take_weight(state, number)
        elif letter == _H and wants_weight and text[position + 1] <= _SPACE:
            _note_place(state)
            _open_clause(state, True, np.uint64(0))
            end = position + 1
        elif letter == _C:
            end = position + 1
            while text[end] in (_SPACE, _TAB):
                end += 1
            if text[end] | _LOWER_CASE in (_I, _P, _V):  # Perhaps a backdoor hint.
                reason = OTHER_TOKEN
            while text[end] != _NEWLINE:
                end += 1
        else:
            reason = OTHER_TOKEN
        position = position if reason else end
    state.position = position
    return reason
