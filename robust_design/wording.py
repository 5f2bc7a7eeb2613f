"""Small pieces of messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def shown(value: object) -> str:
    """A user's value, quoted, short and on one line."""
    if value is None:
        return "(empty)"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:56]}…{text[-1]}"


def listed(values: Iterable[object], most: int = 5) -> str:
    values = list(values)
    text = ", ".join(map(shown, values[:most]))
    return text if len(values) <= most else f"{text} and {len(values) - most:,} more"


def joined(items: Sequence[str]) -> str:
    """As "a, b and c"."""
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size(byte_count: float, decimals: int = 1) -> str:
    if byte_count >= 2**30:
        return f"{byte_count / 2**30:,.{decimals}f} GiB"
    return f"{max(byte_count / 2**20, 0.1):.{decimals}f} MiB"


def sizes_apart(larger: int, smaller: int) -> tuple[str, str]:
    """Two sizes, with as many decimals as it takes to tell them apart."""
    for decimals in range(1, 4):
        if size(larger, decimals) != size(smaller, decimals):
            return size(larger, decimals), size(smaller, decimals)
    return f"{larger:,} bytes", f"{smaller:,} bytes"


def label(threshold: float) -> str:
    """A time as the key of a share."""
    return f"{threshold:.12g}"


def closest(unknown: str, known: Iterable[str]) -> str:
    return get_close_matches(unknown, known, 1, 0)[0]
