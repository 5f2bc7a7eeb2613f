"""The errors that a user can act on. Anything else that escapes is a bug."""

from typing import Self

from robust_design.messages import Message, Setting, Wording, as_flag, message


class RobustDesignError(Exception):
    """A failure with a message written for the user."""

    _message: Message | None = None

    @classmethod
    def about(cls, template: str, *parts: object, wording: Wording = as_flag) -> Self:
        """One that speaks of settings: see `message`. Its own text has them in the given wording."""
        said = message(template, *parts)
        error = cls(said.worded(wording))
        error._message = said
        return error

    @property
    def settings(self) -> list[Setting]:
        """Those that it speaks of, each with its value if it gives one."""
        return self._message.settings if self._message else []

    def worded(self, wording: Wording) -> str:
        return self._message.worded(wording) if self._message else str(self)


class InputError(RobustDesignError, ValueError):
    """Bad input or usage. The message gives the file, row, value and remedy, where they apply."""


class CheckpointError(InputError):
    """A checkpoint that a run cannot go on from. A run that does not resume from it is sound."""


class DamagedCheckpointError(CheckpointError):
    """One that was cut short or altered."""


class InfeasibleError(RobustDesignError):
    """No design can exist. The message names a place that is left out, and the scenario."""


class NoDesignError(RobustDesignError):
    """The deadline passed before any design that reaches every place was found."""


NO_STATIONS_TODAY = "No site is a station today. Put 1 in a column `current` for those that are."
