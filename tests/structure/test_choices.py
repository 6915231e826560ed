import random
from itertools import pairwise

import pytest

from benchmarks import plain
from benchmarks.encoding import Encoder
from mvsolve.run.inspection import describe
from tests.reference import formula_of

STYLES = ("pairwise", "commander", "product", "seqcounter", "bitwise", "totalizer", "sortnetwrk")


def report_on(encoder):
    shuffled = plain.shuffled(random.Random(1), encoder, negate=True)
    return describe(formula_of(shuffled), "none", "auto")


@pytest.mark.parametrize("style", [*STYLES, "none"])
def test_direct_choices_in_any_encoding_polarity_and_numbering(style):
    encoder = Encoder()
    colours = encoder.new(12, 7)
    for row in colours:
        encoder.require(*row) if style == "none" else encoder.exactly_one(row, style)
    for left, right in pairwise(colours):
        encoder.hard += [[-a, -b] for a, b in zip(left, right, strict=True)]
    report = report_on(encoder)
    assert report["choices"] >= 12 and report["variables_in_choices"] >= 84
    if style not in ("sortnetwrk", "commander", "product", "totalizer"):
        assert (report["choices"], report["ordered_choices"]) == (12, 0)


def test_order_encodings_are_told_from_the_implications_between_them():
    encoder = Encoder()
    starts, blocked = encoder.new(6, 20), encoder.new(20)
    for chain in starts:
        active = encoder.new()
        encoder.hard += [[-now, later] for now, later in pairwise(chain)]
        encoder.hard += [[-active, -a, b] for a, b in zip(chain, blocked, strict=True)]
    for first, second in pairwise(starts):
        encoder.hard += [[-b, a] for a, b in zip(first, second[2:], strict=False)]
    report = report_on(encoder)
    assert (report["ordered_choices"], report["variables_in_choices"]) == (6, 120)


def test_a_cover_is_no_choice():
    clauses = [[1, 2, 3], [1, 2, 4], [1, 3, 4], [2, 3, 4], [-1, -2]]
    assert describe(formula_of(plain.Instance(4, clauses)), "none", "auto")["choices"] == 0
