"""Deciding which variables to search and how to score them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mvsolve.formula.backdoor import abbreviate_backdoor, read_backdoor
from mvsolve.formula.problem import Problem
from mvsolve.formula.source import PathLike
from mvsolve.structure.detection import find_circuit
from mvsolve.structure.gates import Circuit
from mvsolve.support.arrays import Ints
from mvsolve.support.settings import Settings

_DETECTION_WORK_A_SECOND = 50_000_000  # of the time limit, for each pass
_DETECTION_WORK = 3_000_000_000  # for each pass, at most


@dataclass(frozen=True, eq=False)
class Plan:
    evaluator: str  # circuit, propagation or incremental
    reason: str
    backdoor: Ints | None = None  # in the formula's numbering; None for all variables
    source: str = "none"  # given, hint, detected or none
    added: int = 0  # variables at the end of the backdoor that its list lacked
    circuit: Circuit | None = None

    def describe(self) -> list[str]:
        lines = ["backdoor: all variables"]
        if self.backdoor is not None:
            shown = abbreviate_backdoor(self.backdoor)
            lines = [f"backdoor: {len(self.backdoor)} variables ({self.source}): {shown}"]
        if self.added:
            lines.append(f"backdoor extended with {self.added} variables that it did not determine")
        return [*lines, f"evaluator: {self.evaluator} ({self.reason})"]


def resolve_backdoor(spec: PathLike | Iterable[int] | None, variable_count: int) -> str | Ints:
    """The keyword `auto` or `none`, or the listed variables."""
    keyword = "none" if spec is None else spec.lower() if isinstance(spec, str) else None
    if spec is None or keyword in ("auto", "none"):
        return str(keyword)
    return read_backdoor(spec, variable_count)


def make_plan(problem: Problem, spec: str | Ints, options: Settings) -> Plan:
    insist = options.evaluator == "circuit"
    if not isinstance(spec, str):
        listed, source = spec, "given"
    elif spec == "auto":
        listed, source = problem.formula.hint, "hint" if len(problem.formula.hint) else "detected"
    elif options.evaluator == "auto":
        return Plan("incremental", "the search is over all variables")
    else:
        listed, source = problem.variables, "none"
    if options.evaluator == "propagation" and source != "detected":
        return Plan("propagation", "as asked", None if source == "none" else listed, source)

    work = min(_DETECTION_WORK, _DETECTION_WORK_A_SECOND * (options.time_limit or np.inf))
    given = problem.find_variables(listed)
    circuit = find_circuit(problem, given, insist=insist, max_work=int(work))
    if circuit is None:
        if source == "detected":
            evaluator = "incremental" if options.evaluator == "auto" else options.evaluator
            return Plan(evaluator, "no circuit with few enough inputs was found")
        return Plan("propagation", "the backdoor does not determine the rest", listed, source)

    missing = problem.variables[circuit.inputs[~np.isin(circuit.inputs, given)]]
    if source == "detected":
        backdoor, added = np.sort(missing), 0
    else:
        backdoor, added = np.concatenate([listed, missing]), len(missing)
    if options.evaluator == "propagation":
        return Plan("propagation", "as asked", backdoor, source)
    reason = f"the backdoor determines the rest through {circuit.gate_count} gates"
    return Plan("circuit", reason, None if source == "none" else backdoor, source, added, circuit)
