"""Costs on their way in and out of kernels, which hold them as two 64-bit words."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mvsolve.search.objective import HARD, Outcome
from mvsolve.support.arrays import Words
from mvsolve.support.jit import helper

Pair = tuple[np.uint64, np.uint64]  # the high word, then the low word


@helper
def below(first: Pair, second: Pair) -> bool:
    return bool(first[0] < second[0] or (first[0] == second[0] and first[1] < second[1]))


def call_with_costs(search: Callable[..., int], cost: int, halt: int, *arguments: Any) -> Outcome:
    """Call a kernel that takes `costs` first, updates its cost, and returns its evaluations."""
    costs: Words = np.array([*divmod(cost, HARD), *divmod(halt, HARD)], np.uint64)
    evaluations = search(costs, *arguments)
    high, low, _, _ = costs.tolist()
    return Outcome(high * HARD + low, evaluations)
