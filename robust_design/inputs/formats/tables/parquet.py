"""A Parquet file, decoded in a process of its own, since some kinds of damage abort the decoder."""

import io
import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers import Geometry
from robust_design.inputs.formats.tables.cells import Cells
from robust_design.inputs.formats.tables.frames import frame_cells, wkb_of

# The shape comes first, so that a table past the limits is refused before it is unpacked.
_DECODER = """
import io, sys
import polars as pl
data = sys.stdin.buffer.read(int(sys.argv[1]))
scan = pl.scan_parquet(io.BytesIO(data))
geo = pl.read_parquet_metadata(io.BytesIO(data)).get("geo", "{}").encode().hex()
print(scan.select(pl.len()).collect().item(), len(scan.collect_schema()), geo or "7b7d", flush=True)
if sys.stdin.buffer.read(1):
    sys.stdout.buffer.write(scan.collect().write_ipc_stream(None).getbuffer())
"""


def parquet_cells(data: bytes, label: str) -> Cells:
    command, pipe = [sys.executable, "-P", "-c", _DECODER, str(len(data))], subprocess.PIPE
    with (
        suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as decoder,
    ):
        assert decoder.stdin and decoder.stdout
        decoder.stdin.write(data)
        decoder.stdin.flush()
        if shape := decoder.stdout.readline().split():
            limits.check_cells(label, int(shape[0]), int(shape[1]))
            decoded, _ = decoder.communicate(b"y")
            if decoder.returncode == 0:
                frame = pl.read_ipc_stream(io.BytesIO(decoded))
                return replace(
                    frame_cells(frame, label), geometry=_geometry(frame, bytes.fromhex(shape[2].decode()), label)
                )
    raise InputError(f"{label} is a damaged or cut-off Parquet file. Write it again.")


def _geometry(frame: pl.DataFrame, metadata: bytes, label: str) -> Geometry | None:
    """GeoParquet names its column of shapes, and their system. Left out, that is longitude and latitude."""
    with suppress(ValueError, KeyError, TypeError, AttributeError, pl.exceptions.ColumnNotFoundError):
        geo = json.loads(metadata)
        column = geo["primary_column"]
        crs = geo.get("columns", {}).get(column, {}).get("crs")
        named = crs.get("id", {}) if isinstance(crs, dict) else {}
        crs = f"{named['authority']}:{named['code']}" if named else json.dumps(crs) if isinstance(crs, dict) else crs
        if (stored := wkb_of(frame[column])) is not None:
            crs = None if crs in ("OGC:CRS84", "EPSG:4326") else crs
            return Geometry(label, stored, np.arange(1, len(stored) + 1), crs, usually_degrees=True)
    return None
