"""Logs from a known model, by a plain loop that shares nothing with the simulator."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from robust_design import read_problem

SIDE = 14
STATIONS = [2 * SIDE + 2, 2 * SIDE + 11, 7 * SIDE + 7, 11 * SIDE + 2, 11 * SIDE + 11]
EVERY_COLUMN = ("time", "dispatched", "departed", "arrived", "cleared", "place", "priority", "station")


def made_up(folder, calls=6000, columns=EVERY_COLUMN, keys="", **truth):
    """A town of cells about 1 km wide, with two vehicles at each of five stations."""
    folder.mkdir(exist_ok=True)
    cells = np.arange(SIDE**2)
    places = {
        "id": [f"c{cell}" for cell in cells],
        "lat": 0.009 * (cells // SIDE) + 1,
        "lon": 0.009 * (cells % SIDE) + 1,
    }
    places |= {"weight": 1, "current": np.isin(cells, STATIONS)}
    places |= {"vehicles": 2 * np.isin(cells, STATIONS), "group": np.where(cells % SIDE < 7, "West", "East")}
    pl.DataFrame(places).write_csv(folder / "places.csv")
    opening = 'stations = 5\nplaces = "places.csv"\nspeed_kmh = 60\n'
    (folder / "problem.toml").write_text(opening)
    times = read_problem(folder / "problem.toml").times
    pl.DataFrame(_rows(times, calls, **truth), EVERY_COLUMN, orient="row").select(columns).write_csv(folder / "log.csv")
    (folder / "problem.toml").write_text(f'{opening}[calls]\nlog = "log.csv"\nduration = 30\n{keys}')
    return read_problem(folder / "problem.toml")


def _rows(times, calls, absent=0.0, per_hour=3, seed=0, slower=lambda call, cell, hour: 1, spread=0.3):
    """Handling 1, turnout 1.5, and a journey of 1 + 2 × time ^ 0.7, or 1 + 3 × that at priority 2."""
    random, homes = np.random.default_rng(seed), np.repeat(STATIONS, 2)
    free_from = np.zeros(len(homes))
    for call, minute in enumerate(random.exponential(60 / per_hour, calls).cumsum()):
        cell, priority = random.integers(SIDE**2), random.integers(1, 3)
        can_go = (free_from <= minute + 1) & (random.random(len(homes)) >= absent)
        sent = np.where(can_go, times[homes, cell], np.inf).argmin()
        journey = 1 + (1 + priority) * times[homes[sent], cell] ** 0.7
        journey *= slower(call, cell, int(minute // 60 % 24)) * random.lognormal(-(spread**2) / 2, spread)
        free_from[sent] = minute + 2.5 + journey + random.exponential(30)
        minutes = minute, minute + 1, minute + 2.5, minute + 2.5 + journey, free_from[sent]
        moments = (datetime(2024, 1, 1) + timedelta(seconds=round(60 * each)) for each in minutes)
        yield *moments, f"c{cell}", priority, f"c{homes[sent]}"
