"""The keys by which to read a list of roads or a layer of lines."""

import re

import polars as pl

from robust_design.inputs.check.roles import Recognised, Role
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.words import words_of
from robust_design.inputs.roads import edge_times, edges, unused
from robust_design.inputs.roads.edge_directions import has_directions
from robust_design.wording import counted

_NOT_ROADS = r"river|stream|water|canal|rail|contour|boundar|border|coast|pipe|power"


def judge_roads(entry: Recognised, table: Table, is_drawn: bool) -> None:
    if is_drawn and entry.name_has(_NOT_ROADS) and not entry.is_named(Role.ROADS):
        entry.why = "lines that are not roads, going by the name"
        return
    entry.take_as(Role.ROADS, "a layer of lines" if is_drawn else "a list of roads")
    if len(table.matching(["u", "v"])) == 2:
        entry.keys = {"from": "u", "to": "v"}
    _notice_directions(entry, table, is_drawn)
    has_times = bool(table.matching(["time", "cost", *edge_times.TIME, "free_flow_time"]))
    speeds = table.matching(["speed", *edge_times.SPEED])
    if not (speeds or has_times):
        named = [header for header in table.headers if re.search(unused.SPEED, words_of(header))]
        speeds = [header for header in named if table.has_numbers(header)]
        if speeds:
            entry.keys["speed"] = speeds[0]
            entry.doubts.append(f'{speeds[0]} is taken as the speed. If it is not, write speed = "".')
    if speeds and (entry.layer or table.geometry):
        # A layer's column `time` seldom says its unit, and a length and a speed leave no doubt.
        preferred = table.matching(["speed", "speed_kph", "avgspeed"]) or speeds
        entry.keys |= {"speed": preferred[0], "default_speed_kmh": 50}
    elif not has_times:
        entry.keys["default_speed_kmh"] = 50
        entry.why += "; where a road has no speed, 50 km/h is a guess"


def _notice_directions(entry: Recognised, table: Table, is_drawn: bool) -> None:
    """A list that has many roads both ways has a row for each direction, and its other rows are one-way."""
    if has_directions(table):
        return
    starts = table.matching(["u"] if "from" in entry.keys else ["from", *edges.FROM])
    ends = table.matching(["v"] if "to" in entry.keys else ["to", *edges.TO])
    if starts and ends:
        pairs = pl.DataFrame({"tail": table.text(starts[0]), "head": table.text(ends[0])}).unique()
        pairs = pairs.filter(pl.col("tail") != pl.col("head"))
        both = len(pairs.join(pairs, left_on=["tail", "head"], right_on=["head", "tail"]))
        if both > edges.BOTH_WAYS_IF_DIRECTED * len(pairs):
            entry.keys["directed"] = True
            entry.why += ", with a row for each direction"
            entry.doubts.append(
                f"it lists {counted(both // 2, 'road')} both ways, so a row is taken as one direction. That makes "
                f"{counted(len(pairs) - both, 'road')} one-way. If every row is a two-way road, delete directed = true."
            )
            return
    if is_drawn:
        entry.doubts.append('no column was found to mark one-way roads. If one does, name it with oneway = "…".')
