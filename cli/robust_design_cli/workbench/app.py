"""The page, its scripts, and the routes behind it."""

import html
import mimetypes
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from robust_design import __version__
from robust_design.errors import RobustDesignError
from robust_design.report.pages.rendering import ASSETS
from robust_design.report.pages.tiles import tiles
from robust_design_cli.workbench import fields
from robust_design_cli.workbench.bench import Bench
from robust_design_cli.workbench.routes import comparing, designs, disrupting, inputs, jobs, planning
from robust_design_cli.workbench.runner import BusyError

_STATIC = Path(__file__).parent / "static"


def build_app(bench: Bench) -> FastAPI:
    # The pages that FastAPI offers for reading the description come from a CDN.
    app = FastAPI(title="Robust Design workbench", version=__version__, docs_url=None, redoc_url=None)
    app.state.bench = bench
    for routes in (inputs, planning, disrupting, comparing, designs, jobs):
        app.include_router(routes.router, prefix="/api")
    for kind in (RobustDesignError, RequestValidationError, OSError, MemoryError, Exception):
        app.add_exception_handler(kind, _explain)

    # Windows may have another type for it in its registry, and a browser would then refuse the modules.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.mount("/report", StaticFiles(directory=ASSETS))
    source = tiles()
    page = (_STATIC / "index.html").read_text(encoding="utf-8").replace("{tiles}", html.escape(source.source))
    policy = f"default-src 'self'; img-src 'self' data: {source.origin}; base-uri 'none'; form-action 'none'"

    @app.get("/", include_in_schema=False)
    def index() -> HTMLResponse:
        return HTMLResponse(page, headers={"Content-Security-Policy": policy})

    return app


def _fault(fault: Any) -> str:
    if isinstance(refusal := fault.get("ctx", {}).get("error"), RobustDesignError):
        return fields.described(refusal)
    return f"{fault['loc'][-1]}: {fault['msg']}."


def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        faults = [_fault(fault) for fault in error.errors()]
        return JSONResponse({"error": "\n".join(faults).encode(errors="replace").decode()}, 422)
    status = 409 if isinstance(error, BusyError) else 400 if isinstance(error, RobustDesignError) else 500
    text = fields.described(error).encode(errors="replace").decode()
    settings = [each.model_dump(mode="json") for each in fields.mentions(error)]
    return JSONResponse({"error": text, **({"settings": settings} if settings else {})}, status)
