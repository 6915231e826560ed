"""Deciding which variables to search and how to score them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mvsolve.errors import counted
from mvsolve.formula.backdoor import abbreviate_backdoor, read_backdoor
from mvsolve.formula.problem import Problem
from mvsolve.formula.source import PathLike
from mvsolve.structure.detection import find_circuit
from mvsolve.structure.gates import Circuit
from mvsolve.structure.outlook import Outlook, outlook
from mvsolve.structure.repair import StandIn, find_stand_in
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
    outlook: Outlook | None = None
    stand_in: StandIn | None = None  # what the circuit is of, if not of the problem itself

    def describe(self) -> list[str]:
        lines = ["backdoor: all variables"]
        if self.backdoor is not None:
            shown = abbreviate_backdoor(self.backdoor)
            lines = [
                f"backdoor: {counted(len(self.backdoor), 'variable')} ({self.source}): {shown}"
            ]
        if self.added:
            added = counted(self.added, "variable")
            lines.append(f"backdoor extended with {added} that it did not determine")
        lines.append(f"evaluator: {self.evaluator} ({self.reason})")
        return [*lines, f"sampling: {self.outlook}"] if self.outlook else lines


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

    work = int(min(_DETECTION_WORK, _DETECTION_WORK_A_SECOND * (options.time_limit or np.inf)))
    given = problem.find_variables(listed)
    circuit = find_circuit(problem, given, insist=insist, max_work=work)
    prospect = outlook(problem, circuit) if circuit else None
    one_question = not (problem.hard.any() and problem.least_weight)
    open_to_more = source == "detected" and options.evaluator == "auto" and one_question
    if open_to_more and (plan := _second_plan(problem, circuit, prospect, work)):
        return plan
    if circuit is None:
        if source == "detected":
            evaluator = "incremental" if options.evaluator == "auto" else options.evaluator
            return Plan(evaluator, "no circuit with few enough inputs was found")
        return Plan("propagation", "the backdoor does not determine the rest", listed, source)

    missing = problem.variables[circuit.inputs[~np.isin(circuit.inputs, given)]]
    missing = missing[missing <= problem.formula.variable_count]
    if source == "detected":
        backdoor, added = np.sort(missing), 0
    else:
        backdoor, added = np.concatenate([listed, missing]), len(missing)
    if options.evaluator == "propagation":
        return Plan("propagation", "as asked", backdoor, source)
    shown = None if source == "none" else backdoor
    return Plan("circuit", _reason(circuit), shown, source, added, circuit, prospect)


def _second_plan(
    problem: Problem, circuit: Circuit | None, prospect: Outlook | None, work: int
) -> Plan | None:
    """A plan on a stand-in, where the circuit found so far is poor and that one is better."""
    if circuit and prospect:
        only_targets = np.isin(circuit.constraints, problem.units).all()
        if prospect.soon or (prospect.promising and only_targets):
            return None
    stand_in = find_stand_in(problem, circuit, work)
    if stand_in is None:
        return None
    better = outlook(stand_in.problem, stand_in.circuit)
    if not better.promising or (prospect and better.seconds > prospect.seconds / 4):
        return None
    numbers = np.sort(stand_in.project(problem.variables)[stand_in.circuit.inputs])
    backdoor = numbers[numbers <= problem.formula.variable_count]
    reason = f"{_reason(stand_in.circuit)}, after simplifying"
    return Plan("circuit", reason, backdoor, "detected", 0, stand_in.circuit, better, stand_in)


def _reason(circuit: Circuit) -> str:
    return f"the backdoor determines the rest through {counted(circuit.gate_count, 'gate')}"
