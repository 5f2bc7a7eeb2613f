"""What every file format is first turned into."""

import re
import unicodedata
from dataclasses import dataclass, field

import polars as pl

from robust_design.inputs.formats.layers import Geometry
from robust_design.model.arrays import Indices
from robust_design.model.problem import Note


@dataclass
class Cells:
    """A grid of cells. Columns hold text, or numbers where the format stores them as such."""

    frame: pl.DataFrame
    headers: list[str] | None = None
    """None where the header is still one of the rows."""
    first_row: int = 1
    """The number by which a user knows the first row."""
    delimiter: str | None = None
    fields: Indices | None = None
    """How many fields each line has, for text whose lines differ in that."""
    points_in_doubt: bool = False
    """See `Notation`."""
    geometry: Geometry | None = None
    notes: list[Note] = field(default_factory=list)


def tidy(text: str) -> str:
    """Text as it is compared: trimmed, accents composed, no-break spaces plain."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def header_key(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold())


def without_brackets(header: str) -> str:
    """`Time` from `Time (min)`."""
    return re.sub(r"[(\[（][^()\[\]]*[)\]）]\s*$", "", header)
