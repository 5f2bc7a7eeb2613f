"""The state of one reading of a problem."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.tables import Table, read_table
from robust_design.inputs.spec.source import TableSpec
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.problem import Note


@dataclass
class Reading:
    """Where the files are, and what has been read, assumed and found wrong so far."""

    folder: Path
    any_count: bool = False
    """Whether the number of stations may be left out."""
    files: list[Path] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    places: Points | None = None
    """These three are for a map of the inputs, which is most wanted when they have faults."""
    sites: Points | None = None
    network: RoadNetwork | None = None

    def inform(self, text: str) -> None:
        self.notes.append(Note("info", text))

    def warn(self, text: str) -> None:
        self.notes.append(Note("warning", text))

    @contextmanager
    def table(self, spec: TableSpec, expected: Iterable[str], name: str) -> Iterator[Table]:
        """Open a table, and keep its notes even if reading it fails."""
        table = read_table(spec, self.folder, expected, name)
        self.files += table.files
        try:
            yield table
        finally:
            self.notes += table.notes
