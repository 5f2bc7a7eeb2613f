"""The time of each road of a table: as given, or from its length and its speed."""

import re

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.formats.no_route import is_no_route, is_scaled_marker
from robust_design.inputs.formats.tables import Table, numbers
from robust_design.inputs.formats.tables.durations import durations_in
from robust_design.inputs.places.plausible import doubt_about_unit
from robust_design.inputs.roads.costs import KM_PER_MILE, converted, driving
from robust_design.inputs.roads.edge_directions import reverse_header
from robust_design.inputs.roads.edge_tags import EdgeTags
from robust_design.inputs.roads.speed_limits import posted_kmh
from robust_design.inputs.roads.speed_units import Whereabouts, in_kmh
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats
from robust_design.model.units import kind_of
from robust_design.wording import counted

TIME = (
    *(f"{name}{unit}" for name in ("time", "travel_time") for unit in ("", "_min", "_minutes", "_s", "_sec")),
    *("time_seconds", "travel_time_seconds", "minutes", "seconds", "duration"),
)
_OTHER_TIME = (
    "free_flow_time",
    "ft_minutes",
    "ft_time",
    "ab_time",
    "time_ab",
    "forward_time",
    "time_forward",
    "cost_s",
)
LENGTH = (
    *(f"{name}{unit}" for name in ("length", "distance") for unit in ("", "_km", "_m", "_mi", "_ft")),
    *("km", "metres", "meters", "miles"),
)
SPEED = (
    *("speed_kmh", "speed_kph", "speed_mph", "kmh", "kph", "mph", "maxspeed", "speed_limit"),
    *("avgspeed", "maxspeed_forward", "speed_forward", "ft_speed", "free_speed"),
)
_SPEED_BACK = ("maxspeed_backward", "speed_backward", "reverse_speed", "tf_speed")
_PER_KM = {"km": 1.0, "m": 1000.0, "mi": 1 / KM_PER_MILE, "ft": 1000 / 0.3048}
_DEGREES_PER_KM = (0.006, 0.04)


class EdgeTimes:
    def __init__(
        self, table: Table, spec: RoadsSpec, unit: str, km: Floats | None, tags: EdgeTags, where: Whereabouts
    ) -> None:
        """`km` is the length of each road's shape or, if it has none, how far apart its nodes are."""
        self._table, self._spec, self._unit, self._km, self._tags = table, spec, unit, km, tags
        self._where = where

    def both_ways(self) -> tuple[Floats, Floats]:
        table, spec = self._table, self._spec
        header, reverse = self._time_header(), reverse_header(table, spec)
        there = back = np.full(len(table), np.nan)
        if header:
            there = back = self._given(header, header, may_be_barred=bool(reverse))
            if not (spec.length or table.matching(LENGTH) or self._tags.is_drawn):
                table.refuse(np.isnan(there), header, "is missing", "Give the road's time, or delete the row.")
        if reverse:
            there, back = self._with_reverse(there, header, reverse)
        if (unknown := np.isnan(there + back) & self._tags.driven).any():
            driven, driven_back = self._from_lengths((np.isnan(there) | np.isnan(back)) & unknown)
            there, back = np.where(np.isnan(there), driven, there), np.where(np.isnan(back), driven_back, back)
        if shut := int((np.isinf(there) & np.isinf(back)).sum()):
            table.warn(f"left out {counted(shut, 'road')} whose time means no route.")
        if self._km is not None and (doubt := doubt_about_unit(there, self._km, self._unit)):
            table.warn(f"{doubt} Check the columns, and state their unit, as in {table.mapping('unit', 's')}.")
        return there, back

    def _time_header(self) -> str | None:
        table, spec = self._table, self._spec
        has_length = bool(table.matching(LENGTH)) or self._tags.is_drawn
        if spec.time == "" or (
            (spec.length or spec.speed or (kind_of(self._unit) == "distance" and has_length)) and not spec.time
        ):
            return None
        header = table.find("time", TIME, spec.time)
        has_speed = spec.default_speed_kmh or table.matching(["speed", *SPEED])
        if header is None and not (has_length and has_speed):
            header = table.find("time", (*_OTHER_TIME, "cost") if reverse_header(table, spec) else _OTHER_TIME)
        # A time for the way back has its twin, whatever speeds the layer has too.
        if header is None and "cost" not in (reverse_header(table, spec) or "cost").lower():
            header = table.find("time", _OTHER_TIME)
        return header or (None if has_length else table.require("time", ("cost", "weight")))

    def _given(self, header: str, named: str, may_be_barred: bool) -> Floats:
        """In the problem's unit, given that of the column `named`. pgRouting bars a direction with a negative cost."""
        table, unit = self._table, self._unit
        written = durations_in(table, [header], self._spec.unit)
        times = table.numbers(header) if written is None else written[:, 0]
        if not may_be_barred:
            table.refuse(times < 0, header, "is negative", "A time is 0 or more.")
        if is_scaled_marker(times).any():
            table.inform(f"{header} has a routing tool's number for no route.")
        times[(times < 0) | is_no_route(times)] = np.inf
        source = "min" if written is not None else self._spec.unit or self._time_unit(named)
        if source != unit:
            times = converted(times, source, unit)
            table.inform(f"{header} is in {source}, turned into {unit}.")
        return times

    def _with_reverse(self, there: Floats, header: str | None, reverse: str) -> tuple[Floats, Floats]:
        table = self._table
        costs = table.matching(["cost"]) if "cost" in reverse.lower() else []
        is_its_twin = header and (self._spec.reverse or ("cost" in header.lower()) == ("cost" in reverse.lower()))
        table.inform(f"{reverse} is for the way back, and a negative value bars it.")
        if header and is_its_twin:
            back = self._given(reverse, header, may_be_barred=True)
            return there, np.where(np.isnan(back), there, back)
        # The costs are of something else than the times, so they give the directions alone.
        barred = [(each < 0) | (each >= 1_000_000) for each in map(table.numbers, (*costs[:1], reverse))]
        return np.where(barred[0], np.inf, there) if costs else there, np.where(barred[-1], np.inf, there)

    def _time_unit(self, header: str) -> str:
        if kind_of(self._unit) != "time":
            return self._unit
        from_osmnx = header == "travel_time" and {"u", "v", "speed_kph"} <= set(self._table.headers)
        return "s" if from_osmnx else _unit_in(header, "time") or self._unit

    def _from_lengths(self, needed: Flags) -> tuple[Floats, Floats]:
        lengths, source = self._lengths(needed)
        if kind_of(self._unit) == "distance":
            return (converted(lengths, source, self._unit),) * 2
        km, speeds = converted(lengths, source, "km"), self._speeds(needed)
        back = speeds
        if headers := self._table.matching(_SPEED_BACK):
            self._table.inform(f"{headers[0]} is the speed on the way back.")
            self._table.find("speed_back", mapped=headers[0])
            back = self._posted(headers[0], needed)
        return driving(km, speeds, self._unit), driving(km, np.where(back > 0, back, speeds), self._unit)

    def _lengths(self, needed: Flags) -> tuple[Floats, str]:
        """And their unit."""
        table, spec, km = self._table, self._spec, self._km
        found = table.matching(LENGTH)
        if self._tags.is_drawn and km is not None and (spec.length == "" or not (spec.length or found)):
            return km, "km"
        with_unit = [header for header in found if _unit_in(header, "distance")]
        # pgRouting's `length` is in degrees, and stands beside a `length_m`.
        prefers_another = with_unit and with_unit[0] != found[0] and not (spec.length or spec.length_unit)
        if prefers_another:
            table.inform(f"{with_unit[0]} is taken, since {found[0]} has no unit.")
        header = table.require("length", LENGTH, with_unit[0] if prefers_another else spec.length)
        lengths = table.numbers(header)
        if not self._tags.is_drawn:
            table.refuse(needed & np.isnan(lengths), header, "is missing", "Give the road's length or its time.")
        table.refuse(needed & (lengths < 0), header, "is negative", "A length is 0 or more.")
        lengths, source = self._with_their_unit(lengths, header)
        if self._tags.is_drawn and km is not None:
            lengths = np.where(np.isnan(lengths), converted(km, "km", source), lengths)
        return lengths, source

    def _with_their_unit(self, lengths: Floats, header: str) -> tuple[Floats, str]:
        table, km = self._table, self._km
        stated = self._spec.length_unit or _unit_in(header, "distance")
        known = np.zeros(len(lengths), bool) if km is None else (km > 0) & (lengths > 0)
        if km is None or not known.any():
            if stated or kind_of(self._unit) == "distance":
                return lengths, stated or self._unit
            guess = "m" if np.nanmax(lengths, initial=0) > 200 else "km"
            table.warn(f'{header} has no unit, and is taken to be in {guess}. Say so with length_unit = "{guess}".')
            return lengths, guess
        per_km = float(np.median(lengths[known] / km[known]))
        # A road is longer than the straight line between its ends, and just as long as its shape.
        most = 1.1 if self._tags.is_drawn else 3.1
        likely = next((unit for unit, one in _PER_KM.items() if 0.9 <= per_km / one <= most), None)
        if stated:
            if not 0.8 <= per_km * converted(np.ones(1), stated, "km")[0] <= 5:
                seems = f", and looks like {likely}" if likely else ""
                table.warn(f"{header} is read as {stated}, but by the positions it is {per_km:.3g} to a km{seems}.")
            return lengths, stated
        if likely:
            table.warn(f'{header} has no unit, and is taken to be in {likely}. Say so with length_unit = "{likely}".')
            return lengths, likely
        in_degrees = _DEGREES_PER_KM[0] < per_km < _DEGREES_PER_KM[1]
        if self._tags.is_drawn or in_degrees:
            what = "in degrees" if in_degrees else "in no unit that fits the positions"
            table.warn(f"{header} is {what}, so the lengths are taken from the positions.")
            return km, "km"
        guess = "m" if per_km > 30 else "km"
        table.warn(f"{header} has no unit, and is taken to be in {guess}, though it is {per_km:.3g} to a straight km.")
        return lengths, guess

    def _speeds(self, needed: Flags) -> Floats:
        table, default = self._table, self._spec.default_speed_kmh
        remedy = "set a speed for such roads: " + f'{{ file = "{table.label}", default_speed_kmh = 50 }}.'
        header = table.find("speed", SPEED, self._spec.speed)
        speeds = self._posted(header, needed) if header else np.full(len(table), np.nan)
        lacking = needed & ~(speeds > 0)
        if self._tags.is_drawn and not default and (by_class := lacking & (self._tags.class_kmh > 0)).any():
            table.warn(f"without a speed, and so at their class's: {counted(int(by_class.sum()), 'road')}.")
            speeds, lacking = np.where(by_class, self._tags.class_kmh, speeds), lacking & ~by_class
        if lacking.any() and default:
            table.warn(f"the default speed of {default:g} km/h is used for {counted(int(lacking.sum()), 'road')}.")
        elif header:
            table.refuse(lacking, header, "is empty or 0, or a code", f"Fill it in, or {remedy}")
        elif lacking.any():
            raise InputError(f"{table.where(int(lacking.argmax()))} has a length but no speed. Add one, or {remedy}")
        return np.where(speeds > 0, speeds, default or 1)

    def _posted(self, header: str, needed: Flags) -> Floats:
        """In km/h, from numbers or from OpenStreetMap's words, such as `25 mph`."""
        table, spec = self._table, self._spec
        text = table.text(header)
        spellings = text.filter(text.str.contains(r"(?i)[a-df-z\[;|]")).unique()
        limits = {each: kmh for each in spellings if (kmh := posted_kmh(each)) > 0 or each in ("signals", "variable")}
        # Python writes None for an empty cell, and OpenStreetMap none for no limit.
        limits = {each: kmh for each, kmh in limits.items() if each not in ("None", "NONE")}
        known = numbers.plain(spellings.filter(spellings.is_in(list(limits)))).str.to_lowercase()
        speeds = table.numbers(header, dict.fromkeys(known, "nan"))
        table.refuse(needed & ((speeds < 0) | np.isinf(speeds)), header, "is not a speed", "Give one above 0.")
        speeds = in_kmh(table, header, speeds, spec, self._where)
        if not limits:
            return speeds
        return np.where(np.isnan(speeds), text.replace_strict(limits, default=np.nan).to_numpy(), speeds)


def _unit_in(header: str, kind: str) -> str | None:
    """From `length_km` or `Time (s)`."""
    words = re.findall(r"[^\W_]+", header)
    return words[-1].lower() if words and kind_of(words[-1]) == kind else None
