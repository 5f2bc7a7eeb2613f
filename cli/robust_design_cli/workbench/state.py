"""What the workbench remembers beside its problem and result files. Its JSON form is a stored format."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.inputs.check.roles import Recognised, Role
from robust_design.settings import Checked

FILE = "workbench.json"
Position = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
"""Latitude and longitude."""


class Correction(Checked):
    """The planner's word on a file, over what was recognised."""

    file: str
    layer: str | None = None
    role: Role
    keys: dict[str, str | int | float | bool] = Field(default_factory=dict)


class Draft(Checked):
    """All that goes into a problem file beside the dropped files."""

    corrections: list[Correction] = Field(default_factory=list)
    name: str | None = None
    stations: int | None = Field(default=None, ge=1)
    speed_kmh: float | None = None
    max_time: float | None = None
    crs: str | None = None
    priorities: str | None = None
    """Those of the call log, with commas between them, the most urgent first."""
    storms: bool = False


class Source(Checked):
    """Where the problem comes from: the command line, an example, a draft for the dropped files, or one of them."""

    kind: Literal["started", "example", "hazards", "draft", "dropped"]
    file: str | None = None


class Circle(Checked):
    kind: Literal["circle"] = "circle"
    at: Position
    km: float = Field(gt=0, le=1000)


class Outline(Checked):
    kind: Literal["outline"] = "outline"
    corners: list[Position] = Field(min_length=3, max_length=1000)


class ClosedRoad(Checked):
    """The road that is nearest."""

    kind: Literal["road"] = "road"
    at: Position


class ClosedSite(Checked):
    kind: Literal["site"] = "site"
    site: str


Mark = Annotated[Circle | Outline | ClosedRoad | ClosedSite, Field(discriminator="kind")]
"""One part of a disruption, as it was drawn."""


class Choices(Checked):
    pinned: list[str] = Field(default_factory=list)
    banned: list[str] = Field(default_factory=list)


class Desk(Choices):
    """What is on the page. Sites are named by id."""

    tab: str = "inputs"
    stations: list[str] = Field(default_factory=list)
    design: int | None = None
    """The saved design that the stations began as; None for today's."""
    answers: dict[str, str | bool] = Field(default_factory=dict)
    """By the name of each question's field."""
    marks: list[Mark] = Field(default_factory=list)
    hidden: list[int] = Field(default_factory=list)
    """The saved designs that are left out of the comparison."""


class State(BaseModel):
    format: Literal[1] = 1
    started_with: Path | None = None
    source: Source | None = None
    recognised: list[Recognised] = []
    draft: Draft = Draft()
    desk: Desk = Desk()

    @classmethod
    def read(cls, folder: Path) -> "State":
        try:
            return cls.model_validate_json((folder / FILE).read_bytes())
        except FileNotFoundError:
            return cls()
        except ValidationError:
            raise InputError(
                f"{folder / FILE} is damaged, or of a later release. Upgrade, or put {{}} in it: saved designs stay."
            ) from None

    def write(self, folder: Path) -> None:
        replace_file(folder / FILE, self.model_dump_json(indent=2) + "\n")
