"""Place emergency stations so that people are reached quickly in the worst of many disruptions.

The names in `__all__` are the public interface. Each is imported on first use, so that the command
line starts without NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robust_design.errors import InfeasibleError, InputError, NoDesignError, RobustDesignError
    from robust_design.inputs.check.drafting import init
    from robust_design.problem import Problem, read_problem
    from robust_design.questions.evaluate import Evaluation, evaluate
    from robust_design.questions.fleet import fleet
    from robust_design.questions.simulate import simulate
    from robust_design.questions.solve import relocate, solve
    from robust_design.questions.sweep import sweep
    from robust_design.result import Result, Sweep
    from robust_design.simulation.records import Fleet, FleetSweep, Simulation
    from robust_design.stopping import Stopper

__version__ = "1.1.0"

__all__ = [
    "Evaluation",
    "Fleet",
    "FleetSweep",
    "InfeasibleError",
    "InputError",
    "NoDesignError",
    "Problem",
    "Result",
    "RobustDesignError",
    "Simulation",
    "Stopper",
    "Sweep",
    "evaluate",
    "fleet",
    "init",
    "read_problem",
    "relocate",
    "simulate",
    "solve",
    "sweep",
]

_HOMES = {
    "Evaluation": "questions.evaluate",
    "Fleet": "simulation.records",
    "FleetSweep": "simulation.records",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "NoDesignError": "errors",
    "Problem": "problem",
    "Result": "result",
    "RobustDesignError": "errors",
    "Simulation": "simulation.records",
    "Stopper": "stopping",
    "Sweep": "result",
    "evaluate": "questions.evaluate",
    "fleet": "questions.fleet",
    "init": "inputs.check.drafting",
    "read_problem": "problem",
    "relocate": "questions.solve",
    "simulate": "questions.simulate",
    "solve": "questions.solve",
    "sweep": "questions.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
