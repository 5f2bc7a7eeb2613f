"""The text of a shapefile. What its .cpg file and its header say of the encoding is held against the bytes."""

import re
from pathlib import Path

import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.decoding import better_code_page, guessed_encoding, is_text_in, known_encoding
from robust_design.model.problem import Note
from robust_design.wording import shown

BYTE_FOR_BYTE = "ISO-8859-1"
_LANGUAGE_BYTE = 29
# dBASE's language drivers. 0x57 is left out: it means the code page of whichever machine wrote the file.
_DRIVERS = {
    437: (0x01, 0x09, 0x0B, 0x0D, 0x0F, 0x11, 0x15, 0x18, 0x19, 0x1B),
    850: (0x02, 0x0A, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x1A, 0x1D, 0x25, 0x37),
    852: (0x1F, 0x22, 0x23, 0x40, 0x64, 0x87),
    737: (0x6A, 0x86),
    857: (0x6B, 0x88),
    860: (0x24,),
    861: (0x67,),
    863: (0x1C, 0x6C),
    865: (0x08, 0x17, 0x66),
    866: (0x26, 0x65),
    874: (0x50, 0x7C),
    932: (0x13, 0x7B),
    936: (0x4D, 0x7A),
    949: (0x4E, 0x79),
    950: (0x4F, 0x78),
    1250: (0xC8,),
    1251: (0xC9,),
    1252: (0x03, 0x58, 0x59),
    1253: (0xCB,),
    1254: (0xCA,),
    1255: (0x7D,),
    1256: (0x7E,),
    1257: (0xCC,),
}


def named_encoding(shp: Path) -> str | None:
    """By the .cpg file, or else by the header of the .dbf."""
    if (cpg := shp.with_suffix(".cpg")).exists():
        with cpg.open("rb") as file:
            name = file.read(100).decode("ascii", "ignore").replace("\0", "").strip()
        name = re.sub(r"(?i)^(ANSI|OEM)\s*", "", name)
        name = re.sub(r"^8859[-_ ]?(?=\d)", "ISO-8859-", name)
        if name.isdecimal():
            name = f"ISO-8859-{int(name) - 28590}" if 28590 < int(name) <= 28605 else f"cp{name}"
        if encoding := known_encoding(name):
            return encoding
    with shp.with_suffix(".dbf").open("rb") as file:
        driver = file.read(_LANGUAGE_BYTE + 1)[-1]
    return next((f"cp{page}" for page, drivers in _DRIVERS.items() if driver in drivers), None)


def decoded(
    headers: list[str], columns: list[pl.Series], label: str, stated: str | None, named: str | None, notes: list[Note]
) -> tuple[list[str], list[pl.Series]]:
    """From text that was read byte for byte. The user's `stated` encoding overrules the one that the file `named`."""
    texts = pl.concat([pl.Series(headers, dtype=pl.String), *(each for each in columns if each.dtype == pl.String)])
    accented = texts.filter(texts.str.len_bytes() != texts.str.len_chars()).unique(maintain_order=True)
    if accented.is_empty():
        return headers, columns
    raw = [text.encode(BYTE_FOR_BYTE, "replace") for text in accented]
    if stated and not known_encoding(stated):
        raise InputError(f'{label}: encoding {stated!r} is not known. Try "cp1250" or "utf-8".')
    encoding = stated or _encoding(raw, named, label, notes)
    if faulty := next((data for data in raw if not is_text_in(data, encoding)), None):
        example = shown(faulty.decode(encoding, "replace"))
        notes.append(Note("warning", f"{label}: {example} is not all {encoding}. Give the right `encoding`."))
    # A field has a fixed number of bytes, which may end in the middle of a letter.
    spelt = {text: data.decode(encoding, "replace").rstrip("\ufffd") for text, data in zip(accented, raw, strict=True)}
    columns = [each.replace(spelt) if each.dtype == pl.String else each for each in columns]
    return [spelt.get(header, header) for header in headers], columns


def _encoding(raw: list[bytes], named: str | None, label: str, notes: list[Note]) -> str:
    sample = b"\n".join(raw)
    # Accented text in a code page is hardly ever valid UTF-8 by chance.
    if all(is_text_in(data, "utf-8") for data in raw) and not sample.decode(errors="ignore").isascii():
        if named not in (None, "utf-8"):
            text = f"{label} says that it is in {named}, but its text is UTF-8, and is read so."
            notes.append(Note("warning", f'{text} Say so with encoding = "utf-8".'))
        return "utf-8"
    if named in (None, "utf-8") or not all(is_text_in(data, str(named)) for data in raw):
        return guessed_encoding(sample, label, notes)
    assert named is not None
    if other := better_code_page(sample, named):
        word = next(data for data in raw if data.decode(named, "replace") != data.decode(other, "replace"))
        text = f"{label} says that it is in {named}, which gives {shown(word.decode(named, 'replace'))}."
        notes.append(Note("warning", f'{text} For {shown(word.decode(other, "replace"))}, add encoding = "{other}".'))
    return named
