"""How a problem file names a table and maps its columns."""

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("It should be a number")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]


class TableSpec(BaseModel):
    """A file or a data frame. A bare path or frame stands for `{ file = … }`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    file: Any
    sheet: str | int | None = None
    layer: str | None = Field(default=None, coerce_numbers_to_str=True)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_file(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | TableSpec) else {"file": value}

    @field_validator("file")
    @classmethod
    def _path_or_frame(cls, file: Any) -> Any:
        if isinstance(file, str | os.PathLike):
            if not (text := os.fspath(file).strip()) or "\0" in text:
                raise ValueError("It should name a file")
            return text
        if not hasattr(file, "columns"):
            raise ValueError("It should be a file name in quotes, or a data frame")
        return file

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n\0'):
            raise ValueError('It should be one character, such as ";" or "\\t"')
        return delimiter

    def path(self, folder: Path) -> Path | None:
        """Where the file is; None for a data frame."""
        if not isinstance(self.file, str):
            return None
        exact = folder / os.path.expanduser(self.file)
        return Path(os.path.abspath(exact if os.path.exists(exact) else _as_on_windows(folder, self.file)))


class PositionSpec(TableSpec):
    """A table of things with an id and a position."""

    id: str | None = None
    lat: str | None = None
    lon: str | None = None
    x: str | None = None
    y: str | None = None
    crs: str | None = None


def _as_on_windows(folder: Path, name: str) -> Path:
    """The path with backslashes as separators, and with case and composed accents not told apart."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    if PureWindowsPath(name).drive:
        return folder / name
    path = folder
    for part in Path(os.path.expanduser(name.replace("\\", "/"))).parts:
        if not os.path.exists(path / part) and os.path.isdir(path) and os.access(path, os.R_OK):
            alike = [entry for entry in os.listdir(path) if folded(entry) == folded(part)]
            part = alike[0] if len(alike) == 1 else part
        path /= part
    return path
