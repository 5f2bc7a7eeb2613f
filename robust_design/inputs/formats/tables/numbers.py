"""Numbers as people write them: 1234.5, 1,234.5, 1234,5, 1.234,5, 1 234,5."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

BLANK_WORDS = ["na", "n/a", "#n/a", "<na>", "nan", "null", "<null>", "none", "\\n"]

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WRITTEN_WITH = {
    ".": rf"^[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[, ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?{_EXPONENT}$",
    ",": rf"^[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[. ]\d{{3}})+)(?:,\d*)?{_EXPONENT}$",
}


@dataclass(frozen=True)
class Notation:
    """What is known about how a table writes its numbers."""

    decimal: str | None = None
    """The mark that the user has stated."""
    delimiter: str | None = None
    """None for a format that has numbers of its own."""
    points_in_doubt: bool = False
    """Whether 1.234 is as likely to mean 1234: among semicolons, or as a text cell of a workbook."""

    def reads_plainly(self, cells: pl.Series) -> bool:
        """Whether cells that all parse as a program's numbers are sure to be meant so."""
        if self.decimal == "." or not cells.str.contains(".", literal=True).any():
            return True
        return self.decimal is None and marks_shown([cells.drop_nulls().head(100)])["."] > 0

    def decimal_mark(self, text: pl.Series, other_columns: Iterable[pl.Series]) -> tuple[str | None, bool]:
        """The mark of `plain` text, or None if it is unclear; and whether that is beyond doubt.

        The values themselves decide, else the other columns, else the kind of file.
        """
        if self.decimal:
            return self.decimal, True
        own, unclear = marks_shown([text]), text.filter(two_faced(text))
        has_comma, has_point = (bool(unclear.str.contains(mark, literal=True).any()) for mark in ",.")
        if self.delimiter is None and own[","] and has_point:
            return None, False
        if any(own.values()) or unclear.is_empty():
            return max(own, key=own.__getitem__), True
        others = [mark for mark, count in marks_shown(other_columns).items() if count]
        if self.delimiter is None:
            return (None, False) if has_comma or self.points_in_doubt or "," in others else (".", True)
        if len(others) == 1:
            return others[0], not (others == ["."] and self.points_in_doubt)
        if self.delimiter == ",":
            return ".", not has_comma
        return (None, False) if has_comma or self.points_in_doubt else (".", False)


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
