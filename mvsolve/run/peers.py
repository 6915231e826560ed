"""The other processes of a run. This base class is a run that has none."""

from collections.abc import Callable
from typing import Any

from mvsolve.run.run import Run


class Peers:
    rank, size = 0, 1

    def portion(self, total: int | None) -> int | None:
        """This process's part of a budget."""
        return None if total is None else (total + self.size - 1 - self.rank) // self.size

    def share(self, run: Run, load: Callable[[], Any]) -> Any:
        """What `load` returns in the first process; None if the run stops before that."""
        return load()

    def share_done(self, prove: Callable[[], None]) -> None:
        """This process has ended its part of an enumeration; `prove` holds once all have."""
        prove()

    def poll(self, run: Run, *, idle: bool) -> bool:
        """Exchange news without blocking; return whether the run is over."""
        return idle or run.concluded

    def finish(self, run: Run) -> None:
        """Bring the others' last results to the first process."""
