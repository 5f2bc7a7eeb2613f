"""The `roads` key of a problem file."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robust_design.inputs.spec.source import PositionSpec, TableSpec

_OSM_ENDINGS = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
_GRAPHML_ENDINGS = (".graphml", ".graphml.gz")
_ANY_FORMAT = {"file", "max_snap_km", "snap"}
_OF_MAPS = {"speeds", "maxspeed", "ferries"}


class RoadsSpec(TableSpec):
    from_: str | None = Field(None, alias="from")
    to: str | None = None
    time: str | None = None
    length: str | None = None
    speed: str | None = None
    oneway: str | None = None
    reverse: str | None = None
    """The column of the time from `to` to `from`."""
    bridge: str | None = None
    from_level: str | None = None
    to_level: str | None = None
    """The columns of the levels at a line's two ends."""
    overpasses: bool = True
    """Whether lines that share a vertex may be on different levels."""
    join_within_m: float = Field(default=0.5, ge=0, le=50)
    """The widest gap that is closed between a dead end and another line."""
    crs: str | None = None
    unit: str | None = None
    """Of the `time` column."""
    length_unit: Literal["m", "km", "mi", "ft"] | None = None
    speed_unit: Literal["km/h", "mph"] | None = None
    default_speed_kmh: PositiveFloat | None = None
    directed: bool = False
    nodes: PositionSpec | None = None
    max_snap_km: PositiveFloat = 5.0
    snap: Literal["roads", "nodes"] = "roads"
    """What points join, where the roads have shapes."""
    ferries: bool = True
    speeds: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """km/h by road class, over the built-in table; 0 leaves a class out."""
    maxspeed: bool = True
    """Whether a posted limit takes the place of the class's speed."""

    @property
    def format(self) -> Literal["edges", "osm", "graphml"]:
        name = self.file.lower() if isinstance(self.file, str) else ""
        return "osm" if name.endswith(_OSM_ENDINGS) else "graphml" if name.endswith(_GRAPHML_ENDINGS) else "edges"

    @model_validator(mode="after")
    def _keys_fit_the_format(self) -> Self:
        given = set(self.model_dump(by_alias=True, exclude_defaults=True, exclude={"file", "nodes"}))
        given |= {"nodes"} if self.nodes else set()
        if self.format == "edges":
            if stray := sorted(given & _OF_MAPS):
                raise ValueError(f"`{stray[0]}` is for a map, not for a table of roads. Leave it out")
        elif stray := sorted(given - _ANY_FORMAT - _OF_MAPS - {"directed", "default_speed_kmh"}):
            raise ValueError(f"`{stray[0]}` is for a table of roads, not for a map. Leave it out")
        elif self.format == "osm" and self.default_speed_kmh:
            raise ValueError("A map takes a speed for each class of road: speeds = { residential = 25 }")
        return self
