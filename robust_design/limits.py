"""How large a problem may be. Each limit is checked before the memory is taken."""

import os
import stat
import sys
from pathlib import Path, PureWindowsPath

from robust_design.errors import InputError
from robust_design.wording import size, sizes_apart

MAX_FILE_BYTES = 2 * 2**30
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_PROBLEM_FILE_BYTES = 16 * 2**20
MAX_CELLS = 250_000_000
MAX_ARCHIVE_FILES = 10_000
MAX_FEATURES = 5_000_000
"""In a layer."""
MAX_RASTER_BYTES = 64 * 2**30
MAX_RASTER_CELLS = 10**12
"""Of depths, which are read only where the roads are."""
MAX_POPULATION_CELLS = 2_000_000_000
MAX_PLACES = 1_000_000
MAX_SITES = 100_000
MAX_PAIRS = 400_000_000
"""In a table of times."""
MAX_ROAD_PAIRS = 2_500_000_000
"""On roads, which take no memory by the pair, but time. Straight lines have no such limit."""
MAX_SCENARIOS = 100_000
MAX_HAZARDS = 100

MAX_WEIGHT = 1e15
NO_ROUTE_FROM = 2**31 - 1
"""Routing tools write the largest integer, or more, where they found no route."""

BYTES_PER_CELL = 56
"""A cell's text, and the copies made while it is trimmed and turned into a number."""
BYTES_PER_PAIR = 8
_ALWAYS_FREE = 32 * 2**20


def check_file(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse what is not a readable file of a size within the limit."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"There is no file {path}. {_where_else(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is a folder or a device. Name a file.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read: permission denied.")
    if status.st_size > limit:
        its_size, most = sizes_apart(status.st_size, limit)
        raise InputError(f"{path.name} is {its_size}, past the limit of {most}. Use a smaller file.")


def check_unpacked(label: str, byte_count: int) -> None:
    if byte_count > MAX_UNPACKED_BYTES:
        raise InputError(f"{label} unpacks to more than the limit of {size(MAX_UNPACKED_BYTES)}. Use a smaller file.")


def check_cells(label: str, rows: int, columns: int) -> None:
    shape = f"{label} has {rows:,} rows × {columns:,} columns"
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{shape}, past the limit of {MAX_CELLS:,} cells. Delete the rows and columns that are not used."
        )
    check_memory(f"{shape}, which", rows * columns * BYTES_PER_CELL)


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"There are {count:,} {things}, past the limit of {limit:,}. Use fewer {things}.")


def check_matrix(sites: int, places: int) -> None:
    shape, needed = f"{sites:,} sites × {places:,} places", sites * places * BYTES_PER_PAIR
    if sites * places > MAX_PAIRS:
        raise InputError(
            f"{shape} would take {size(needed)} for the times alone, and are past the limit of "
            f"{MAX_PAIRS:,} pairs. List fewer candidate sites in a `sites` table, or merge nearby places."
        )
    check_points(sites, places)
    check_memory(f"The times of {shape}", needed)


def check_points(sites: int, places: int) -> None:
    check_count(sites, MAX_SITES, "sites")
    check_count(places, MAX_PLACES, "places")


def check_road_pairs(sites: int, places: int) -> None:
    if sites * places > MAX_ROAD_PAIRS:
        raise InputError(
            f"{sites:,} sites × {places:,} places are past the limit of {MAX_ROAD_PAIRS:,} pairs on roads. "
            "List fewer candidate sites in a `sites` table, or merge nearby places."
        )


def check_memory(what: str, needed: int) -> None:
    """Refuse now, since the table library ends the process when memory runs out."""
    if needed > _ALWAYS_FREE and needed > (free := free_memory()):
        wanted, left = sizes_apart(needed, free)
        raise InputError(
            f"{what} would take about {wanted} of memory, and only {left} is free. "
            "Use a smaller input or a larger machine."
        )


def free_memory() -> int:
    """The bytes this process can still take: the least that the machine, its container and `ulimit` leave."""
    import psutil

    used, free = psutil.Process().memory_info(), [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append(cap - taken)
        container = Path("/sys/fs/cgroup/memory.max")
        if os.access(container, os.R_OK) and (text := container.read_text().strip()).isdigit():
            free.append(int(text) - used.rss)
    return max(min(free), 0)


def _where_else(path: Path) -> str:
    from difflib import get_close_matches

    if PureWindowsPath(path.name).drive:
        return "Give its path from the problem file's folder, without a drive letter."
    beside = os.listdir(path.parent) if os.path.isdir(path.parent) and os.access(path.parent, os.R_OK) else []
    close = get_close_matches(path.name, beside, 1, 0.75)
    return f"Did you mean {close[0]!r}?" if close else "Check its name and folder."
