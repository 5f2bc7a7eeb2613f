"""Compile the kernels ahead of use. Numba keeps them on disk, beside the source or in the user's cache."""

import gc
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.jit import WIDTH
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import Quota
from robust_design.solver.bound.gather import gather
from robust_design.solver.bound.lagrangian import Ascent, Lagrangian, Multipliers
from robust_design.solver.bound.lane_choice import add_fractional_totals, choose_lanes
from robust_design.solver.bound.volume import ascend
from robust_design.solver.losses import loss_swaps
from robust_design.solver.losses.annealing import anneal
from robust_design.solver.swaps.covering import covering
from robust_design.solver.swaps.local_search import improved
from robust_design.solver.swaps.walk import walk
from robust_design.solver.table.cost_table import CostTable, index_entries, lower_to_sites, make_table, row_costs

# Those with two signatures are compiled for one scenario and for several.
_SIGNATURES: dict[Any, int] = {
    index_entries: 1,
    lower_to_sites: 1,
    add_fractional_totals: 1,
    walk: 2,
    gather: 2,
    ascend: 2,
}
_ONE_OF_TWO = DesignSpace(1, np.zeros(2, np.int8))
_DESIGN = np.zeros(1, np.int64)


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
        folder, helper = walk.stats.cache_path, None
        if folder and not kernels_are_cached():
            from filelock import FileLock

            # Numba's cache is not safe for two writers, and a second one need only wait and load.
            with suppress(OSError):
                stack.enter_context(FileLock(Path(folder, "compiling.lock"), 120))
            _toys()
            # The swaps and the bound take about as long as each other, so a second core halves the wait.
            if not _saved_forms(walk) and (os.cpu_count() or 1) > 1:
                command = [sys.executable, "-c", f"import gc, {__name__} as c; gc.disable(); c._run_swaps()"]
                with suppress(OSError):
                    helper = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                    stack.enter_context(helper)
                    stack.callback(helper.kill)
        _run_bounds()
        if helper:
            helper.wait()
        _run_swaps()


def loss_kernels_are_cached() -> bool:
    return len(anneal.signatures) >= 2 or _saved_forms(anneal) >= 2


def compile_covering() -> None:
    covering([Quota(_DESIGN)], _ONE_OF_TWO, _DESIGN, 1, 0)


def compile_loss_kernels() -> None:
    """Those that only `--lose` needs, after the others. A worker loads each when it first calls it."""
    both = DesignSpace(2, np.zeros(2, np.int8))
    for toy in _toys():
        loss_swaps.improved(toy, both, np.arange(2), 1, 1, 0, Deadline(0))


def compile_all() -> None:
    """For an image, whose searches should wait for nothing."""
    compile_kernels()
    compile_covering()
    compile_loss_kernels()


def _are_loaded() -> bool:
    return all(len(kernel.signatures) >= count for kernel, count in _SIGNATURES.items())


def _saved_forms(kernel: Any) -> int:
    """How many forms of a kernel are on disk for this processor. Numba has no public way to ask."""
    from numba.core.registry import cpu_target

    machine = cpu_target.target_context.codegen().magic_tuple()
    with suppress(AttributeError):
        return sum(key[1] == machine for key in kernel._cache._cache_file._load_index())
    return 0


def _toys() -> list[CostTable]:
    pair, toys = np.arange(2), []
    for ones in (np.ones((2, 1)), np.ones((2, WIDTH))):
        toy = make_table(
            pair, pair, ones, caps=2 * ones, weights=ones, limits=ones[0], offsets=0 * ones[0], site_count=2
        )
        row_costs(toy, _DESIGN)
        toys.append(toy)
    return toys


def _run_swaps() -> None:
    for toy in _toys():
        improved(toy, _ONE_OF_TWO, _DESIGN, 1, 0, Deadline(0))


def _run_bounds() -> None:
    for toy in _toys():
        lagrangian = Lagrangian(toy, _ONE_OF_TWO, 1.0)
        lagrangian.start_from(Multipliers.near(toy, _DESIGN))
        lagrangian.ascend(_ONE_OF_TWO.status, 3.0, 3.0, Ascent(1, 0.1, 0.1))
    choose_lanes(toy, np.arange(WIDTH), np.ones(WIDTH), np.ones(2))
