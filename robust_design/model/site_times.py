"""How long a move from one site to another takes, from the best source that the problem has."""

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.problem import ProblemData

SQUARE_TIMES = (
    "The times are square, so site k is taken to stand at place k, and a move takes the time between them. "
    "Pass sites_are_places=True or False to say whether that is so."
)
_SAMPLE = 200
"""Points enough for a median."""


def times_between_sites(problem: ProblemData, sites: Indices) -> Floats:
    """Base times [sites, all sites]."""
    if problem.site_places is not None:
        return problem.travel.unscaled.between(sites, problem.site_places)
    if (known := problem.travel.between_sites(sites)) is not None:
        return known
    if (time_per_km := _time_per_km(problem)) is not None:
        assert problem.sites.lat_lon is not None
        return great_circle_km(problem.sites.lat_lon[sites, None], problem.sites.lat_lon) * time_per_km
    # Only a table of times gets this far, so the matrix is at hand.
    times = problem.travel.unscaled.matrix()
    with np.errstate(invalid="ignore"):
        return np.array([_largest_finite(np.abs(times - times[site])) for site in sites])


def doubt_about_site_times(problem: ProblemData) -> str | None:
    """What a result should say when those times rest on a guess or are estimates."""
    if problem.site_places_guessed:
        return SQUARE_TIMES
    if problem.site_places is not None or problem.travel.between_sites(np.arange(1)) is not None:
        return None
    if _time_per_km(problem) is not None:
        return "Times between sites are estimated from their coordinates, at the typical speed of the given times."
    return (
        "The input has no times between sites, so the time between two sites is taken as "
        "the largest difference of their times to any place."
    )


def default_move_time(problem: ProblemData) -> float:
    """The paper's 5 minutes. In another unit, the like share: half the typical radius of a station's area."""
    if problem.unit.lower() in ("min", "mins", "minute", "minutes"):
        return 5.0
    rank = min(len(problem.sites) // problem.stations, len(problem.sites) - 1)
    radii = problem.travel.nearest(problem.travel.all_sites, rank + 1, _some_of(len(problem.places))).times[:, rank]
    radii = radii[np.isfinite(radii)]
    return float(np.median(radii)) / 2 if len(radii) else 0.0


def _some_of(count: int) -> Indices:
    return np.arange(0, count, max(1, count // _SAMPLE))


def _time_per_km(problem: ProblemData) -> float | None:
    sites, places = problem.sites.lat_lon, problem.places.lat_lon
    if sites is None or np.isnan(sites).any() or places is None:
        return None
    rows, columns = _some_of(len(sites)), _some_of(len(places))
    km = great_circle_km(sites[rows, None], places[columns])
    times = problem.travel.unscaled.between(rows, columns)
    usable = (km > 0) & np.isfinite(times)
    return float(np.median(times[usable] / km[usable])) if usable.any() else None


def _largest_finite(differences: Floats) -> Floats:
    """By row, over the places that both sites reach; inf where they share none."""
    largest = np.where(np.isfinite(differences), differences, -1).max(axis=1)
    return np.where(largest < 0, np.inf, largest)
