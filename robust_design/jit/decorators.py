"""How kernels are compiled and cached."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import config, njit

CHECKS_BOUNDS = bool(getattr(config, "BOUNDSCHECK", False))
"""With NUMBA_BOUNDSCHECK=1, as the kernels' own tests run, an index out of range raises IndexError."""

# Kernels allocate nothing, which spares them reference counting and most of their compile time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from robust_design\.([\w.]+) import ", re.MULTILINE)


def kernel(function: Callable[..., Any]) -> Any:
    """Decorates a function that Python calls."""
    # Numba renews its cache only when a kernel's own file changes, and would miss a change in a helper's.
    function.__qualname__ += f"_{_digest_of(Path(function.__code__.co_filename))}"
    compiled = njit(nogil=True, **_OPTIONS)(function)
    # The cache does not tell checked code from unchecked. With nowhere to write, each process compiles for itself.
    if not CHECKS_BOUNDS:
        with suppress(RuntimeError):
            compiled.enable_caching()
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Decorates a function that only kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return njit(forceinline=True, **options)(function)


def sources_of(module: Path) -> list[Path]:
    """The files that a module's kernels are made from: this package, and what it imports from its own subject.

    So a change to the simulator leaves the solver's compiled code as it is, and the other way round.
    """
    subject = module.relative_to(_PACKAGE).parts[0]
    found, waiting = set(Path(__file__).parent.glob("*.py")), [module]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += [each for each in _imports_of(file) if each.relative_to(_PACKAGE).parts[0] == subject]
    return sorted(found)


@cache
def _imports_of(module: Path) -> list[Path]:
    names = _IMPORT.findall(module.read_text(encoding="utf-8"))
    files = [_PACKAGE.joinpath(*name.split(".")).with_suffix(".py") for name in names]
    return [file for file in files if file.exists()]


@cache
def _digest_of(module: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources_of(module))).hexdigest()[:8]
