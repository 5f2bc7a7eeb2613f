"""What a file can be for, and what its name suggests."""

import re
from enum import StrEnum
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from robust_design.inputs.formats.words import words_of


class Role(StrEnum):
    PLACES = "places"
    SITES = "sites"
    TODAY = "today"
    ROADS = "roads"
    NODES = "nodes"
    TIMES = "times"
    SCENARIOS = "scenarios"
    CALLS = "calls"
    AREAS = "areas"
    DEPTHS = "depths"
    UNUSED = "unused"


_NAMED = {
    # In an emergency service's files, "fire" alone nearly always means the service.
    Role.AREAS: r"flood|hazard|storm(?! ?(water|sewer|drain))|surge|inund|povod|hochwasser|wild ?fire|bush ?fire"
    r"|\bburn|fire perimeter|landslide|tsunami",
    Role.SITES: r"(?<!den)sites?\b|candidate|possible|potential|proposed|planned|option|\bnew (stations|bases)",
    Role.TODAY: r"station|(?<!data)base|facilit|depot|stanic|wache|caserne|kazerne|estaci|fire ?(house|hall)|squad"
    r"|\b(posts?|today|existing|current)\b",
    Role.NODES: r"node|junction|vertex|vertices",
    Role.CALLS: r"call|incident|dispatch|\b(responses|runs|log|cad)\b",
    Role.ROADS: r"road|edge|link|street|network|net\b|cent(er|re) ?line",
    Role.TIMES: r"times|matrix|\bod\b",
    Role.PLACES: r"\bpop\b|popul|worldpop|dens|people|resid|\btowns?\b|\bplaces?\b|\btracts?\b|origin|demand",
}


class Recognised(BaseModel):
    """A file, or a layer of one."""

    model_config = ConfigDict(extra="forbid")

    file: Path
    layer: str | None = None
    role: Role
    why: str = ""
    keys: dict[str, str | int | float | bool | dict[str, list[str]]] = {}
    """What goes beside `file` in the problem file."""
    headers: list[str] = []
    rows: int | None = None
    has_stations: bool = False
    """Whether it marks today's."""
    priorities: list[str] = []
    """Of a call log that has them in words, in a guessed order."""
    has_durations: bool = False
    """Of a call log: whether it tells how long its vehicles were busy."""
    doubts: list[str] = []
    """What was guessed about it in this role, each with the way to put it right."""
    is_unread: bool = False
    """Whether it could not be read, for the reason in `why`."""

    @property
    def label(self) -> str:
        return f"{self.file.name} (layer {self.layer})" if self.layer else self.file.name

    @property
    def may_give_times(self) -> bool:
        return self.is_named(Role.ROADS) or self.is_named(Role.TIMES)

    def is_named(self, role: Role) -> bool:
        return self.name_has(_NAMED[role])

    def name_has(self, pattern: str) -> bool:
        return bool(re.search(pattern, words_of(self.layer or self.file.stem)))

    def take_as(self, role: Role, why: str, *doubts: str) -> None:
        self.role, self.why, self.doubts = role, why, list(doubts)
