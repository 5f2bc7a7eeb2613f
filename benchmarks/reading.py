"""How long large tables take to read, beside Polars parsing the same file with no checks at all."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import table
from robust_design import read_problem


def write_problem(folder: Path, shape: str, sites: int, places: int) -> None:
    times = np.random.default_rng(0).uniform(1, 90, (sites, places)).round(2)
    site_ids, place_ids = (pl.Series([f"p{n}" for n in range(count)]) for count in (sites, places))
    pl.DataFrame({"id": site_ids}).write_csv(folder / "sites.csv")
    pl.DataFrame({"id": place_ids}).write_csv(folder / "places.csv")
    if shape == "long":
        table = pl.DataFrame({"site": site_ids}).join(
            pl.DataFrame({"place": place_ids}), how="cross", maintain_order="left_right"
        )
        table = table.with_columns(time=times.ravel())
    else:
        table = pl.DataFrame(times, place_ids.to_list(), orient="row").insert_column(0, site_ids.alias("site"))
    table.write_csv(folder / "times.csv")
    keys = 'stations = 5\nplaces = "places.csv"\nsites = "sites.csv"\ntimes = "times.csv"\n'
    (folder / "problem.toml").write_text(keys)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def reading() -> str:
    rows = []
    for shape in ("long", "wide"):
        for sites, places in ((1000, 1000), (2500, 4000)):
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write_problem(folder, shape, sites, places)
                ours = seconds(partial(read_problem, folder / "problem.toml"))
                bare = seconds(partial(pl.read_csv, folder / "times.csv"))
            rows.append([shape, f"{sites * places:,}", f"{ours:.2f}", f"{bare:.2f}", f"{ours / bare:.1f}×"])
    return table(["table", "times", "`read_problem`, s", "Polars alone, s", "ratio"], rows)
