"""Compile the kernels ahead of use. Numba keeps them on disk, beside the source or in the user's cache."""

import gc
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.deadline import Deadline
from robust_design.search import bound_kernel, lane_choice, swap_kernel, table
from robust_design.search.bound import Multipliers, Relaxation
from robust_design.search.lanes import WIDTH
from robust_design.search.swaps import improved

_SIGNATURES: dict[Any, int] = {
    table.index_entries: 1,
    table.lower_to_sites: 1,
    lane_choice.fractional_totals: 1,
    swap_kernel.walk: 2,
    bound_kernel.gather: 2,
    bound_kernel.ascend: 2,
}
_STATUS, _DESIGN = np.zeros(2, np.int8), np.zeros(1, np.int64)


def kernels_are_cached() -> bool:
    """Whether `compile_kernels` will only load them."""
    return _are_loaded() or all(_saved_forms(kernel) >= count for kernel, count in _SIGNATURES.items())


def compile_kernels() -> None:
    """Run each kernel on a toy problem, with one scenario and with several."""
    if _are_loaded():
        return
    with ExitStack() as stack:
        if gc.isenabled():
            # Numba makes so many objects that collecting them takes a quarter of its time.
            gc.disable()
            stack.callback(gc.enable)
        folder, helper = swap_kernel.walk.stats.cache_path, None
        if folder and not kernels_are_cached():
            from filelock import FileLock

            # Numba's cache is not safe for two writers, and a second one need only wait and load.
            with suppress(OSError):
                stack.enter_context(FileLock(Path(folder, "compiling.lock"), 120))
            _toys()
            if not _saved_forms(swap_kernel.walk) and (os.cpu_count() or 1) > 1:
                command = [sys.executable, "-c", f"import gc, {__name__} as c; gc.disable(); c._run_swaps()"]
                with suppress(OSError):
                    helper = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                    stack.enter_context(helper)
                    stack.callback(helper.kill)
        _run_bounds()
        if helper:
            helper.wait()
        _run_swaps()


def _are_loaded() -> bool:
    return all(len(kernel.signatures) >= count for kernel, count in _SIGNATURES.items())


def _saved_forms(kernel: Any) -> int:
    """How many forms of a kernel are on disk for this processor. Numba has no public way to ask."""
    from numba.core.registry import cpu_target

    machine = cpu_target.target_context.codegen().magic_tuple()
    with suppress(AttributeError):
        return sum(key[1] == machine for key in kernel._cache._cache_file._load_index())
    return 0


def _toys() -> list[table.Table]:
    pair = np.arange(2)
    costs = np.ones((2, 1)), np.ones((2, WIDTH))
    toys = [table.make_table(pair, pair, ones, 2 * ones, ones, ones[0], 0 * ones[0], 2) for ones in costs]
    table.row_costs(toys[0], _DESIGN)
    return toys


def _run_swaps() -> None:
    for toy in _toys():
        improved(toy, _STATUS, None, _DESIGN, 1, 0, Deadline(0))


def _run_bounds() -> None:
    for toy in _toys():
        relaxation = Relaxation(toy, 1, None, 1.0)
        relaxation.start_from(Multipliers.near(toy, _DESIGN))
        relaxation.ascend(_STATUS, 3.0, 3.0, 1, 0.1, 0.1)
    lane_choice.choose_lanes(toy, np.arange(WIDTH), np.ones(WIDTH), np.ones(2))
