"""`solve`."""

import os
import time
from collections.abc import Callable, Iterable
from typing import Any

from mvsolve.options import Options
from mvsolve.result import Improvement, Message, Result
from mvsolve.run.peers import Peers
from mvsolve.run.run import Request
from mvsolve.run.supervisor import Listeners, supervise

StrPath = str | os.PathLike[str]


def solve(
    formula: Any,
    *,
    backdoor: StrPath | Iterable[int] | None = "auto",
    algorithm: str = "auto",
    time_limit: float | None = None,
    seed: int | None = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    on_message: Callable[[Message], object] | None = None,
    on_progress: Callable[[Result], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    initial: Any = None,
    output: StrPath | None = None,
    decide: bool = False,
    started: float | None = None,
    peers: Peers | None = None,
    **options: Any,
) -> Result:
    """Find an assignment of least cost for a file, DIMACS text, clauses, or a PySAT (W)CNF.

    Without a limit this returns only with a proof. Callbacks run in the calling thread. With
    `decide`, the run ends once it is known whether every clause can hold. Further options are
    those of `mvsolve.options.Options`. Raises InputError or OptionError for unusable arguments.
    """
    started = time.monotonic() if started is None else started
    given: dict[str, Any] = {"algorithm": algorithm, "time_limit": time_limit, "seed": seed}
    settings = Options(**given, **options)
    request = Request(formula, backdoor, settings, initial, output, decide, started)
    listeners = Listeners(on_improvement, on_message, on_progress, should_stop)
    return supervise(request, listeners, peers or Peers())
