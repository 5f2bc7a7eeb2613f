"""Columns that were not used, though their names suggest that they bear on the answer."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from robust_design.inputs.formats.tables.table import Table
from robust_design.inputs.formats.words import words_of
from robust_design.wording import listed


class Hint(NamedTuple):
    pattern: str
    """Sought in a header's words, which are in lower case with spaces between them."""
    meaning: str
    advice: str
    """`{}` stands for the header."""
    is_warning: bool = True


def note_unused(table: Table, hints: Iterable[Hint], but: Iterable[str] = ()) -> None:
    """`but` lists further headers that were heeded. A column that is empty tells nothing."""
    left = [header for header in table.unused if header not in set(but)]
    for hint in hints:
        fitting = [header for header in left if re.search(hint.pattern, words_of(header))]
        if fitting := [header for header in fitting if table.text(header).null_count() < len(table)]:
            left = [header for header in left if header not in fitting]
            report = table.warn if hint.is_warning else table.inform
            verb = "is" if len(fitting) == 1 else "are"
            report(f"{listed(fitting)} may give {hint.meaning}, and {verb} not used. {hint.advice.format(fitting[0])}")
