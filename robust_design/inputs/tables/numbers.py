"""Numbers as people write them: 1234.5, 1,234.5, 1234,5, 1.234,5, 1 234,5."""

from collections.abc import Iterable

import polars as pl

BLANK_WORDS = ["na", "n/a", "#n/a", "<na>", "nan", "null", "<null>", "none", "\\n"]

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WRITTEN_WITH = {
    ".": rf"^[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[, ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?{_EXPONENT}$",
    ",": rf"^[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[. ]\d{{3}})+)(?:,\d*)?{_EXPONENT}$",
}


def plain(text: pl.Series) -> pl.Series:
    """With an ordinary minus, and a space for each of the other marks that group digits."""
    return text.str.replace_many(["−", "\xa0", "\u202f", "\u2009", "'", "’"], ["-", " ", " ", " ", " ", " "])


def parsed(text: pl.Series, decimal: str) -> pl.Series:
    """The numbers in `plain` text with this decimal mark; null where it is none."""
    grouping = "," if decimal == "." else "."
    digits = text.str.replace_many([grouping, " ", decimal], ["", "", "."])
    readable = text.str.contains(_WRITTEN_WITH[decimal]) | ~text.str.contains(r"\d")
    return pl.select(pl.when(readable).then(digits.cast(pl.Float64, strict=False))).to_series()


def marks_shown(columns: Iterable[pl.Series]) -> dict[str, int]:
    """For each decimal mark, how many values can be read with it and not with the other."""
    counts = {".": 0, ",": 0}
    for text in columns:
        point, comma = (text.str.contains(_WRITTEN_WITH[mark]) for mark in ".,")
        counts["."] += int((point & ~comma).sum())
        counts[","] += int((comma & ~point).sum())
    return counts


def two_faced(text: pl.Series) -> pl.Series:
    """Values like 1,234 and 1.234, which either mark reads, but a thousand times apart."""
    return text.str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$").fill_null(False)
