"""What the solver sees in a formula, and what it will do."""

from typing import Any

import numpy as np

from mvsolve.compiler.codegen import segment_size, uses_avx512
from mvsolve.compiler.program import build_program
from mvsolve.engines.backdoor import worth_enumerating
from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Problem, prepare
from mvsolve.objectives.circuit import CircuitObjective
from mvsolve.options import Options
from mvsolve.sat.cnf import LinearForm
from mvsolve.simplify.reduction import Reduction
from mvsolve.structure.choices import find_choices
from mvsolve.structure.plan import make_plan, resolve_backdoor
from mvsolve.support.steps import run_to_end


def describe(formula: Formula, backdoor: str, evaluator: str) -> dict[str, Any]:
    problem = prepare(formula)
    spec = resolve_backdoor(backdoor, formula.variable_count)
    plan = make_plan(problem, spec, Options(evaluator=evaluator))
    hard = int(np.count_nonzero(formula.hard))
    report: dict[str, Any] = {
        "variables": formula.variable_count,
        "clauses": formula.clause_count,
        "literals": len(formula.literals),
        "hard_clauses": hard,
        "soft_clauses": formula.clause_count - hard,
        "soft_weight": int(formula.weights.sum(dtype=np.uint64)),
        "backdoor": None if plan.backdoor is None else plan.backdoor.tolist(),
        "backdoor_size": None if plan.backdoor is None else len(plan.backdoor),
        "backdoor_source": plan.source,
        "backdoor_added": plan.added,
        "determines_the_rest": None if evaluator == "propagation" else plan.circuit is not None,
        **dict.fromkeys(("free_inputs", "gates", "constraints", "operations", "code")),
        "sampling_bits": plan.outlook and round(plan.outlook.bits, 1),
        "sampling_seconds": plan.outlook and float(f"{plan.outlook.seconds:.2g}"),
        **_describe_choices(problem),
        "evaluator": plan.evaluator,
        "reason": plan.reason,
        "search": "general engines" if plan.evaluator == "incremental" else "mvhc, general engines",
    }
    if circuit := plan.circuit:
        program = run_to_end(
            build_program(
                plan.stand_in.problem if plan.stand_in else problem, circuit, segment_size()
            )
        )
        report["free_inputs"] = len(program.inputs)
        report["gates"] = circuit.gate_count
        report["constraints"] = len(circuit.constraints)
        report["operations"] = len(program.operations)
        report["code"] = "AVX-512" if uses_avx512() else "LLVM vectors"
        if worth_enumerating(CircuitObjective(circuit, program), 1):
            report["search"] = "enumeration, general engines"
    return report


def _describe_choices(problem: Problem) -> dict[str, int]:
    choices = find_choices(LinearForm(Reduction(problem).substituted().problem).cnf)
    counts = {name: len(np.unique(owners[owners >= 0])) for name, owners in choices.layers.items()}
    return {
        "choices": counts["direct"] + counts["crossing"],
        "ordered_choices": counts["ordered"],
        "variables_in_choices": int(np.count_nonzero(choices.members)),
    }
