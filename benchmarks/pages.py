"""Measured text goes into the docs between <!-- NAME --> and <!-- /NAME -->."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def write(page, name, text):
    path, marked = DOCS / page, re.compile(rf"(?s)(?<=<!-- {name} -->\n).*(?=<!-- /{name} -->)")
    updated, count = marked.subn(lambda _: f"{text}\n", path.read_text("utf-8"))
    if not count:
        raise SystemExit(f"{path} has no place for {name}.")
    path.write_text(updated, "utf-8")
