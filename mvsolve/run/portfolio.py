"""The engines of a run."""

import dataclasses
from importlib import import_module
from itertools import cycle, islice

from mvsolve.engines.contract import Context, Engine
from mvsolve.options import ENGINES, Options

_MOST_LITERALS_IN_COPIES = 100_000_000


def choose_engines(context: Context, options: Options) -> list[Engine]:
    def make(name: str) -> Engine | None:
        own = dataclasses.replace(context, random=context.random.spawn(1)[0])
        return import_module(f"mvsolve.engines.{name}").engine(own)

    general = [name for name in ENGINES if name not in options.without]
    names = ["backdoor", *general] if options.algorithm == "auto" else ["backdoor"]
    made = {}
    for name in names:
        if engine := make(name):
            if engine.suffices:
                return [engine]
            made[name] = engine
    randomised = [name for name, engine in made.items() if engine.randomised]
    lasting = sum(engine.improves > 0.1 for engine in made.values())
    affordable = _MOST_LITERALS_IN_COPIES // (1 + len(context.problem.clauses.literals))
    spare = max(0, min(options.threads - lasting, affordable))
    copies = map(make, islice(cycle(randomised), spare))
    return [*made.values(), *filter(None, copies)]
