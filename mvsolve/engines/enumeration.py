"""Every assignment in Gray-code order, for a tiny formula with no backdoor."""

from mvsolve.engines.backdoor import BackdoorSearch, worth_enumerating
from mvsolve.engines.contract import Context, Engine
from mvsolve.objectives.incremental import IncrementalObjective


def engine(context: Context) -> Engine | None:
    tiny = worth_enumerating(IncrementalObjective(context.problem), context.share.count)
    if tiny and context.plan.evaluator == "incremental":
        return BackdoorSearch(context, "enumeration").engine(weight=2.0)
    return None
