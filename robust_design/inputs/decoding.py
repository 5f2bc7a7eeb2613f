"""Bytes → UTF-8 with Unix line ends."""

import codecs
import gzip
import re
import zlib
from collections import Counter
from pathlib import Path

from robust_design import limits
from robust_design.errors import InputError
from robust_design.model.problem import Note
from robust_design.wording import shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A list of towns is too short for the statistics of running text to tell the Latin code pages apart.
# Under the right one, though, its accented letters all come from one language's alphabet.
_ALPHABETS = {
    "cp1250": ("áäčďéíĺľňóôŕšťúýž", "áčďéěíňóřšťúůýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1252": ("äöüßé", "àâçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé", "áæðéíóöúýþ"),
}
_OTHER_CODE_PAGES = ("cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "gbk", "cp932", "cp949", "big5")
_COPIES_WHILE_DECODING = 3


def read_bytes(path: Path, limit: int = limits.MAX_FILE_BYTES) -> bytes:
    """A file's content, unpacked if it is gzip."""
    limits.check_file(path, limit)
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        byte_count = _unpacked_size(path) if packed else path.stat().st_size
        limits.check_memory(f"Reading {path.name}", byte_count * _COPIES_WHILE_DECODING)
        return gzip.decompress(path.read_bytes()) if packed else path.read_bytes()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged or cut-off gzip file. Copy or pack it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _unpacked_size(path: Path) -> int:
    """Counted without keeping anything, since the size that gzip states may be false."""
    total = 0
    with gzip.open(path) as file:
        while block := file.read(2**24):
            total += len(block)
            limits.check_unpacked(path.name, total)
            limits.check_memory(f"Unpacking even the start of {path.name}", total * _COPIES_WHILE_DECODING)
    return total


def to_utf8(data: bytes, label: str, encoding: str | None, notes: list[Note]) -> bytes:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    if encoding and not _says_utf(encoding) and not data.isascii() and is_text_in(data, "utf-8") and _mostly_utf8(data):
        advice = 'If its accents come out garbled, write encoding = "utf-8".'
        notes.append(Note("warning", f"{label} is read as {encoding}, but its bytes look like UTF-8. {advice}"))
    if encoding or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").encode()
        except LookupError:
            raise InputError(f'{label}: encoding {encoding!r} is not known. Try "cp1250" or "utf-8".') from None
        except UnicodeDecodeError as error:
            if encoding or _mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{label}, row {line}: the byte 0x{data[error.start]:02X} is not {encoding or 'UTF-8'} "
                    "text. Type that cell again, or save the file as UTF-8."
                ) from None
            data = data.decode(_code_page(data, label, notes)).encode()
        except ValueError:
            raise InputError(f"{label} is not text in {encoding!r}. Save it as UTF-8.") from None
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"{label}, row {line}: a zero byte, so this is damaged or not text. Save it again.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def known_encoding(name: str) -> str | None:
    """Python's own name for it, if it is an encoding of text."""
    try:
        b"a".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def is_text_in(data: bytes, encoding: str) -> bool:
    """Its last letter may be cut off."""
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeError:
        return False
    return True


def better_code_page(data: bytes, named: str) -> str | None:
    """Another code page, if the text makes much more sense in it than in the Latin one that its file names."""
    named = "cp1252" if named == "iso8859-1" else named
    if named not in _ALPHABETS:
        return None
    sample = data[: 2**16]
    best = _likely_code_pages(sample)[0]
    fit, high = _fit(sample, named), len(re.findall(rb"[\x80-\xff]", sample))
    is_better = _fit(sample, best) > fit + high / 10 if best in _ALPHABETS else fit < 0.7 * high
    return best if is_better and sample.decode(best, "replace") != sample.decode(named, "replace") else None


def _says_utf(encoding: str) -> bool:
    return (known_encoding(encoding) or "utf").startswith("utf")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data[: 2**22].decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= max(2 * broken, 1)


def guessed_encoding(data: bytes, label: str, notes: list[Note]) -> str:
    return "utf-8" if _mostly_utf8(data) else _code_page(data, label, notes)


def _code_page(data: bytes, label: str, notes: list[Note]) -> str:
    lines = [line for line in data[: 2**22].splitlines() if not line.isascii()] or [data]
    sample = b"\n".join(lines[:2000])
    for encoding in _likely_code_pages(sample):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        words = re.findall(r'[^\s,;"]+', sample[:4000].decode(encoding, "ignore"))
        examples = ", ".join(map(shown, list(dict.fromkeys(w for w in words if not w.isascii()))[:3]))
        advice = "If that looks wrong, save the file as UTF-8, or give its `encoding`."
        notes.append(Note("warning", f"{label} is not UTF-8. Read as {encoding} it has {examples}. {advice}"))
        return encoding
    raise InputError(
        f'{label} is not text in a known encoding. Save it as UTF-8, or give the encoding, such as encoding = "cp1250".'
    )


def _likely_code_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    high = len(re.findall(rb"[\x80-\xff]", sample))
    beside_latin = len(re.findall(rb"(?<=[A-Za-z])[\x80-\xff]|[\x80-\xff](?=[A-Za-z])", sample))
    pages = list(_ALPHABETS) if beside_latin > high / 2 else [*_ALPHABETS, *_OTHER_CODE_PAGES]
    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=pages)]
    latin = sorted(_ALPHABETS, key=lambda page: (-_fit(sample, page), page not in ranked[:1]))
    return latin if beside_latin > high / 2 else ranked + latin


def _fit(sample: bytes, code_page: str) -> int:
    """How many of the sample's letters are in the best-fitting alphabet of the code page."""
    letters = Counter(sample.decode(code_page, "replace").lower())
    return max(sum(letters[letter] for letter in alphabet) for alphabet in _ALPHABETS[code_page])
