"""The work of a run, from reading the formula to the last engine's last step."""

import dataclasses
from typing import Any

import numpy as np

from mvsolve.engines.contract import Context, Engine, Share
from mvsolve.engines.views import Views
from mvsolve.errors import counted
from mvsolve.formula.convert import load_formula
from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import prepare
from mvsolve.formula.solution import check_hard_clauses, load_claim
from mvsolve.run.peers import Peers
from mvsolve.run.portfolio import choose_engines
from mvsolve.run.run import Run
from mvsolve.run.schedule import Schedule
from mvsolve.structure.plan import Plan, make_plan, resolve_backdoor
from mvsolve.support import jit
from mvsolve.support.machine import is_out_of_memory

_COMPILING = "compiling kernels for this machine; 'mvsolve warmup' does that ahead of time"


def work(run: Run, peers: Peers) -> None:
    with jit.on_first_compile(lambda: run.say(_COMPILING)):
        run.phase = "reading"
        if loaded := peers.share(run, lambda: _load(run)):
            formula, backdoor = loaded
            _prepare(run, formula)
            run.phase = "planning"
            plan = make_plan(run.incumbent.problem, backdoor, run.options)
            run.backdoor_variables = None if plan.backdoor is None else plan.backdoor.tolist()
            for line in plan.describe():
                run.say(line)
            if plan.outlook:
                run.estimates["sampling_estimate"] = (
                    plan.outlook.seconds / run.options.threads / peers.size
                )
            run.evaluator, run.phase = plan.evaluator, "searching"
            _search(run, plan, peers)


def _load(run: Run) -> tuple[Formula, Any]:
    formula = load_formula(run.source, run.warn, run.options.input_format)
    return formula, resolve_backdoor(run.backdoor, formula.variable_count)


def _prepare(run: Run, formula: Formula) -> None:
    run.formula = formula
    variables = counted(formula.variable_count, "variable")
    run.say(f"formula: {variables}, {counted(formula.clause_count, 'clause')}")
    # A clause that costs nothing still counts when the question is whether all can hold.
    searched = dataclasses.replace(formula, hard=formula.weights == 0) if run.decide else formula
    run.incumbent.problem = prepare(searched)
    initial = load_claim(run.initial, formula) if run.initial is not None else None
    if initial:
        check_hard_clauses(formula, initial)
    if run.solution_file:
        run.solution_file.attach(formula, proofs_hold=np.array_equal(searched.hard, formula.hard))
    if initial:
        run.incumbent.offer_assignment(initial.assignment, "initial")
    # All false is an answer to an early signal, if it is feasible. Checking it also loads the
    # check, for which the caller's thread must never wait.
    all_false = np.zeros(formula.variable_count, np.uint8)
    if run.options.algorithm == "auto" or not len(run.incumbent.problem.clauses.weights):
        run.incumbent.offer_assignment(all_false, "start")
    else:
        formula.check(all_false)
    run.ready = True


def _search(run: Run, plan: Plan, peers: Peers) -> None:
    incumbent, problem = run.incumbent, run.incumbent.problem
    if problem.has_empty_hard:
        incumbent.prove_nothing_better()
    incumbent.prove(problem.base_cost)
    if run.budget.stopped:
        return
    share = Share(peers.rank, peers.size, peers.share_done)
    random = np.random.default_rng([run.options.seed, peers.rank])
    views = Views(incumbent)
    context = Context(problem, plan, run.options, incumbent, views, run.budget, share, random)
    engines = choose_engines(context, run.options)
    failures: list[Exception] = []

    def on_failure(engine: Engine, error: Exception) -> None:
        error = MemoryError() if is_out_of_memory(error) else error.with_traceback(None)
        if run.budget.stopped:  # Its child process has been killed.
            return
        failures.append(error)
        if isinstance(error, MemoryError):
            run.warn(f"the {engine.name} engine is left out for lack of memory")
        else:
            run.warn(f"the {engine.name} engine failed and is left out: {error!r}")

    Schedule(engines, incumbent, run.budget, run.memory, on_failure).run(run.options.threads)
    if failures and len(failures) == len(engines) and incumbent.best is None:
        raise failures[0]
