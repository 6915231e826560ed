"""What the algorithms need from a function that they minimise."""

from typing import NamedTuple, Protocol

from mvsolve.search.merging import Blocks
from mvsolve.search.mutation import Mutants
from mvsolve.support.arrays import Bits, Words

#: A cost is a whole number below 2^128. For formulas it is
#: (broken hard clauses) * HARD + (weight of falsified soft clauses).
HARD = 1 << 64
WORST = HARD * HARD - 1


class Outcome(NamedTuple):
    cost: int
    evaluations: int


class Scorer(Protocol):
    """One thread's working state.

    Each method starts at `point`, whose cost is `cost`, and leaves in it the point that it
    reached. It returns early once the cost is `halt` or less.
    """

    def scan(self, point: Bits, cost: int, halt: int, blocks: Blocks, span: range) -> Outcome:
        """Score the neighbours at positions `span`; give a block its best value if that gains."""

    def walk(self, point: Bits, cost: int, halt: int, mutants: Mutants) -> Outcome:
        """Apply each mutation in turn, and keep it unless the cost rises."""

    def sample(self, point: Bits, cost: int, halt: int, rng: Words, count: int) -> Outcome:
        """Score `count` uniformly random points, and move to the best if that gains."""

    def score(self, point: Bits) -> int:
        """The cost of one point."""


class Objective(Protocol):
    size: int  # variables in a point
    block_size: int  # the default for merged variables
    #: Evaluations a second, roughly. It is estimated and never timed, so that the batches sized
    #: by it, and with them a seeded run, are the same every time.
    rate: int

    def new_scorer(self, stop_flag: bytearray) -> Scorer: ...
