"""A table whose columns are found by name, and whose faults are reported by row."""

import json
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.layers import Geometry
from robust_design.inputs.formats.tables import numbers
from robust_design.inputs.formats.tables.cells import header_key, tidy, without_brackets
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.problem import Note
from robust_design.spreadsheet import unguarded
from robust_design.wording import counted, listed, shown

_ROWS_SHOWN = 5
_YES = ["1", "1.0", "1,0", "true", "yes", "y", "x", "áno", "ano", "ja"]
_NO = ["0", "0.0", "0,0", "false", "no", "n", "nie", "ne", "nein", "", *numbers.BLANK_WORDS]
_FORMULA_ERROR = r"^#(?:[A-Z_/0]+!|NAME\?)$"
_FORMULA_FAULT = "is a formula's error", "Mend the formula, or type the value in."


def _name_key(name: str) -> str:
    return header_key(without_brackets(name) or name)


class Table:
    """`rows` holds the number by which the user knows each row; `short` marks lines that end early."""

    def __init__(
        self,
        label: str,
        path: Path | None,
        frame: pl.DataFrame,
        headers: Sequence[str],
        rows: Indices,
        *,
        short: Flags | None,
        notation: numbers.Notation,
        notes: Iterable[Note],
    ) -> None:
        self.label, self.path, self.rows = label, path, rows
        self.short = np.zeros(len(rows), bool) if short is None else short
        self.files = [path] if path else []
        """Every file that was read for it: a shapefile has several."""
        self.geometry: Geometry | None = None
        """The shape of each row, in a layer or GeoJSON."""
        self.headers: list[str] = []
        self.unnamed: list[str] = []
        self._columns: dict[str, pl.Series] = {}
        for position, (header, column) in enumerate(zip(headers, frame.get_columns(), strict=True), 1):
            if not header and column.null_count() == len(column):
                continue
            if not header or header.startswith(("Unnamed: ", "__index_level_")):
                self.unnamed.append(header := f"(column {position})")
            self.headers.append(header)
            self._columns[header] = column
        self._rows_read = len(rows)
        self._notation = notation
        self._taken: dict[str, str] = {}
        self._notes = list(notes)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def notes(self) -> list[Note]:
        """What was assumed, with the columns taken so far."""
        taken = [role if role == name else f"{role} = {shown(name)}" for role, name in self._taken.items()]
        columns = f"; columns {', '.join(taken)}" if taken else ""
        of_shapes = self.geometry.notes if self.geometry else []
        return [Note("info", f"{self.label}: {counted(self._rows_read, 'row')}{columns}."), *self._notes, *of_shapes]

    @property
    def unused(self) -> list[str]:
        return [header for header in self.headers if header not in (*self._taken.values(), *self.unnamed)]

    def keep_rows(self, wanted: Flags) -> None:
        """Go on with only these rows, under their own numbers."""
        self._columns = {header: column.filter(wanted) for header, column in self._columns.items()}
        self.rows, self.short = self.rows[wanted], self.short[wanted]
        if self.geometry is not None:
            self.geometry = replace(self.geometry, stored=self.geometry.stored[wanted], rows=self.rows)

    def release(self, role: str) -> None:
        """Take back a column that was found by its name, and turns out to be something else."""
        self._taken.pop(role, None)

    def inform(self, text: str) -> None:
        self._notes.append(Note("info", f"{self.label}: {text}"))

    def warn(self, text: str) -> None:
        self._notes.append(Note("warning", f"{self.label}: {text}"))

    def has_taken(self, role: str) -> bool:
        return role in self._taken

    def where(self, position: int) -> str:
        return f"{self.label}, row {self.rows[position]}"

    def matching(self, names: Iterable[str]) -> list[str]:
        """The headers that fit any of the names, in the order of the names."""
        keys: dict[str, list[str]] = {}
        for header in self.headers:
            keys.setdefault(_name_key(header), []).append(header)
        return [header for name in dict.fromkeys(map(_name_key, names)) for header in keys.get(name, ())]

    def find(self, role: str, usual: Iterable[str] = (), mapped: str | None = None) -> str | None:
        """The header that the user mapped, or else the first to fit the role's own name or a usual one."""
        if mapped == "":
            return None
        if mapped is not None:
            alike = [header for header in self.headers if header == tidy(mapped)]
            alike = alike or [header for header in self.headers if header_key(header) == header_key(mapped)]
            if not alike:
                raise InputError(f"{self.label} has no column {shown(mapped)} for {role}. {self._found()}")
        elif fitting := self.matching([role, *usual]):
            alike = self.matching(fitting[:1])
            alike = [header for header in alike if header == role] or alike
        else:
            return None
        if len(alike) > 1:
            raise InputError(
                f"{self.label} has {len(alike)} columns for {role}: {listed(alike)}. "
                f"Rename one, or choose: {self.mapping(role, alike[0])}."
            )
        self._taken[role] = alike[0]
        return alike[0]

    def require(self, role: str, usual: Iterable[str] = (), mapped: str | None = None) -> str:
        if mapped == "" and self.unnamed:
            mapped = self.unnamed[0]
        if (header := self.find(role, usual, mapped)) is None:
            raise InputError(
                f"{self.label} has no column for {role}. {self._found()} "
                f"Name the right one, like this: {self.mapping(role, (self.unused or ['…'])[0])}."
            )
        return header

    def mapping(self, key: str, value: str | bool) -> str:
        """The inline table that gives a column a role, or sets an option."""
        text = json.dumps(value, ensure_ascii=False)
        if self.path is None:
            return f'{{"file": frame, "{key}": {value if isinstance(value, bool) else text}}}'
        file, _, layer = self.label.split(" (sheet ")[0].partition(" (layer ")
        chosen = f', layer = "{layer[:-1]}"' if layer else ""
        return f'{{ file = "{file}"{chosen}, {key} = {text} }}'

    def _found(self) -> str:
        return f"Its headers are {listed(self.headers, 20)}."

    def text(self, header: str) -> pl.Series:
        """A column as text, null where it is empty."""
        column = self._columns[header]
        if column.dtype.is_float():
            return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        column = column.cast(pl.String)
        if (column.str.len_bytes() != column.str.len_chars()).any():
            column = column.str.normalize("NFC").str.replace_all("\xa0", " ", literal=True)
        return column

    def unguard(self, header: str, known: Container[str] = ()) -> None:
        """Take off the apostrophes that keep a spreadsheet from running a text, but for `known` ids that have one."""
        column = self.text(header)
        texts = column.filter(column.str.starts_with("'")).unique().to_list()
        if texts := [text for text in texts if text not in known or unguarded(text) in known]:
            self._columns[header] = column.replace(texts, list(map(unguarded, texts)))

    def ids(self, header: str) -> pl.Series:
        ids = self.text(header)
        self.refuse(ids.is_null().to_numpy(), header, "is missing", "Fill it in, or delete the row.")
        if ids.str.starts_with("#").any():
            self.refuse((ids.str.contains(_FORMULA_ERROR) | (ids == "#N/A")).to_numpy(), header, *_FORMULA_FAULT)
        return ids

    def unique_ids(self, header: str) -> pl.Series:
        ids = self.ids(header)
        broken = ids.str.contains(r"[\x00-\x1f]").to_numpy()
        self.refuse(broken, header, "holds a line break or a control character", "Look for a stray quotation mark.")

        def both_rows(position: int) -> str:
            first = self.rows[(ids == ids[position]).arg_true()[0]]
            return f"It is in row {first} and row {self.rows[position]}: merge them, or give each its own id."

        self.refuse(~ids.is_first_distinct().to_numpy(), header, "is listed twice", both_rows)
        return ids

    def flags(self, header: str) -> Flags:
        words = self.text(header).fill_null("").str.to_lowercase()
        self.refuse(~words.is_in(_YES + _NO).to_numpy(), header, "is not yes or no", "Write 1 or 0.")
        return words.is_in(_YES).to_numpy()

    def is_text(self, header: str) -> bool:
        return self._columns[header].dtype == pl.String

    def has_digits(self, header: str) -> bool:
        return not self.is_text(header) or bool(self._columns[header].str.contains(r"\d").any())

    def has_numbers(self, header: str) -> bool:
        column = self._columns[header]
        return column.dtype != pl.String or bool(column.str.contains(r"^[-+]?[\d.,\s]+$").any())

    def numbers(self, header: str, words: dict[str, str] | None = None) -> Floats:
        """A column's numbers; NaN for an empty cell, NA or NULL. `words` spells other words as numbers."""
        return self.matrix([header], words)[:, 0]

    def amounts(self, header: str, most: float, remedy: str, infinite: str | None = None) -> Floats:
        """A column with a number from 0 to `most` in every row, or the word that stands for infinity."""
        faults = Faults()
        values = self.numbers(header, {infinite: "inf"} if infinite else None)
        too_large = (values > most) & (np.isfinite(values) | (infinite is None))
        for bad, complaint in (
            (np.isnan(values), "is missing"),
            (values < 0, "is negative"),
            (too_large, "is too large"),
        ):
            faults.attempt(self.refuse, bad, header, complaint, remedy)
        faults.raise_any()
        return values

    def matrix(self, headers: Sequence[str], words: dict[str, str] | None = None) -> Floats:
        """The numbers [rows, headers]. The columns are read as one, so they share a decimal mark."""
        columns = [self._columns[header] for header in headers]
        typed = all(column.dtype != pl.String for column in columns)
        cells = pl.concat([column.cast(pl.Float64 if typed else pl.String) for column in columns], rechunk=False)
        values = cells.cast(pl.Float64, strict=False)
        if not typed and (values.null_count() > cells.null_count() or not self._notation.reads_plainly(cells)):
            values = self._written_numbers(cells, headers, words or {})
        return values.to_numpy(writable=True).reshape(len(headers), len(self)).T

    def _written_numbers(self, cells: pl.Series, headers: Sequence[str], words: dict[str, str]) -> pl.Series:
        """The careful way, taken once for each distinct spelling."""
        spellings = cells.drop_nulls().unique()
        text = numbers.plain(spellings).str.to_lowercase().replace(dict.fromkeys(numbers.BLANK_WORDS, "nan") | words)

        def refuse(bad: pl.Series, complaint: str, remedy: str) -> None:
            if bad.any():
                mask = cells.is_in(spellings.filter(bad).implode()).fill_null(False).to_numpy()
                self.refuse_cells(mask.reshape(len(headers), -1).T, headers, complaint, remedy)

        refuse(spellings.str.contains(_FORMULA_ERROR), *_FORMULA_FAULT)
        others = (numbers.plain(self._columns[name].head(1000).cast(pl.String)) for name in self.headers[:50])
        decimal, sure = self._notation.decimal_mark(text, others)
        if decimal is None:
            remedy = f'Say which mark is the decimal one: {self.mapping("decimal", ",")}, or decimal = ".".'
            refuse(numbers.two_faced(text), "could have decimals or thousands", remedy)
        values = numbers.parsed(text, decimal or ".")
        name = "comma" if decimal == "," else "point"
        refuse(values.is_null(), "is not a number", f"Write only digits, with a decimal {name}.")
        if not sure:
            example = text.filter(numbers.two_faced(text)).sort().head(1)
            self.warn(
                f"{shown(example[0])} is read as {numbers.parsed(example, decimal or '.')[0]:g}. "
                f"If that is wrong, write {self.mapping('decimal', ',')}."
            )
        return cells.replace_strict(spellings, values, default=None, return_dtype=pl.Float64)

    def refuse(self, bad: Flags, header: str, complaint: str, remedy: str | Callable[[int], str]) -> None:
        """Raise, if any row is `bad`, with a line for each of the first: file, row, value and remedy."""
        self.refuse_cells(bad[:, None], [header], complaint, remedy)

    def refuse_cells(
        self, bad: Flags, headers: Sequence[str], complaint: str, remedy: str | Callable[[int], str]
    ) -> None:
        if not bad.any():
            return
        lines = []
        for row in np.flatnonzero(bad.any(axis=1))[:_ROWS_SHOWN].tolist():
            header = headers[int(bad[row].argmax())]
            value = self._columns[header][row]
            cell = header if len(headers) == 1 else f"in column {shown(header)}, the value"
            cell += "" if value is None else f" {shown(value)}"
            lines.append(f"{self.where(row)}: {cell} {complaint}. {remedy if isinstance(remedy, str) else remedy(row)}")
        if more := int(bad.sum()) - len(lines):
            lines.append(f"{self.label}: and {counted(more, 'more cell')} like that.")
        raise InputError("\n".join(lines))
