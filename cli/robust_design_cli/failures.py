"""What an error means to the user: a message and an exit status."""

from robust_design.errors import InfeasibleError, InputError, RobustDesignError
from robust_design.messages import Wording, as_flag


def exit_status(error: Exception) -> int:
    return 2 if isinstance(error, InputError) else 3 if isinstance(error, InfeasibleError) else 1


def describe(error: Exception, wording: Wording = as_flag) -> str:
    if isinstance(error, RobustDesignError):
        return error.worded(wording)
    if isinstance(error, MemoryError):
        return "Out of memory. `robust-design check` says how much the problem needs."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"{type(error).__name__}: {error}\nThis is a bug in Robust Design. --debug shows where."
