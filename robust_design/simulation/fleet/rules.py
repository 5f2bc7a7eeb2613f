"""Which placements of vehicles are allowed."""

from dataclasses import dataclass

import numpy as np

from robust_design.errors import InfeasibleError, InputError
from robust_design.messages import Setting
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.groups import Groups
from robust_design.model.problem import ProblemData
from robust_design.wording import counted


@dataclass(frozen=True, eq=False)
class FleetRules:
    """A placement is the site of each vehicle. A required site has at least one."""

    vehicles: int
    stations: int
    """The most sites that are used."""
    required: Flags
    forbidden: Flags
    today: Indices
    """[sites] vehicles"""
    max_moves: int | None
    groups: Groups | None
    """Their limits count the sites that are used."""

    @classmethod
    def of(cls, problem: ProblemData, vehicles: int, max_moves: int | None) -> "FleetRules":
        if (required := int(problem.required.sum())) > vehicles:
            raise InputError(f"{required} sites are required, and each needs a vehicle. Give at least {required}.")
        if max_moves is not None and not len(problem.todays_vehicles):
            raise InputError.about(
                "{} counts from today, and no site has a vehicle. Add a column `vehicles`.", Setting("max_moves")
            )
        today = np.bincount(problem.todays_vehicles, minlength=len(problem.sites))
        return cls(vehicles, problem.stations, problem.required, problem.forbidden, today, max_moves, problem.groups)

    def moves(self, placement: Indices) -> int:
        """Today's vehicles that change station. One that is added or retired does not."""
        kept = np.minimum(np.bincount(placement, minlength=len(self.today)), self.today).sum()
        return int(min(self.vehicles, self.today.sum()) - kept)

    def allows(self, placement: Indices) -> bool:
        used = np.bincount(placement, minlength=len(self.today)) > 0
        if used.sum() > self.stations or (used & self.forbidden).any() or (self.required & ~used).any():
            return False
        if self.groups and not self.groups.allows(np.flatnonzero(used)):
            return False
        return self.max_moves is None or self.moves(placement) <= self.max_moves

    def nearest_to_today(self, loads: Floats) -> Indices:
        """The placement with the fewest moves, the groups aside. Vehicles that must move go by `loads` [sites]."""
        staying = np.where(self.forbidden, 0, self.today)
        sites = np.lexsort((-loads, -staying, ~self.required))[: self.stations]
        sites = sites[(self.required | (staying > 0))[sites]]
        sites = sites if len(sites) else np.array([np.where(self.forbidden, -1, loads).argmax()])
        counts = np.maximum(staying[sites], self.required[sites])
        while counts.sum() > self.vehicles:
            spare = counts > self.required[sites]
            counts[np.where(spare, loads[sites] / np.maximum(counts, 1), np.inf).argmin()] -= 1
        placement = filled(np.repeat(sites, counts), self.vehicles, loads)
        if self.max_moves is not None and self.moves(placement) > self.max_moves:
            raise InfeasibleError.about(
                "No placement can exist: required and forbidden sites, and the limit on stations, "
                "take {}. Allow as many with {}.",
                counted(self.moves(placement), "move"),
                Setting("max_moves", self.moves(placement)),
            )
        return placement


def filled(placement: Indices, vehicles: int, loads: Floats) -> Indices:
    """With further vehicles, each at the station that then has the most of `loads` [sites] for each of its own."""
    sites, counts = np.unique(placement, return_counts=True)
    for _ in range(vehicles - len(placement)):
        counts[(loads[sites] / counts).argmax()] += 1
    return np.repeat(sites, counts)
