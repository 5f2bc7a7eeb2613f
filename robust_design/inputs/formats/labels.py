"""Matching the ids in one table to those of another."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.model.arrays import Flags, Indices
from robust_design.wording import shown

_MOST_COMPARED = 5_000


class Labels:
    """Distinct ids of one kind of thing: `site`, `place`, `road node`."""

    def __init__(self, ids: Sequence[str] | pl.Series, kind: str) -> None:
        self.ids = pl.Series("id", ids, pl.String)
        self.kind = kind

    def __len__(self) -> int:
        return len(self.ids)

    def positions(self, ids: pl.Series) -> Indices:
        """The position of each id; -1 for an unknown one."""
        known = ids.cast(pl.Enum(self.ids), strict=False)
        return known.to_physical().cast(pl.Int32).fill_null(-1).to_numpy()

    def header_positions(self, headers: Sequence[str]) -> Indices:
        """As `positions`, but a header may differ in case where that leaves no doubt."""
        names = pl.Series(headers, dtype=pl.String)
        lower = self.ids.str.to_lowercase()
        if lower.is_duplicated().any():
            return self.positions(names)
        exact = self.positions(names)
        loose = Labels(lower, self.kind).positions(names.str.to_lowercase())
        return np.where((exact >= 0) | np.isin(loose, exact), exact, loose)

    def locate(self, table: Table, header: str, among: Flags | None = None, advice: str = "") -> Indices:
        """The positions of a column's ids. An unknown one, in the rows `among`, is an error."""
        ids = table.text(header)
        positions = self.positions(ids)
        unknown = (positions < 0) if among is None else (positions < 0) & among
        table.refuse(
            unknown, header, f"is not a known {self.kind}", lambda row: f"{self.hint(ids[row])} {advice}".strip()
        )
        return positions

    def hint(self, unknown: str | None) -> str:
        """A sentence that points to the id that was probably meant."""
        if unknown is None:
            return "Fill it in."
        known = self.ids.to_list()
        if alike := [id_ for id_ in known if _bare(id_) == _bare(unknown)]:
            if alike[0].lstrip("0") == unknown.lstrip("0"):
                lost = "leading zeros were lost"
            elif alike[0].casefold() == unknown.casefold():
                return f"Did you mean {shown(alike[0])}? Upper and lower case differ."
            else:
                lost = "zeros were lost or added"
            return (
                f"Did you mean {shown(alike[0])}? Ids are text, and it looks as if {lost} in one of the "
                "files. Format the id columns as text and save them again."
            )
        if len(known) > _MOST_COMPARED:
            known.sort()
            start = max(int(np.searchsorted(np.array(known, object), unknown)) - _MOST_COMPARED // 2, 0)
            known = known[start : start + _MOST_COMPARED]
        nearest = get_close_matches(unknown[:200], known, 1, 0)
        return f"The nearest known id is {shown(nearest[0])}." if nearest else ""


def _bare(id_: str) -> str:
    """The id as a spreadsheet would leave it, had it taken it for a number."""
    if re.fullmatch(r"\d+\.\d*", id_):
        id_ = id_.rstrip("0").rstrip(".")
    return id_.lstrip("0").casefold()
