"""The scenarios that a result names: all that are listed, a few of a sample's thousands, and the worst loss."""

from collections.abc import Iterable
from typing import SupportsInt

from robust_design.hazards.sample import Sample
from robust_design.model.arrays import Floats
from robust_design.model.objective import Loss
from robust_design.model.problem import ProblemData
from robust_design.result import Comparison
from robust_design.scoring.comparison import loss_scenario


class Named:
    def __init__(
        self, problem: ProblemData, sample: Sample | None, totals: Floats, also: Iterable[SupportsInt]
    ) -> None:
        """`totals` are the answer's. `also` are scenarios that other parts of the result speak of."""
        self._problem = problem
        self._totals = totals
        self.positions = sorted({*sample.worst(totals), *map(int, also)}) if sample else range(len(totals))
        self.use = sample.use(self.positions) if sample else None
        left_out = set(range(len(totals))).difference(self.positions)
        self._unnamed = {problem.scenarios[u].name for u in left_out}

    def totals(self, loss: Loss) -> dict[str, float]:
        totals = {self._problem.scenarios[u].name: float(self._totals[u]) for u in self.positions}
        if len(loss.sites):
            totals[loss_scenario(self._problem, loss.sites).name] = loss.total
        return totals

    def trimmed(self, compared: Comparison) -> Comparison:
        cut_off = {name: share for name, share in compared.cut_off.items() if name not in self._unnamed}
        return compared.model_copy(update={"cut_off": cut_off})
