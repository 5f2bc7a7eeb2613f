"""Which designs can be reached from given stations by a few short moves."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Flags, Floats, Indices
from robust_design.geometry import great_circle_km
from robust_design.problem import Problem


@dataclass(frozen=True, eq=False)
class MoveRules:
    """Each station at `homes` stays or moves to a site that it may `reach`; `added` more go anywhere.

    With `relays`, as in the paper's reengineering model, only the homes that end up empty count towards
    `max_moves`, so a station may shift for free into a site that another has left. Without, every
    station that changes site counts.
    """

    homes: Indices
    times: Floats
    """[homes, sites]"""
    reach: Flags
    """[homes, sites]"""
    max_moves: int
    added: int = 0
    relays: bool = False

    @classmethod
    def around(
        cls, problem: Problem, homes: Indices, max_moves: int | None, max_time: float | None, relays: bool
    ) -> "MoveRules":
        times = move_times(problem, homes)
        own = np.arange(len(homes)), homes
        times[own] = 0
        reach = np.isfinite(times) if max_time is None else times <= max_time * (1 + 1e-12)
        reach[problem.required[homes]] = False
        reach[own] = True
        reach[:, problem.forbidden] = False
        limit = len(homes) if max_moves is None else min(max_moves, len(homes))
        return cls(homes, times, reach, limit, problem.stations - len(homes), relays)

    @property
    def possible(self) -> Flags:
        """The sites that can hold a station at all."""
        return self.reach.sum(axis=0) + self.added > 0

    def origins(self, design: Indices) -> Indices | None:
        """For each station of the design, the position in `homes` that it came from, or −1 if it is added.

        Takes the fewest moves, and among those the shortest. None if the rules rule the design out.
        """
        from scipy.optimize import linear_sum_assignment

        reach = self.reach[:, design]
        times = np.where(reach, self.times[:, design], 0)
        moved = self.homes[:, None] != design
        costs = np.where(reach, moved + times / (1 + 2 * times.sum()), np.inf)
        try:
            home, station = linear_sum_assignment(costs)
        except ValueError:
            return None
        count = (~np.isin(self.homes, design)).sum() if self.relays else moved[home, station].sum()
        if count > self.max_moves:
            return None
        origins = np.full(len(design), -1)
        origins[station] = home
        return origins


def move_times(problem: Problem, sites: Indices) -> Floats:
    """Base times [sites, all sites], from the best source that the problem has."""
    if problem.site_places is not None:
        return problem.times[np.ix_(sites, problem.site_places)]
    if problem.network is not None:
        return problem.network.site_times(sites, problem.resolution)
    if (pace := _time_per_km(problem)) is not None:
        assert problem.sites.lat_lon is not None
        return great_circle_km(problem.sites.lat_lon[sites, None], problem.sites.lat_lon) * pace
    with np.errstate(invalid="ignore"):
        differences = (np.abs(problem.times - problem.times[site]) for site in sites)
        return np.array([_largest_finite(difference) for difference in differences])


def move_times_note(problem: Problem) -> str | None:
    """What the result should say when the times between sites are estimates."""
    if problem.site_places is not None or problem.network is not None or problem.speed_kmh is not None:
        return None
    if _time_per_km(problem) is not None:
        return "Times between sites are estimated from their coordinates, at the typical speed of the given times."
    return (
        "The input has no times between sites, so the time between two sites is taken as "
        "the largest difference of their times to any place."
    )


def default_move_time(problem: Problem) -> float:
    """The paper's 5 minutes. In another unit, the like share: half the typical radius of a station's area."""
    if problem.unit.lower() in ("min", "mins", "minute", "minutes"):
        return 5.0
    sample = np.sort(problem.times[:, :: max(1, len(problem.places) // 200)], axis=0)
    radii = sample[min(len(sample) // problem.stations, len(sample) - 1)]
    radii = radii[np.isfinite(radii)]
    return float(np.median(radii)) / 2 if len(radii) else 0.0


def _time_per_km(problem: Problem) -> float | None:
    sites, places = problem.sites.lat_lon, problem.places.lat_lon
    if sites is None or np.isnan(sites).any():
        return None
    if problem.speed_kmh is not None:
        return 60 / problem.speed_kmh
    if places is None:
        return None
    rows, columns = (slice(None, None, max(1, len(points) // 200)) for points in (sites, places))
    km, times = great_circle_km(sites[rows, None], places[columns]), problem.times[rows, columns]
    usable = (km > 0) & np.isfinite(times)
    return float(np.median(times[usable] / km[usable])) if usable.any() else None


def _largest_finite(differences: Floats) -> Floats:
    """By row, over the places that both sites reach; inf where they share none."""
    largest = np.where(np.isfinite(differences), differences, -1).max(axis=1)
    return np.where(largest < 0, np.inf, largest)
