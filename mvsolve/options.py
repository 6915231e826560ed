"""Every option of a run. The command line is built on it."""

from dataclasses import dataclass

from mvsolve.engines.catalogue import ENGINES
from mvsolve.support.settings import SEARCHES, Settings, choice

__all__ = ["ENGINES", "SEARCHES", "Options"]


@dataclass
class Options(Settings):
    input_format: str = choice(("auto", "cnf", "wcnf"), "The dialect of a file with no header.")
    without: tuple[str, ...] = choice(
        ENGINES, "Leave an engine out of auto; may be repeated.", multiple=True
    )
