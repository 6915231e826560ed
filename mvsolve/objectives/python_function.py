"""A Python function, of one point or of a matrix of points, as an objective."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mvsolve.objectives.function import not_a_number, to_cost, to_loss
from mvsolve.search.merging import Blocks
from mvsolve.search.mutation import Mutants
from mvsolve.search.objective import Outcome
from mvsolve.support.arrays import Bits, Floats, Words

_BATCH_ROWS = 256  # Small blocks are put together until a batch function gets this many.
_MOST_CELLS = 1 << 20


class PythonFunction:
    """It keeps no working state, so it is its own scorer on every thread."""

    block_size = 8
    rate = 1 << 19

    def __init__(
        self, function: Callable[[Any], Any], size: int, sign: float, batched: bool
    ) -> None:
        self.size = size
        self._function = function
        self._sign = sign
        self._batched = batched
        self._most_rows = max(1, _MOST_CELLS // max(1, size))
        self._stop_flag = bytearray(1)

    def new_scorer(self, stop_flag: bytearray) -> "PythonFunction":
        self._stop_flag = stop_flag
        return self

    def score(self, point: Bits) -> int:
        return to_cost(self._losses(point[None], 0)[0])

    def scan(self, point: Bits, cost: int, halt: int, blocks: Blocks, span: range) -> Outcome:
        position = span.start
        while position < span.stop and self._goes_on(cost, halt):
            last = min(span.stop, position + self._most_rows)
            parts = [self._neighbours(point, blocks, position, last)]
            end = position + len(parts[0])
            while self._batched and end < min(last, position + _BATCH_ROWS):
                parts.append(self._neighbours(point, blocks, end, last))
                end += len(parts[-1])
            cost, scored = self._take_best(point, cost, halt, np.concatenate(parts))
            position += scored
        return Outcome(cost, position - span.start)

    def sample(self, point: Bits, cost: int, halt: int, rng: Words, count: int) -> Outcome:
        random, tried = np.random.default_rng(rng), 0
        while tried < count and self._goes_on(cost, halt):
            rows = random.integers(0, 2, (min(count - tried, self._most_rows), self.size), np.uint8)
            cost, scored = self._take_best(point, cost, halt, rows)
            tried += scored
        return Outcome(cost, tried)

    def walk(self, point: Bits, cost: int, halt: int, mutants: Mutants) -> Outcome:
        """A batch's mutants after the first accepted one are spent, and left unused."""
        flips, starts = mutants
        tried, width = 0, 1
        while tried + 1 < len(starts) and self._goes_on(cost, halt):
            bounds = starts[tried : tried + width + 1]
            rows = np.tile(point, (len(bounds) - 1, 1))
            rows[
                np.repeat(np.arange(len(rows)), np.diff(bounds)), flips[bounds[0] : bounds[-1]]
            ] ^= 1
            losses = self._losses(rows, halt)
            accepted = np.flatnonzero(losses <= to_loss(cost))
            if len(accepted):
                point[:], cost = rows[accepted[0]], to_cost(losses[accepted[0]])
            tried += len(rows)
            if self._batched:
                width = int(accepted[0]) + 1 if len(accepted) else min(2 * width, self._most_rows)
        return Outcome(cost, tried)

    def _goes_on(self, cost: int, halt: int) -> bool:
        return cost > halt and not self._stop_flag[0]

    def _neighbours(self, point: Bits, blocks: Blocks, position: int, last: int) -> Bits:
        """Those from `position` to the end of its block, or to `last`."""
        block = blocks.offsets.searchsorted(position, "right") - 1
        members = blocks.members[blocks.starts[block] : blocks.starts[block + 1]]
        codes = (
            np.arange(position, min(last, blocks.offsets[block + 1])) - blocks.offsets[block] + 1
        )
        rows = np.tile(point, (len(codes), 1))
        rows[:, members] ^= (codes[:, None] >> np.arange(len(members)) & 1).astype(np.uint8)
        return rows

    def _take_best(self, point: Bits, cost: int, halt: int, rows: Bits) -> Outcome:
        losses = self._losses(rows, halt)
        if (best := to_cost(losses.min())) < cost:
            point[:], cost = rows[losses.argmin()], best
        return Outcome(cost, len(losses))

    def _losses(self, rows: Bits, halt: int) -> Floats:
        """A plain function is called for no more rows once a loss reaches `halt`."""
        # The function gets a copy, in a type on which its arithmetic does not wrap.
        arguments = rows.astype(np.int64)
        if self._batched:
            losses = self._sign * np.asarray(self._function(arguments), np.float64)
            if losses.shape != (len(rows),):
                raise ValueError(f"the function returned shape {losses.shape} for {len(rows)} rows")
        else:
            losses = np.array(self._one_by_one(arguments, to_loss(halt)))
        if np.isnan(losses).any():
            raise not_a_number(rows[np.isnan(losses).argmax()])
        return losses

    def _one_by_one(self, arguments: Any, halt: float) -> list[float]:
        losses = []
        for argument in arguments:
            value = self._function(argument)
            try:
                loss = self._sign * value.__float__()
            except (AttributeError, TypeError):
                raise TypeError(f"the function must return a real number, not {value!r}") from None
            losses.append(loss)
            if loss <= halt or math.isnan(loss) or self._stop_flag[0]:
                break
        return losses
