"""What a raster says that it holds: in its band's unit, description and tags, or in its name."""

import re
from enum import StrEnum
from typing import NamedTuple

from robust_design.inputs.formats.layers.raster import Raster
from robust_design.inputs.formats.words import words_of
from robust_design.wording import shown


class Quantity(StrEnum):
    DEPTH = "flood depths"
    LEVEL = "levels or elevations"
    PEOPLE = "a population"
    OTHER = "something other than depths or people"


# The first that fits counts. HEC-RAS names a raster of depths "Depth (Max).Terrain", and "flood" alone says least.
_QUANTITIES = (
    (Quantity.OTHER, r"velocit|\b(dxv|arrival|duration|slope|landcover|land (cover|use)|ndvi)\b"),
    (Quantity.DEPTH, r"depth|tiefe|profond|diepte|hlbka|hĺbka|hloubka"),
    (Quantity.LEVEL, r"\b(wse|wsel|wsl|wsp|dem|dtm|dsm|srtm|stage)\b|water ?(surface|level)|elevation|wasserspiegel"),
    (Quantity.LEVEL, r"flood ?level|\b(terrain|altitude|navd|ngvd|maod)\b"),
    (Quantity.PEOPLE, r"\b(pop|ppp|pph|pd|gpw|hrsl)\b|popul|worldpop|landscan|dens|people|persons|\bresid|inhabit"),
    (Quantity.PEOPLE, r"einwohner|bevölk|obyvat|\b(demand|census)\b"),
    (Quantity.DEPTH, r"flood|inund|hochwasser|povod|\b(rp|hq) \d"),
)
_DEPTH_UNITS = {
    "ft": r"\b(ft|ftus|feet|foot)\b",
    "cm": r"\b(cm|centimet(re|er)s?)\b",
    "mm": r"\b(mm|millimet(re|er)s?)\b",
    "dm": r"\b(dm|decimet(re|er)s?)\b",
    "in": r"\binch(es)?\b|^in$",
    "m": r"\b(m|met(re|er)s?)\b",
}
_AREAS = {
    "km2": r"km ?2|km²|sq ?km|square kilomet\w+",
    "mi2": r"mi ?2|mi²|sq ?mi(les?)?|square miles?",
    "ha": r"ha|hectares?",
    "acre": r"acres?",
    "m2": r"m ?2|m²|sq ?m|square met\w+",
}


class Clue(NamedTuple):
    meaning: str
    source: str
    """For a message: "its name", or the band's own words."""
    is_stated: bool
    """Whether it is written in the file, and not only in its name."""


def quantity(raster: Raster) -> Clue | None:
    return _first(raster, _QUANTITIES)


def depth_unit(raster: Raster) -> Clue | None:
    # After a number, as in depth_10ft, a unit is the size of the cells or the height of a surge.
    return _first(raster, tuple((unit, rf"(?<!\d )(?:{words})") for unit, words in _DEPTH_UNITS.items()))


def unit_named(text: str) -> str | None:
    """Of depths, from a band's own unit, such as "US survey foot"."""
    return next((unit for unit, words in _DEPTH_UNITS.items() if re.search(words, _words(text))), None)


def density_area(raster: Raster) -> Clue | None:
    """The area that the values are per, or `cell` if they are said to be counts."""
    before = r"(?:\bper|\bpro|\bpar|\bpor|\bje|\bna|\bdensity|\bpeople|\bpersons|\binhabitants) ?"
    areas = tuple((area, rf"{before}(?:{words})\b") for area, words in _AREAS.items())
    # WorldPop's files are of people per pixel, people per hectare, or a population density, which is per km².
    worldpop = (("ha", r"\bpph\b"), ("km2", r"^[a-z]{3} pd \d{4} 1 km"))
    # The CF conventions write a unit as km-2, which has lost its sign by now.
    bare = (("km2", r"^(\w+ )?km 2$"), ("m2", r"^(\w+ )?m 2$"), ("ha", r"^(\w+ )?ha 1$"))
    areas += bare if re.search(r"(-|⁻)[12]$", raster.unit or "") else ()
    return _first(raster, (*areas, ("cell", r"\bper (grid )?(cell|pixel)|\bppp\b|\bcounts?\b"), *worldpop))


def density(raster: Raster) -> Clue | None:
    return _first(raster, (("density", r"densit|densid|popdens|\bdens\b|dichte|hustota"),))


def _first(raster: Raster, patterns: tuple[tuple[str, str], ...]) -> Clue | None:
    """What is written in the file comes before its name."""
    sources = [(text, f"its band's {shown(text)}", True) for text in (raster.unit, *raster.descriptions) if text]
    for text, source, is_stated in (*sources, (raster.name, "its name", False)):
        for meaning, pattern in patterns:
            if re.search(pattern, _words(text)):
                return Clue(meaning, source, is_stated)
    return None


def _words(text: str) -> str:
    return words_of(text.replace("/", " per "))
