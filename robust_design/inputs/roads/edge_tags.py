"""What the columns of a table or a layer say of its roads' kinds, in OpenStreetMap's words."""

from collections.abc import Callable

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.roads import rules
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats
from robust_design.wording import counted

_KEYS = ("access", "motorcar", "motor_vehicle", "vehicle", "emergency", "service", "tunnel", "motorroad")
_NOT_FOR_CARS = {*rules.EMERGENCY_KMH, "steps", "corridor", "platform", "construction", "proposed"} - {"track"}
# The US Census Bureau's feature classes.
_MTFCC = {"S1100": "motorway", "S1630": "motorway_link", "S1710": "footway", "S1720": "steps", "S1820": "cycleway"}
_MTFCC |= {"S1830": "bridleway", "S1200": "secondary", "S1400": "residential", "S1500": "track", "S1640": "service"}


class EdgeTags:
    def __init__(self, table: Table, spec: RoadsSpec, is_drawn: bool) -> None:
        self.is_drawn = is_drawn
        columns = {key: table.text(found[0]) for key in _KEYS if (found := table.matching([key]))}
        if header := table.find("bridge", ("is_bridge",), spec.bridge):
            columns["bridge"] = table.text(header)
        if found := table.matching(["highway", "fclass", "mtfcc"]):
            columns["highway"] = table.text(found[0]).replace(_MTFCC)
        if found := table.matching(["osmid"]):
            columns["osmid"] = table.text(found[0]).str.head(1)
        frame = pl.DataFrame(columns | {"": pl.repeat("", len(table), eager=True)}).fill_null("")
        # Each distinct set of tags is judged once.
        self._kinds = frame.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy() - 1
        self._tags = frame[np.unique(self._kinds, return_index=True)[1]].to_dicts()
        self.sealed: Flags = self._each(rules.is_sealed)
        self.bridges: Flags | None = self._each(rules.is_bridge) if "bridge" in columns else None
        self.has_classes = "highway" in columns
        self.headers = table.matching(["highway", "fclass", "mtfcc", *(_KEYS if self.has_classes else ["tunnel"])])
        """Those that are heeded."""
        self.ramps: Flags = self._each(lambda tags: tags.get("highway", "").endswith("_link"))
        # In OpenStreetMap a shared node is always a junction. Other makers put a vertex wherever lines cross.
        self.passes_over: Flags = self.sealed & ~self.ramps & (not table.matching(["osmid", "highway", "fclass"]))
        # Without a class, a column `access` may mean anything.
        self.driven: Flags = self._each(self._is_driven) | ("highway" not in columns)
        if left_out := int((~self.driven).sum()):
            table.inform(f"left out {counted(left_out, 'road')} not open to cars.")

    @property
    def class_kmh(self) -> Floats:
        """NaN where the class is not known."""
        speeds = rules.SPEEDS_KMH | rules.EMERGENCY_KMH
        return self._each(lambda tags: speeds.get(tags.get("highway", ""), np.nan))

    def _is_driven(self, tags: rules.Tags) -> bool:
        is_path = self.is_drawn and tags.get("highway") in _NOT_FOR_CARS
        return rules.is_open(tags) and (not is_path or rules.is_for_emergencies(tags))

    def _each(self, judge: Callable[[rules.Tags], bool | float]) -> np.ndarray:
        return np.array([judge(tags) for tags in self._tags])[self._kinds]
