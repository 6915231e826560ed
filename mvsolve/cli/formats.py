"""What `mvsolve solve` prints, and its exit codes."""

import json
import os
from dataclasses import fields
from typing import Any

from mvsolve import __version__
from mvsolve.cli import streams
from mvsolve.formula.answer import bit_string, hex_string, literal_runs
from mvsolve.result import Improvement, Message, Result, Status

FORMATS = ("maxsat", "maxsat-literals", "sat", "json", "backdoor-bits", "backdoor-hex")
_MOST_ON_A_TERMINAL, _SHORTENED = 2000, 160  # characters of values
_HOW_TO_SEE_IT = "c shortened for the terminal; for all values, redirect the output or use --output"
_EXIT_CODES = {
    Status.OPTIMUM: 30,
    Status.UNSATISFIABLE: 20,
    Status.SATISFIABLE: 10,
    Status.UNKNOWN: 0,
}


class Printer:
    def __init__(self, form: str, *, quiet: bool, verbose: bool) -> None:
        self._form = form
        self._quiet = quiet
        self._verbose = verbose
        self._has_comments = form in ("maxsat", "maxsat-literals", "sat")
        self.display: Any = None

    def start(self, seed: int) -> None:
        self._comment(f"mvsolve {__version__}")
        self._comment(f"seed: {seed}")

    def message(self, message: Message) -> None:
        if message.is_warning:
            streams.warn(message.text)
        elif self._has_comments:
            self._comment(message.text)
        elif not self._quiet and (self._verbose or message.text.startswith("compiling")):
            streams.tell(message.text)

    def progress(self, result: Result) -> None:
        if self.display:
            self.display.update(result)

    def improvement(self, found: Improvement) -> None:
        if self._form.startswith("maxsat"):
            self._line(f"o {found.cost}")
        if self._verbose:
            self.message(Message(f"cost {found.cost} by {found.engine} at {found.seconds:.2f} s"))

    def finish(self, result: Result) -> int:
        """Print the answer, and return the exit code."""
        display, self.display = self.display, None
        status = _sat_status(result) if self._form == "sat" else result.status
        if self._form.startswith("backdoor") and result.evaluator is None:
            status = Status.UNKNOWN  # Stopped before the backdoor was known.
        for line in self._statistics(result):
            self._comment(line)
        streams.write(self._answer(result, status))
        if display:
            display.summarise(result, status)
        return _EXIT_CODES[status]

    def _answer(self, result: Result, status: Status) -> str:
        assignment = result.assignment
        if self._form == "json":
            return json.dumps(_as_json(result)) + "\n"
        if self._form.startswith("backdoor"):
            if assignment is None or status == Status.UNKNOWN:
                return ""
            if result.backdoor is not None:
                assignment = assignment[[variable - 1 for variable in result.backdoor]]
            return (hex_string if self._form == "backdoor-hex" else bit_string)(assignment) + "\n"
        if assignment is None or status in (Status.UNKNOWN, Status.UNSATISFIABLE):
            values = []
        elif self._form == "sat":
            values = [*literal_runs(assignment, 20)] or [""]
            values[-1] = f"{values[-1]} 0".strip()
        elif self._form == "maxsat-literals":
            values = [" ".join(literal_runs(assignment, 100_000))]
        else:
            values = [bit_string(assignment)]
        if os.isatty(1) and sum(map(len, values)) > _MOST_ON_A_TERMINAL:
            shown = " ".join(values[:20])[:_SHORTENED].rsplit(" ", 1)[0]
            return f"s {status}\nv {shown} ...\n{_HOW_TO_SEE_IT}\n"
        return f"s {status}\n" + "".join(f"v {text}".strip() + "\n" for text in values)

    def _statistics(self, result: Result) -> list[str]:
        lines = []
        if result.cost is not None:
            lines.append(f"best cost: {result.cost}, lower bound: {result.lower_bound}")
            lines.append(f"satisfied clauses: {result.satisfied_clauses} of {result.clauses}")
        rate = result.evaluations / result.search_seconds if result.search_seconds else 0
        lines.append(f"evaluations: {result.evaluations} ({rate:.0f} a second)")
        for name, value in sorted(result.statistics.items()):
            if self._verbose or not name.endswith(("_seconds", "_estimate")):
                lines.append(f"{name.replace('_', ' ')}: {round(value, 3)}")
        return [*lines, f"time: {result.seconds:.2f} s ({result.search_seconds:.2f} s searching)"]

    def _comment(self, text: str) -> None:
        if self._has_comments and not self._quiet:
            self._line(f"c {streams.printable(text)}")

    def _line(self, text: str) -> None:
        if not (self.display and self.display.print_above(text)):
            streams.write(text + "\n")


def _sat_status(result: Result) -> Status:
    """The answer to "can every clause hold?"."""
    if result.cost is not None and result.satisfied_clauses == result.clauses:
        return Status.SATISFIABLE
    refuted = result.status == Status.UNSATISFIABLE or result.lower_bound > 0
    return Status.UNSATISFIABLE if refuted else Status.UNKNOWN


def _as_json(result: Result) -> dict[str, Any]:
    report = {key.name: getattr(result, key.name) for key in fields(result) if key.name != "phase"}
    report["assignment"] = None if result.assignment is None else bit_string(result.assignment)
    return report
