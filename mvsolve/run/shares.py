"""How much of the time each engine deserves.

Until there is a solution, only the engines that can find one have a share. From then on a share
is the sum of three parts: a small one that every improver keeps, a prize for the cost that it has
lately gained for its time, and one for a prover, as far as a proof is in its reach.
"""

import math
from dataclasses import dataclass

from mvsolve.engines.contract import Engine
from mvsolve.engines.incumbent import Incumbent

_PRIZE = 6.0
_PROOF_PRIZE = 14.0
_MEMORY = 0.3  # the part of the run so far over which a gain fades
_PATIENCE = 1.5  # seconds without progress that halve a new engine's share
_FIRST_STEP = 0.1  # seconds charged for it, at most
_LEAST_SHARE = 0.3  # of the unfaded share
_FEW_STEPS = 4  # A gap of so many lightest weights may close at once, however large a part it is.


@dataclass(eq=False)
class Account:
    engine: Engine
    began: float = 0.0  # its last step, on a clock that runs in seconds divided by shares
    last_step: float = 0.02  # seconds
    used: float = 0.0  # seconds
    used_at_gain: float = 0.0
    used_at_progress: float = 0.0
    recent_gain: float = 0.0
    recent_seconds: float = 0.0
    memory: int = 0  # bytes gained during its steps
    running: bool = False

    @property
    def rate(self) -> float:
        return self.recent_gain / (self.recent_seconds + 0.1)

    def fading(self, since: float) -> float:
        return 1 / (1 + (self.used - since) / (_PATIENCE + since))


class Shares:
    def __init__(self, accounts: list[Account], incumbent: Incumbent) -> None:
        self._accounts = accounts
        self._incumbent = incumbent
        self.seconds = self._gained_at = 0.0

    def record(self, account: Account, seconds: float, gain: float, raised_bound: bool) -> None:
        """`gain` is the part of the cost that the step took off."""
        self.seconds += seconds
        if not account.used:  # It loads, and may simplify the formula for all the others.
            seconds = min(seconds, _FIRST_STEP)
        kept = math.exp(-seconds / (0.2 + _MEMORY * self.seconds))
        for other in self._accounts:
            other.recent_gain *= kept
            other.recent_seconds *= kept
        account.used += seconds
        account.last_step = seconds
        account.recent_seconds += seconds
        # The power keeps one lucky step from outweighing steady work.
        account.recent_gain += gain**0.7
        if gain:
            account.used_at_gain, self._gained_at = account.used, self.seconds
        if raised_bound or gain:
            account.used_at_progress = account.used

    def of(self, account: Account) -> float:
        engine = account.engine
        if self._incumbent.best is None:
            return engine.finds
        if not (engine.improves or engine.proves):
            return 0.0
        share = engine.improves * max(_LEAST_SHARE, account.fading(account.used_at_gain))
        heat = ((1 + self._gained_at) / (1 + self.seconds)) ** 2
        if account.rate:
            share += _PRIZE * heat * account.rate / sum(other.rate for other in self._accounts)
        return share + engine.invests() + _PROOF_PRIZE * engine.proves * self._reach(account)

    def _reach(self, account: Account) -> float:
        incumbent = self._incumbent
        assert incumbent.best
        base, own = incumbent.problem.base_cost, incumbent.bounds[account.engine.name]
        gap = incumbent.best.cost - incumbent.lower_bound
        nearness = (max(0, own - base) / max(1, incumbent.best.cost - base)) ** 6
        if own < incumbent.lower_bound:  # Another prover is ahead.
            nearness *= 0.3
        steps = max(1, gap) / max(1, incumbent.problem.least_weight)
        nearness = max(nearness, 0.4 * min(1, _FEW_STEPS / steps) ** 1.5)
        trust = 0.4 / (1 + (account.used / account.engine.trial) ** 6)
        return max(trust, nearness * account.fading(account.used_at_progress))
