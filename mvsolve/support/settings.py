"""The search options, each declared once with its range and help."""

import math
import numbers
import os
from dataclasses import dataclass, field, fields
from typing import Any

from mvsolve.errors import OptionError
from mvsolve.support.machine import usable_cpus
from mvsolve.support.units import UNITS, read_amount

SEARCHES = ("mvhc", "mvea", "hc", "ea", "random")
ENCODINGS = ("seqcounter", "sortnetwrk", "cardnetwrk", "totalizer", "mtotalizer", "kmtotalizer")


def _number(
    kind: type, default: Any, low: float, high: float | None, metavar: str, help: str
) -> Any:
    metadata = {"kind": kind, "low": low, "high": high, "metavar": metavar, "help": help}
    return field(default=default, metadata=metadata)


def choice(choices: tuple[str, ...], help: str, *, multiple: bool = False) -> Any:
    metadata = {"choices": choices, "multiple": multiple, "help": help}
    return field(default=() if multiple else choices[0], metadata=metadata)


@dataclass
class Settings:
    """`None` leaves a limit off, or lets the solver choose."""

    algorithm: str = choice(
        ("auto", *SEARCHES), "auto schedules all engines; the others run one method unmixed."
    )
    evaluator: str = choice(("auto", "circuit", "propagation"), "How backdoor points are scored.")
    time_limit: float | None = _number(
        float,
        None,
        0,
        None,
        "SECONDS",
        "Stop after this much wall-clock time, such as 90, 90s or 5m.",
    )
    memory_limit: float | None = _number(
        float, None, 1, None, "MB", "Keep within so much, such as 500 or 2G. [default: all allowed]"
    )
    max_evaluations: int | None = _number(
        int, None, 0, None, "N", "Stop after scoring this many points."
    )
    target_cost: int | None = _number(int, None, 0, None, "COST", "Stop at this cost or below.")
    threads: int = _number(int, None, 1, 4096, "N", "Cores to use. [default: all allowed]")
    seed: int = _number(int, None, 0, None, "N", "Random seed. [default: a new one each run]")
    block_size: int | None = _number(
        int, None, 1, 32, "L", "Variables in a merged variable. [default: by evaluator]"
    )
    merging: str = choice(("uniform", "random"), "Blocks of equal size, or scattered at random.")
    mergings: int | None = _number(
        int,
        None,
        1,
        None,
        "K",
        "Fruitless mergings that make an extremum strong. [default: by size]",
    )
    tabu_length: int = _number(
        int, 4, 0, 32, "R", "Strong extrema to keep away from; 0 restarts at random."
    )
    cardinality_encoding: str = choice(ENCODINGS, "How the restart oracle encodes distances.")
    oracle_interval: int | None = _number(
        int,
        None,
        0,
        None,
        "N",
        "Evaluations between oracle calls, at least. [default: by evaluator]",
    )

    def __post_init__(self) -> None:
        if self.threads is None:
            self.threads = usable_cpus()
        if self.seed is None:
            self.seed = int.from_bytes(os.urandom(4))
        for option in fields(self):
            value, rule = getattr(self, option.name), option.metadata
            if "choices" in rule:
                for item in value if rule["multiple"] else [value]:
                    if item not in rule["choices"]:
                        choices = ", ".join(rule["choices"])
                        raise OptionError(f"{option.name} must be one of {choices}, not {item!r}")
            elif value is not None or option.default is not None:
                setattr(self, option.name, _checked_number(option.name, value, rule))


def _checked_number(name: str, value: Any, rule: Any) -> float:
    if isinstance(value, str) and rule["metavar"] in UNITS:
        try:
            value = read_amount(value, rule["metavar"])
        except ValueError as error:
            raise OptionError(f"{name}: {error}") from None
    whole = rule["kind"] is int
    high = math.inf if rule["high"] is None else rule["high"]
    if (
        isinstance(value, numbers.Integral if whole else numbers.Real)
        and rule["low"] <= value <= high
    ):
        return rule["kind"](value)
    span = f"of {rule['low']} or more" if rule["high"] is None else f"from {rule['low']} to {high}"
    raise OptionError(f"{name} must be a {'whole ' * whole}number {span}, not {value!r}")
