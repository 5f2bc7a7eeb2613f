"""Which way the roads of a table may be driven. No column that says so is passed over in silence."""

import re

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags
from robust_design.wording import counted, listed

# Beside OpenStreetMap's and ArcGIS's words, those of city, Canadian and Ordnance Survey layers, without spaces.
_ONE_WAY = ["1", "1.0", "true", "yes", "y", "ft", "f", "forward", "with", "ab", "+", "oneway", "fromto", "positive"]
_ONE_WAY += ["samedirection", "indirection", "oneway(digitizingdirection)"]
_AGAINST = ["-1", "-1.0", "reverse", "reversed", "tf", "t", "backward", "against", "ba", "-", "tofrom", "negative"]
_AGAINST += ["oppositedirection", "inoppositedirection", "oneway(againstdigitizingdirection)"]
_TWO_WAY = ["0", "0.0", "2", "false", "no", "n", "b", "both", "twoway", "unknown", "nan", "alternating", "", "tw"]
_TWO_WAY += ["bothdirections", "bothways", "bidirectional", "notoneway", "2way", "bi", "none", "null", "<null>"]
_NEITHER = ["reversible", "closed", "nv"]
_LION = {"w": "ft", "a": "tf", "t": "tw", "p": "nv"}
"""New York's: with, against, two-way and pedestrians only."""
_OTHER_NAMES = (
    *("is_oneway", "directed", "direction", "dir", "dir_travel", "dir_flag", "travel_direction", "traffic_dir"),
    *("trafdir", "traffic_direction", "travel_dir", "oneway_dir", "oneway_dir_code_desc", "oneway_code", "dir_code"),
    *("directionality", "direction_of_travel", "direction_of_traffic_flow", "traffic_flow", "flow_dir", "sens_cir"),
)
_REVERSE = (
    *("reverse_cost", "reverse_cost_s", "rcost", "reverse_time", "time_reverse", "backward_time", "time_backward"),
    *("tf_minutes", "tf_time", "ba_time", "time_ba"),
)
_OF_A_DIRECTION = re.compile(
    r"revers(?!ed$)|backw|one.?way|direction|tra?f\w*dir|einbahn|richtung|sentido|^sens(_|$)"
    r"|^(tf|ba)_|_(tf|ba|bwd|rev)$",
    re.IGNORECASE,
)
_OF_TWO_WAYS = re.compile(r"(two|2|both).?ways?|bi.?dir", re.IGNORECASE)
"""In such a column a yes means the opposite of one under `oneway`."""
_YES, _NO = ["1", "1.0", "true", "t", "yes", "y"], ["0", "0.0", "false", "f", "no", "n"]


def reverse_header(table: Table, spec: RoadsSpec) -> str | None:
    """The column of the times from `to` to `from`: that of `cost_s` is `reverse_cost_s`."""
    own = table.matching([f"reverse_{spec.time}"]) if spec.time else []
    found = spec.reverse if spec.reverse is not None else next(iter(own or table.matching(_REVERSE)), "")
    return table.find("reverse", mapped=found)


def has_directions(table: Table) -> bool:
    """Whether a column or the format tells which way the roads run."""
    named = table.matching(["oneway", "init_node", *_REVERSE, *_OTHER_NAMES])
    return bool(named or _coded(table))


def directions(table: Table, spec: RoadsSpec) -> tuple[Flags, Flags]:
    """Whether each road may be driven from `from` to `to`, and back."""
    everywhere, has_reverse = np.ones(len(table), bool), bool(reverse_header(table, spec))
    is_tntp = len(table.matching(["init_node", "term_node"])) == 2 and "directed" not in spec.model_fields_set
    if is_tntp:
        table.inform("a TNTP file has a row for each direction, and is read so.")
    # A directed list has a row for each way, whatever its own oneway column says of the street.
    if (spec.directed or is_tntp) and not spec.oneway:
        return everywhere, everywhere & has_reverse
    header = table.find("oneway", (), spec.oneway) or (None if spec.oneway == "" else _under_another_name(table))
    _warn_of_unused(table, spec, header, has_reverse)
    if header is None:
        return everywhere, everywhere
    words = _words(table, header)
    known = words.is_in(_ONE_WAY + _AGAINST + _TWO_WAY + _NEITHER).to_numpy()
    table.refuse(~known, header, "is not a direction", "Write 1 for one-way, 0 for two-way, -1 for to → from.")
    if words.is_in(["t", "f"]).any() and not words.is_in(["b"]).any():
        remedy = "It may be true or false, or to or from. Write 1 for one-way, 0 for two-way, -1 for to → from."
        table.refuse(words.is_in(["t", "f"]).to_numpy(), header, "reads two ways", remedy)
    if twos := int((words == "2").sum()):
        table.warn(f"{header} is 2 for {counted(twos, 'road')}, read as two-way. If it means to → from, write -1.")
    neither = words.is_in(_NEITHER).to_numpy()
    if neither.any():
        table.inform(f"left out {counted(int(neither.sum()), 'road')} that {header} does not open to vehicles.")
    if words.is_in(["ft", "tf"]).any() and (words == "n").any() and not words.is_in(["y", "b"]).any():
        # ArcGIS leaves a two-way road empty, and writes N for one that is closed.
        closed = (words == "n").to_numpy() & (words == "").any()
        neither = neither | closed
        if closed.any():
            table.warn(f"{header} is N for {counted(int(closed.sum()), 'road')}: closed, as in ArcGIS.")
    return ~words.is_in(_AGAINST).to_numpy() & ~neither, ~words.is_in(_ONE_WAY).to_numpy() & ~neither


def _words(table: Table, header: str) -> pl.Series:
    words = table.text(header).fill_null("").str.to_lowercase().str.replace_all(r"(\w)[\s_-]+", "$1")
    if _OF_TWO_WAYS.search(header) and not re.search(r"(?i)one.?way", header) and words.is_in([*_YES, *_NO, ""]).all():
        return words.replace(dict.fromkeys(_YES, "both") | dict.fromkeys(_NO, "forward"))
    # W alone may be the west of a street's name, and T alone may be true.
    is_lion = (words == "a").any() or ("traf" in header.lower() and words.is_in(["w", "p"]).any())
    return words.replace(_LION) if is_lion and words.is_in([*_LION, ""]).all() else words


def _coded(table: Table) -> list[str]:
    """FT and TF are directions, whatever their column is called."""
    texts = (header for header in table.unused if table.is_text(header))
    return [header for header in texts if table.text(header).is_in(["FT", "TF"]).any()]


def _under_another_name(table: Table) -> str | None:
    """Such a column counts if it holds nothing but directions. Codes such as 1 and 2 differ from maker to maker."""
    for header in (*table.matching(_OTHER_NAMES), *_coded(table), *filter(_OF_TWO_WAYS.search, table.unused)):
        words = _words(table, header)
        is_plain = not words.is_in(["2", "n"]).any() and (not words.is_in(["t", "f"]).any() or (words == "b").any())
        known = words.is_in(_ONE_WAY + _AGAINST + _TWO_WAY + _NEITHER)
        # Beside FT and TF, a few other values are slips, which are then refused by row.
        if is_plain and (known.all() or (words.is_in(["ft", "tf"]).any() and known.sum() > 0.9 * len(table))):
            table.warn(f'{header} is read as the direction of travel. If it is not, add oneway = "".')
            return table.find("oneway", mapped=header)
    return None


def _warn_of_unused(table: Table, spec: RoadsSpec, header: str | None, has_reverse: bool) -> None:
    if spec.oneway == "":
        return
    usual = [*table.matching(_OTHER_NAMES), *_coded(table), *filter(_OF_TWO_WAYS.search, table.unused)]
    unused = [name for name in table.unused if _OF_A_DIRECTION.search(name) or name in usual]
    unused = [name for name in unused if "speed" not in name.lower()]
    # Beside one that is used, pgRouting's further columns say the same again.
    said_again = table.matching(["oneway", *_REVERSE]) if header or has_reverse else []
    if unused := [name for name in unused if name not in said_again]:
        table.warn(
            f"{listed(unused)} may give a direction, and is not used. Name the column of one-way roads, as in "
            f'{table.mapping("oneway", unused[0])}, or that of the times back with reverse = "…".'
        )
