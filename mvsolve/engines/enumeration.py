"""Every assignment in Gray-code order, for a tiny formula with no backdoor."""

from mvsolve.engines.backdoor import BackdoorSearch, worth_enumerating
from mvsolve.engines.contract import Context, Engine
from mvsolve.objectives.incremental import IncrementalObjective

_AT_ONCE = 0.02  # seconds


def engine(context: Context) -> Engine | None:
    objective = IncrementalObjective(context.problem)
    tiny = worth_enumerating(objective, context.share.count)
    if not tiny or context.plan.evaluator != "incremental":
        return None
    engine = BackdoorSearch(context, "enumeration").engine(weight=4.0)
    points, allowed = 2**objective.size, context.settings.max_evaluations
    engine.suffices = points <= objective.rate * _AT_ONCE and (allowed is None or points <= allowed)
    return engine
