"""`mvsolve plot`."""

import math
from pathlib import Path
from typing import Any

import click

from mvsolve.cli import streams
from mvsolve.cli.trace import read_trace
from mvsolve.errors import InputError


@click.command(short_help="Draw trace files to PNG or SVG.")
@click.argument("traces", metavar="TRACE...", nargs=-1, required=True)
@click.option("--output", "-o", metavar="FILE", default="trace.png", show_default=True)
@click.option("--x", "axis", type=click.Choice(["time", "evaluations"]), default="time")
@click.option("--log", is_flag=True, help="Use logarithmic axes.")
def plot(traces: tuple[str, ...], output: str, axis: str, log: bool) -> None:
    """Draw the cost and lower bound in each TRACE, as written by --trace.

    \b
    Example:
      mvsolve plot mvhc.csv mvea.csv --x evaluations --log -o compare.svg
    """
    kind = Path(output).suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise click.BadParameter("the name must end in .png or .svg", param_hint="--output")
    streams.refuse_to_overwrite(output, *traces)
    figure = draw(traces, axis, log)
    with streams.created(output) as file:
        figure.savefig(file, format=kind)
    streams.write(f"wrote {streams.printable(output)}\n")


def draw(traces: tuple[str, ...], axis: str, log: bool) -> Any:
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import NullFormatter
    except ImportError:
        raise InputError("plot needs matplotlib: pip install 'mvsolve[plot]'") from None

    figure = Figure(figsize=(7, 4.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    stems = [Path(path).stem for path in traces]
    lines, labels, heights = [], [], []
    for path, name in zip(traces, stems if len(set(stems)) == len(stems) else traces, strict=True):
        points = read_trace(path)
        if not points:
            streams.warn(f"{path} holds no solution")
        xs = [point.seconds if axis == "time" else point.evaluations for point in points]
        costs, bounds = [float(p.cost) for p in points], [float(p.lower_bound) for p in points]
        found = [bool(point.engine) for point in points]
        lines += axes.step(xs, costs, ".-", where="post", markevery=found or None)
        # Matplotlib would read text between dollar signs as mathematics.
        labels.append(streams.printable(name).replace("$", r"\$"))
        heights += costs
        if any(bounds):
            known = [bound or math.nan for bound in bounds]
            style: dict[str, Any] = {"where": "post", "color": lines[-1].get_color(), "marker": "_"}
            lines += axes.step(xs, known, linestyle="--", **style)
            labels.append("its lower bound")
    figure.legend(lines, labels, loc="outside right upper")
    axes.set(xlabel="seconds" if axis == "time" else "evaluations", ylabel="cost")
    if log:
        axes.set_xscale("log")
        if axes.get_xlim()[1] > 10 * axes.get_xlim()[0]:  # The minor labels would overlap.
            axes.xaxis.set_minor_formatter(NullFormatter())
        if heights and min(heights) > 0:
            axes.set_yscale("log")
        else:  # A cost of 0 has no logarithm, so the axis is linear below 1.
            axes.set_yscale("symlog", linthresh=1)
            axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    return figure
