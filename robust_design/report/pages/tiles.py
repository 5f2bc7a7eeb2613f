"""Where a map's optional background comes from."""

import os
import re
from typing import NamedTuple

from robust_design.errors import InputError

VARIABLE = "ROBUST_DESIGN_TILES"
_USUAL = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


class Tiles(NamedTuple):
    source: str
    origin: str
    """The one address from which a page may load images."""


def tiles(source: str | None = None) -> Tiles:
    source = source or os.environ.get(VARIABLE) or _USUAL
    found = re.fullmatch(r"(https?://[A-Za-z0-9.-]+(?::\d+)?)/[^\s\"'<>]*", source)
    if not found or not all(f"{{{part}}}" in source for part in "zxy"):
        raise InputError(f"The tiles' address is {source!r}. Write it like {_USUAL}.")
    return Tiles(source, found[1])
