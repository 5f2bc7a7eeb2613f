"""A command's `--help`: its own options first, then the shared ones under headings."""

import re
from typing import Any

from typer.core import TyperCommand

_RANGE = re.compile(r"\s+\[x>=\d+\]$|; x>=\d+(?=\]$)")


class HelpPage(TyperCommand):
    """Typer's plain help has no headings, and shows Python's types and ranges."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.strip("{}") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                name, text = record
                if parameter.param_type_name == "argument":
                    sections["Arguments"].append((name.split()[0], text.removesuffix("  [required]")))
                else:
                    heading = getattr(parameter, "rich_help_panel", None) or "Options"
                    sections.setdefault(heading, []).append((name, _RANGE.sub("", text)))
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
