"""`mvsolve inspect`."""

import json
from typing import Any

import click

from mvsolve.cli import streams
from mvsolve.cli.flags import backdoor_flag, search_flags
from mvsolve.errors import InputError
from mvsolve.support.units import rough_duration


@click.command(short_help="Show what the solver sees in a formula, and will do.")
@click.argument("file")
@backdoor_flag
@search_flags("evaluator", "input_format")
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text")
@click.option("--json", "as_json", is_flag=True, help="Short for --format json.")
@click.option("--write-backdoor", metavar="FILE", help="Save the backdoor, for use as --backdoor.")
def inspect(
    file: str,
    backdoor: str,
    evaluator: str,
    input_format: str,
    form: str,
    as_json: bool,
    write_backdoor: str | None,
) -> None:
    """Show the size, backdoor, gates, choices and evaluator of FILE, without solving it.

    \b
    Example:
      mvsolve inspect sha1.cnf --write-backdoor sha1.backdoor
    """
    from mvsolve.formula.backdoor import abbreviate_backdoor, format_backdoor
    from mvsolve.formula.reader import read_formula
    from mvsolve.run.inspection import describe

    if write_backdoor:
        streams.refuse_to_overwrite(write_backdoor, file)
    report = describe(read_formula(file, streams.warn, input_format), backdoor, evaluator)
    if as_json or form == "json":
        streams.write(json.dumps(report) + "\n")
    else:
        shown = abbreviate_backdoor(report["backdoor"] or []) or "all variables"
        seconds = report["sampling_seconds"]
        sampling = {"sampling_seconds": None, "sampling_takes": seconds and rough_duration(seconds)}
        for name, value in {**report, "backdoor": shown, **sampling}.items():
            if value is not None:
                streams.write(f"{name.replace('_', ' '):<22}{_as_text(value)}\n")
    if write_backdoor:
        if not report["backdoor"]:
            raise InputError(f"there is no backdoor to write to {write_backdoor}")
        with streams.created(write_backdoor) as output:
            output.write(format_backdoor(report["backdoor"]).encode() + b"\n")


def _as_text(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
