"""Kissat on the hard clauses, until there is a solution."""

from mvsolve.engines.cdcl import find_first
from mvsolve.engines.contract import Context, Engine
from mvsolve.support.children import Child


def engine(context: Context) -> Engine | None:
    if not context.may_follow_the_clock:
        return None
    steps = find_first(context, "kissat", "kissat", Child.lines_of_a_slice)
    return Engine("kissat", steps, finds=3, delay=0.7 + 2 * context.load_delay)
