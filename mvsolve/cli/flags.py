"""Click options, made from the declarations in `mvsolve.options`."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from mvsolve.options import Options

backdoor_flag = click.option(
    "--backdoor",
    default="auto",
    show_default=True,
    metavar="SPEC",
    help="Variables to search: a list such as 1,5,9-12, a file of them, none (all) or auto.",
)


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
            else:
                ranged = click.IntRange if rule["kind"] is int else click.FloatRange
                kind = ranged(rule["low"], rule["high"])
            command = click.option(
                "--" + option.name.replace("_", "-"),
                type=kind,
                default=option.default,
                show_default=bool(option.default),
                multiple=rule.get("multiple", False),
                metavar=rule.get("metavar"),
                help=rule["help"],
            )(command)
        return command

    return decorate
