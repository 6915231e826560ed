"""A first solution from the kernel.

Greedy starts give far cheaper solutions than a plain search does, but each can fail where that
succeeds. So they take turns with one, which has a solver of its own and is never interrupted.
"""

from collections.abc import Callable, Generator
from itertools import count
from typing import cast

import numpy as np

from mvsolve.engines.views import View
from mvsolve.sat.session import Session

_REPAIRS, _REPAIR_CONFLICTS = 8, 300  # Each succeeds soon or never.
_OWN_STARTS = 2  # after the repairs, even once there is a solution
_CONFLICTS = 1000
_LARGE = 200_000  # variables, for each of which a start gets as many conflicts again
_HEAD_START = 4  # steps before the plain search loads

Search = Generator[None, None, bool | None]


def find_first(
    view: View, session: Session, random: np.random.Generator, solved: Callable[[], bool]
) -> Search:
    """True with a model in `session`, False if there is none, or None once it is `solved`."""
    greedy, plain = _greedy_starts(view, session, random, solved), _plain_search(view)
    steps = 0
    while True:
        steps += 1
        plains_turn = steps > _HEAD_START and steps % 2 and not solved()
        try:
            next(plain if plains_turn else greedy)
        except StopIteration as end:
            if not plains_turn or end.value is False:
                return cast("bool | None", end.value)
        yield


def _plain_search(view: View) -> Search:
    session = Session(view.cnf)
    if answer := (yield from session.solve()):
        view.offer(session.model(), "phases")
    return answer


def _greedy_starts(
    view: View, session: Session, random: np.random.Generator, solved: Callable[[], bool]
) -> Search:
    """After the repairs, they vary whether soft literals go first and whether phases are pinned."""
    wanted, scale = view.cnf.costly ^ 1, 1 + view.cnf.size // _LARGE
    for _ in range(_REPAIRS):
        view.favour(session, wanted, random)
        if (answer := (yield from session.repair(_REPAIR_CONFLICTS))) is not None:
            return answer
    for start in count():
        if start >= _OWN_STARTS and solved():
            break
        session.start_afresh()
        session.pin(start % 3 < 2)
        session.lean_to(np.full(view.cnf.size, start % 12 > 8, np.uint8))
        if start % 3 != 1:
            view.favour(session, wanted, random)
        if (answer := (yield from session.solve(_CONFLICTS * (scale + start // 3)))) is not None:
            return answer
    return None
