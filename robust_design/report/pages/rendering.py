"""Templates and assets become one page that needs no other file."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robust_design.report import figures
from robust_design.report.pages.charts import shown_name
from robust_design.report.pages.tiles import tiles
from robust_design.wording import counted

if TYPE_CHECKING:
    from jinja2 import Environment

_HERE = Path(__file__).parent
ASSETS = _HERE / "assets"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False, "default": vars}
    environment.globals["asset"] = lambda name: Markup((ASSETS / name).read_text(encoding="utf-8"))
    environment.globals["tiles"] = tiles
    environment.globals["infinity"] = math.inf
    environment.tests["known"] = _known
    environment.filters.update(
        number=_or_dash(figures.number),
        amount=_or_dash(figures.amount),
        percent=_or_dash(figures.percent),
        counted=counted,
        scenario=shown_name,
    )
    return environment


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _or_dash(text: Callable[[float], str]) -> Callable[[float], str]:
    return lambda value: text(value) if _known(value) else "–"
