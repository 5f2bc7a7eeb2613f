"""KML and KMZ, as Google Earth, My Maps and ArcGIS write them. Each folder of placemarks is a layer.

KML can link to other files and addresses. So GDAL gets a copy with nothing but shapes, and the attributes are taken
here, as text.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.decoding import known_encoding, read_bytes, to_utf8
from robust_design.inputs.formats.layers import staging
from robust_design.inputs.formats.layers.gdal import shapes_in
from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.inputs.formats.layers.layer import Layer, chosen
from robust_design.inputs.formats.layers.projection import DEGREES
from robust_design.model.problem import Note
from robust_design.wording import counted, shown

ENDINGS = (".kml", ".kmz")
EVERY_FOLDER = "*"
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry")
_PARTS = (*_SHAPES, "outerBoundaryIs", "innerBoundaryIs")
_DEEPEST_SHAPE = 16
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_POSITION = re.compile(rf"{_NUMBER},{_NUMBER}(?:,{_NUMBER})?", re.ASCII)
_TABLE_ROW = re.compile(r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)
_BYTES_PER_CHARACTER = 12


def is_kml(path: Path, label: str) -> bool:
    start = staging.first_bytes(path, count=4096)
    if start.startswith(staging.ZIP_START):
        endings = {member.suffix.lower() for member in staging.members(path, label)}
        # A portal's download may offer the same layer in several formats, of which KML keeps the least.
        return bool(endings.intersection(ENDINGS)) and not endings.intersection((".shp", ".gpkg", ".gdbtable"))
    is_named = path.name.lower().removesuffix(".gz").endswith(ENDINGS)
    return is_named or re.match(rb"(?s)\W*(?=<).*?<(\w+:)?kml\b", start.replace(b"\0", b"")) is not None


def folder_names(path: Path, label: str) -> list[str]:
    return list(_folders(path, label, None, []))


def read_kml(path: Path, label: str, layer: str | None, encoding: str | None) -> Layer:
    notes: list[Note] = []
    folders = _folders(path, label, encoding, notes)
    if layer == EVERY_FOLDER:
        placemarks = [placemark for folder in folders.values() for placemark in folder]
    else:
        placemarks = folders[chosen(folders, layer, label, f' With layer = "{EVERY_FOLDER}" all are read as one.')]
    limits.check_count(len(placemarks), limits.MAX_FEATURES, f"features in {label}")
    rows = [_attributes(placemark) for placemark in placemarks]
    headers = list(dict.fromkeys(header for row in rows for header in row))
    limits.check_cells(label, len(rows), len(headers) + 1)
    columns = [pl.Series([row.get(header) for row in rows], dtype=pl.String) for header in headers]
    return Layer(headers, columns, _geometry(placemarks, label, notes), [path], notes)


def _folders(path: Path, label: str, encoding: str | None, notes: list[Note]) -> dict[str, list[Element]]:
    """The placemarks under the name of the folder that holds them."""
    folders: dict[str, list[Element]] = {}
    links = 0
    for name, data in _documents(path, label):
        root = _parsed(data, label, encoding, notes)
        links += sum(1 for _ in root.iter("NetworkLink"))
        for folder in root.iter():
            if placemarks := folder.findall("Placemark"):
                folders.setdefault((folder.findtext("name") or "").strip() or name, []).extend(placemarks)
    remedy = "Open it in Google Earth, and save the folder that holds the places themselves."
    if not folders:
        found = "only links to other files, which are not followed" if links else "no placemarks"
        raise InputError(f"{label} is KML with {found}. {remedy}")
    if links:
        notes.append(Note("warning", f"{label}: not followed: {counted(links, 'link')} to other files. {remedy}"))
    return folders


def _documents(path: Path, label: str, is_inner: bool = False) -> Iterator[tuple[str, bytes]]:
    if not staging.first_bytes(path).startswith(staging.ZIP_START):
        yield path.stem, read_bytes(path)
        return
    endings = ENDINGS[:1] if is_inner else ENDINGS
    members = [member for member in staging.members(path, label) if member.suffix.lower() in endings]
    with staging.unpacked(path, {str(number): member for number, member in enumerate(members)}, label) as folder:
        for number, member in enumerate(members):
            if not (is_inner and staging.first_bytes(folder / str(number)).startswith(staging.ZIP_START)):
                yield from ((member.stem, data) for _, data in _documents(folder / str(number), label, True))


def _parsed(data: bytes, label: str, encoding: str | None, notes: list[Note]) -> Element:
    """The document, without the namespaces of its tags."""
    limits.check_memory(f"Reading {label}", _BYTES_PER_CHARACTER * len(data))
    if encoding is None and (declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)):
        # UTF is told by the bytes, since an editor changes it and leaves the declaration as it was.
        encoding = known_encoding(declared[1].decode())
        encoding = None if encoding is None or encoding.startswith("utf") else encoding
    text = to_utf8(data, label, encoding, notes).decode().lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{label} is KML that defines entities, which are not read. Export it again.")
    # ArcGIS uses the prefix xsi without declaring it.
    text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is damaged or cut-off KML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _attributes(placemark: Element) -> dict[str, str | None]:
    row = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    row |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    description = placemark.findtext("description") or ""
    if not row:
        # ArcGIS keeps the attributes only in the table that it shows in a placemark's balloon.
        cells = ((html.unescape(key).strip(), html.unescape(value)) for key, value in _TABLE_ROW.findall(description))
        row = {key: None if value == "<Null>" else value for key, value in cells}
    own = {
        "name": placemark.findtext("name"),
        "address": placemark.findtext("address"),
        "timestamp": placemark.findtext("TimeStamp/when"),
        "description": None if row else description,
    }
    taken = {key.casefold() for key in row}
    return {key: value for key, value in own.items() if value and key not in taken} | row


def _geometry(placemarks: list[Element], label: str, notes: list[Note]) -> Geometry:
    parts = []
    for row, placemark in enumerate(placemarks):
        if (shape := next((child for child in placemark if child.tag in _SHAPES), None)) is not None:
            parts.append((row, _plain(shape, f"{label}, feature {row + 1}")))
    shapes = np.full(len(placemarks), None, object)
    if parts:
        body = "".join(f"<Placemark><name>{row}</name>{shape}</Placemark>" for row, shape in parts)
        document = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
        shapes = shapes_in(document.encode(), ".kml", len(placemarks), label, notes)
    return Geometry(label, shapes, np.arange(1, len(shapes) + 1), DEGREES)


def _plain(shape: Element, where: str, depth: int = 0) -> str:
    """The shape with nothing but its parts and their positions."""
    if depth > _DEEPEST_SHAPE:
        raise InputError(f"{where}: its shape cannot be read. Draw or export it again.")
    inside = "".join(_plain(part, where, depth + 1) for part in shape if part.tag in _PARTS)
    positions = " ".join((shape.findtext("coordinates") or "").split()).replace(" ,", ",").replace(", ", ",").split()
    # GDAL would read what it can of a faulty position, and take the rest for 0.
    if faulty := next((each for each in positions if not _POSITION.fullmatch(each)), None):
        raise InputError(f"{where}: {shown(faulty)} is not a position. Write longitude,latitude with decimal points.")
    if shape.tag == "Point" and len(positions) > 1:
        raise InputError(f"{where}: its point has {len(positions)} positions. Write one longitude,latitude.")
    if positions:
        inside += f"<coordinates>{' '.join(positions)}</coordinates>"
    return f"<{shape.tag}>{inside}</{shape.tag}>" if inside else ""
