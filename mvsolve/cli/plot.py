"""`mvsolve plot`."""

from pathlib import Path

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
    """Draw the cost in each TRACE, as written by --trace, against time or evaluations.

    \b
    Example:
      mvsolve plot mvhc.csv mvea.csv --x evaluations --log -o compare.svg
    """
    kind = Path(output).suffix.lower().lstrip(".")
    if kind not in ("png", "svg"):
        raise click.BadParameter("the name must end in .png or .svg", param_hint="--output")
    streams.refuse_to_overwrite(output, *traces)
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plot needs matplotlib: pip install 'mvsolve[plot]'") from None

    figure = Figure(figsize=(7, 4.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    lines = []
    for path in traces:
        improvements = read_trace(path)
        if not improvements:
            streams.warn(f"{path} holds no solution")
        xs = [found.seconds if axis == "time" else found.evaluations for found in improvements]
        lines += axes.step(xs, [float(found.cost) for found in improvements], ".-", where="post")
    stems = [Path(path).stem for path in traces]
    names = stems if len(set(stems)) == len(stems) else traces
    # Matplotlib would read text between dollar signs as mathematics.
    labels = [streams.printable(name).replace("$", r"\$") for name in names]
    figure.legend(lines, labels, loc="outside right upper")
    axes.set(xlabel="seconds" if axis == "time" else "evaluations", ylabel="cost")
    if log:
        axes.set_xscale("log")
        axes.set_yscale("symlog", linthresh=1)
    axes.grid(alpha=0.3)
    with streams.created(output) as file:
        figure.savefig(file, format=kind)
