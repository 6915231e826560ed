"""Click options, made from the declarations in `mvsolve.options`."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from mvsolve.options import Options
from mvsolve.support.units import UNITS, read_amount

_SHORT = {"time_limit": ["-t"]}

backdoor_flag = click.option(
    "--backdoor",
    default="auto",
    show_default=True,
    metavar="SPEC",
    help="Variables to search: a list such as 1,5,9-12, a file of them, none (all) or auto.",
)


class _Amount(click.FloatRange):
    def __init__(self, unit: str, least: float) -> None:
        super().__init__(least)
        self._unit = unit

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            amount = read_amount(str(value), self._unit)
        except ValueError as error:
            self.fail(str(error), param, ctx)
        return super().convert(amount, param, ctx)


def search_flags(*names: str) -> Callable[[Any], Any]:
    """Add the named search options, or all of them, to a command."""

    def decorate(command: Any) -> Any:
        for option in reversed(fields(Options)):
            if names and option.name not in names:
                continue
            rule = option.metadata
            kind: Any
            if "choices" in rule:
                kind = click.Choice(rule["choices"], case_sensitive=False)
            elif rule["metavar"] in UNITS:
                kind = _Amount(rule["metavar"], rule["low"])
            else:
                ranged = click.IntRange if rule["kind"] is int else click.FloatRange
                kind = ranged(rule["low"], rule["high"])
            command = click.option(
                "--" + option.name.replace("_", "-"),
                *_SHORT.get(option.name, ()),
                type=kind,
                default=option.default,
                show_default=bool(option.default),
                multiple=rule.get("multiple", False),
                metavar=rule.get("metavar"),
                help=rule["help"],
            )(command)
        return command

    return decorate
