"""The one reader behind every table: bytes → cells → a `Table` with a header."""

from robust_design.inputs.formats.tables.reader import read_table
from robust_design.inputs.formats.tables.table import Table

__all__ = ["Table", "read_table"]
