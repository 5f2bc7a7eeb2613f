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
    from robust_design.questions.calibrate import calibrate
    from robust_design.questions.evaluate.records import Evaluation
    from robust_design.questions.evaluate.run import evaluate
    from robust_design.questions.fleet import fleet
    from robust_design.questions.solve import relocate, solve
    from robust_design.questions.sweep import sweep
    from robust_design.replay import simulate
    from robust_design.result import Result, Sweep
    from robust_design.simulation.calibration.records import Calibration
    from robust_design.simulation.records import Fleet, FleetSweep, Simulation
    from robust_design.stopping import Stopper

__version__ = "1.1.0"

__all__ = [
    "Calibration",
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
    "calibrate",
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
    "Calibration": "simulation.calibration.records",
    "Evaluation": "questions.evaluate.records",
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
    "calibrate": "questions.calibrate",
    "evaluate": "questions.evaluate.run",
    "fleet": "questions.fleet",
    "init": "inputs.check.drafting",
    "read_problem": "problem",
    "relocate": "questions.solve",
    "simulate": "replay",
    "solve": "questions.solve",
    "sweep": "questions.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
