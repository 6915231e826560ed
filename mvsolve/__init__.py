"""mvsolve: MaxSAT and pseudo-Boolean optimisation by merging variables. See docs/api.md."""

# Names are imported on first use: the command line must reach its signal handlers at once.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from mvsolve.api.blackbox import Extremum, maximize, minimize
    from mvsolve.api.solver import solve
    from mvsolve.errors import InputError, OptionError
    from mvsolve.result import Improvement, Message, Result, Status

__version__ = "0.1.0"
__all__ = [
    "Extremum",
    "Improvement",
    "InputError",
    "Message",
    "OptionError",
    "Result",
    "Status",
    "maximize",
    "minimize",
    "solve",
]


def __getattr__(name: str) -> object:
    from importlib import import_module

    for module in ("errors", "result", "api.solver", "api.blackbox") if name in __all__ else ():
        if found := getattr(import_module(f"mvsolve.{module}"), name, None):
            return found
    raise AttributeError(f"module 'mvsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
