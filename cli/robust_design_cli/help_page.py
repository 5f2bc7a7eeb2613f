"""`--help`: the commands by a planner's questions, and a command's options under headings."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

_RANGE = re.compile(r"\s+\[x>=\d+\]$|; x>=\d+(?=\]$)")
_HEADINGS = {
    "How do I start?": ("example", "init", "check", "serve"),
    "Where should the stations go, and how many?": ("solve", "relocate", "sweep"),
    "How does a design fare under disruption?": ("evaluate", "scenarios"),
    "What will response times really be?": ("calibrate", "simulate", "fleet"),
    "Can it run on a cluster, or in another solver?": ("submit", "jobs", "export"),
}


class FrontPage(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, names in _HEADINGS.items():
            formatter.write_paragraph()
            formatter.write_text(heading)
            with formatter.indentation():
                formatter.write_dl([(f"{name:9}", self.commands[name].get_short_help_str(100)) for name in names])


class HelpPage(TyperCommand):
    """Typer's plain help has no headings, and shows Python's types and ranges."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.removesuffix("}...").strip("{}") for piece in super().collect_usage_pieces(ctx)]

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
