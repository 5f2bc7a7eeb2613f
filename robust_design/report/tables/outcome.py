"""A result or an evaluation together with its problem: what the tables, the map layer and the page share."""

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.figures import Figures
from robust_design.report.text.wording import worst_scenario
from robust_design.result import Result
from robust_design.scoring.assignment import Design, current_ids
from robust_design.scoring.totals import answered


class Outcome:
    def __init__(self, problem: ProblemData, result: Result | Evaluation) -> None:
        self.problem = problem
        self.result = result
        self.figures = Figures(problem, result.settings)
        self.scenarios = {scenario.name: scenario for scenario in problem.scenarios}
        self.design = Design(problem, result.stations, len(self.figures.cost.shares))
        self.today = current_ids(problem)
        self.moves = (result.moves or []) if isinstance(result, Result) else []
        self.worst_name = worst_scenario(result.totals)
        self.normal = self.design.assign(problem.base)
        self.worst = self.design.assign(self.scenarios[self.worst_name])
        self.site_lat_lon = _positions(problem.sites)
        self.place_lat_lon = _positions(problem.places)

    def calls(self, design: Design, scenario: str) -> tuple[Floats, Floats]:
        """The times and the weights of each place or, with backup shares, of each share of each."""
        return answered(self.problem, self.scenarios[scenario], design.sites, self.figures.cost)

    @property
    def has_coordinates(self) -> bool:
        return bool(np.isfinite(self.place_lat_lon).any() or np.isfinite(self.site_lat_lon).any())


def _positions(points: Points) -> Floats:
    return np.full((len(points), 2), np.nan) if points.lat_lon is None else points.lat_lon
