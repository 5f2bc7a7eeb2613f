"""The fixed vocabularies of settings and results. Light enough for the command line to import at start."""

from enum import StrEnum


class Method(StrEnum):
    REENGINEERING = "reengineering"
    EXACT = "exact"
    RADIAL = "radial"


class Criterion(StrEnum):
    """How a design's totals in the scenarios become one number. Users call it the objective."""

    WORST = "worst"
    REGRET = "regret"
    MEAN = "mean"
    CVAR = "cvar"
    LONGEST = "longest"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


class Stop(StrEnum):
    PROVED = "proved"
    GAP = "gap"
    TIME_LIMIT = "time_limit"
    WORK_LIMIT = "work_limit"
    INTERRUPTED = "interrupted"
    DONE = "done"


class Phase(StrEnum):
    COMPILE = "compile"
    START = "start"
    OPTIMA = "optima"
    BASELINE = "baseline"
    STANDARD = "standard"
    SAMPLE = "sample"
    FLOOR = "floor"
    PLANS = "plans"
    REDUCED = "reduced"
    SEARCH = "search"
    RADIAL = "radial"
    SCORE = "score"
    TEST = "test"
    FLEET = "fleet"
    SIMULATE = "simulate"
    CALIBRATE = "calibrate"


DEFAULT_TIME_LIMIT = 120.0
DEFAULT_ALPHA = 0.9
DEFAULT_ALTERNATIVES = 3
DEFAULT_CALLS = 1_000_000
MAX_LOST = 8
"""The work of finding the worst loss grows steeply with its size."""
MAX_SHARES = 50
MAX_BUSY = 0.9
"""That makes 44 shares, and each is a further row of the table for every place."""
MAX_CALLS = 1_000_000_000
MAX_VEHICLES = 5000
MAX_DRAWS = 100_000
MAX_TEST_DRAWS = 1_000_000_000
