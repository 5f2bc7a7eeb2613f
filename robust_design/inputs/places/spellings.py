"""Names that are written in two ways, or that an earlier program has garbled."""

import re
from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.reading import Reading
from robust_design.wording import listed, shown

_MOST_SHOWN = 5
_GARBLED = r"[ÃÄÅĂĹÐÑ][^\x00-\x7f]|\ufffd"


def group_spellings(limited: list[str], written: Iterable[str], reading: Reading) -> dict[str, str]:
    """The group of each name. Names that differ only in case or spacing are one, unless each has its own limits."""

    def folded(name: str) -> str:
        return " ".join(name.casefold().split())

    names = list(dict.fromkeys(written))
    # Of several spellings, that under [groups] counts, or else the first.
    first = {folded(name): name for name in reversed([*limited, *names])}
    spelling = {name: name if name in limited else first[folded(name)] for name in names}
    alike: dict[str, list[str]] = {}
    for name in names:
        # Punctuation counts between digits: 1.12 is not 11.2.
        key = header_key(re.sub(r"(?<=\d)\W(?=\d)", "x", name))
        alike.setdefault(re.sub(r"(?<!\d)0+(?=\d)", "", key), []).append(name)
    for same in [each for each in alike.values() if len(each) > 1 and not set(each) <= set(limited)][:_MOST_SHOWN]:
        if len({spelling[name] for name in same}) == 1:
            reading.warn(f"The groups {listed(same)} are taken as one. If they are not, give them different names.")
        else:
            reading.warn(f"The groups {listed(same)} look alike, but are separate. If they are one, spell it one way.")
    return spelling


def warn_of_garbled(table: Table, names: pl.Series) -> None:
    """UTF-8 that some program took for a code page stays garbled, however it is saved."""
    for name in names.filter(names.str.contains(_GARBLED)).head(20):
        if "\ufffd" in name:
            table.warn(f"{shown(name)} has lost a letter to a wrong encoding. Export the file again, as UTF-8.")
            return
        for code_page in ("cp1252", "cp1250", "latin-1"):
            with suppress(UnicodeError):
                meant = name.encode(code_page).decode()
                table.warn(f"{shown(name)} looks like a garbled {shown(meant)}. Export the file again, as UTF-8.")
                return
