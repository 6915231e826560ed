"""The live display on standard error, for a person at a terminal."""

import os
import time
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from mvsolve.errors import counted
from mvsolve.result import Result, Status
from mvsolve.support.units import rough_duration

_REFRESH_SECONDS = 0.125


class Display:
    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._spinner = Spinner("dots", Text("starting"), style="green")
        self._live = Live(
            self._spinner,
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._drawn_at = 0.0
        self._shares_terminal = os.isatty(1) and os.path.sameopenfile(1, 2)

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._live.stop()

    def print_above(self, line: str) -> bool:
        """Print a line meant for standard output, if that is this terminal too."""
        if self._shares_terminal:
            self._console.print(line, soft_wrap=True)
        return self._shares_terminal

    def update(self, result: Result) -> None:
        if time.monotonic() - self._drawn_at < _REFRESH_SECONDS:
            return
        self._drawn_at = time.monotonic()
        if self._time_limit is None:
            clock = f"{result.seconds:.0f} s"
        else:
            clock = f"{max(0, self._time_limit - result.seconds):.0f} s left"
        restarts = counted(int(result.statistics["restarts"]), "restart")
        parts = [Text(result.phase), *_figures(result), Text(restarts), Text(clock)]
        if estimate := result.statistics.get("sampling_estimate"):
            parts.append(Text(f"sampling takes {rough_duration(estimate)}", style="yellow"))
        self._spinner.update(text=Text("  ").join(parts))
        self._live.refresh()

    def summarise(self, result: Result, status: Status) -> None:
        colour = "green" if status in (Status.OPTIMUM, Status.UNSATISFIABLE) else "yellow"
        verdict = Text(status.capitalize(), style=f"bold {colour}")
        self._console.print(
            Text("  ").join([verdict, *_figures(result), Text(f"{result.seconds:.1f} s")])
        )


def _figures(result: Result) -> list[Text]:
    figures = []
    if result.cost is not None:
        figures += [Text(f"cost {result.cost}", style="bold"), Text(f"bound {result.lower_bound}")]
    if result.search_seconds:
        rate = result.evaluations / result.search_seconds
        scale, prefix = next((s, p) for s, p in _PREFIXES if rate >= s or s == 1)
        figures.append(Text(f"{rate / scale:.1f}{prefix} points/s", style="cyan"))
    return figures


_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, ""))
