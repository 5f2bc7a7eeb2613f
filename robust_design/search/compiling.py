"""Compile the kernels ahead of use. Numba keeps them on disk, beside the source or in the user's cache."""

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


def kernels_are_cached() -> bool:
    """Whether `compile_kernels` will only load them."""
    return all(
        max(len(kernel.signatures), len(kernel._cache._cache_file._load_index())) >= count
        for kernel, count in _SIGNATURES.items()
    )


def compile_kernels() -> None:
    """Run each kernel on a toy problem, with one scenario and with several."""
    if all(len(kernel.signatures) >= count for kernel, count in _SIGNATURES.items()):
        return
    for lanes in (1, WIDTH):
        ones, pair, status = np.ones((2, lanes)), np.arange(2), np.zeros(2, np.int8)
        toy = table.make_table(pair, pair, ones, 2 * ones, ones, ones[0], 0 * ones[0], 2)
        design = improved(toy, status, None, pair[:1], 1, 0, Deadline(0))
        relaxation = Relaxation(toy, 1, None, 1.0)
        relaxation.start_from(Multipliers.near(toy, design))
        relaxation.ascend(status, 3.0, 3.0, 1, 0.1, 0.1)
    lane_choice.choose_lanes(toy, np.arange(WIDTH), ones[0], np.ones(2))
