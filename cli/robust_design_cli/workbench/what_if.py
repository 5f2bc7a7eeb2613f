"""The figures of any set of stations, quickly enough to follow a drag."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from robust_design.choices import DEFAULT_ALPHA
from robust_design.grid.tasks import Tasks
from robust_design.hazards.draws import Stream
from robust_design.hazards.sample import Sampler
from robust_design.model.arrays import Floats
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.report.figures import Figures, percent
from robust_design.report.pages.views import Views
from robust_design.report.text.wording import site_names
from robust_design.result import Record, finite
from robust_design.scoring.assignment import Design
from robust_design.scoring.comparison import worst_single_loss
from robust_design.scoring.measures import is_cut_off
from robust_design.scoring.totals import Scorer
from robust_design.settings import Settings
from robust_design.wording import counted
from robust_design_cli.workbench.disruptions import DRAWN

_DRAWS = 500
_DRAWS_ON_ROADS = 40
"""Each takes a search of the roads."""
_MOST_CELLS = 1_000_000
"""Draws × places."""
_PLACES_LISTED = 5


class Figure(Record):
    key: str
    label: str
    value: float | None
    """None if some demand has no route."""
    text: str
    unit: str
    higher_is_better: bool = False
    detail: str = ""


class Affected(Record):
    """The places whose time has changed in one direction."""

    places: int
    share: str
    """Of the demand."""
    most: list[tuple[str, float | None, float | None]]
    """The name, and the times before and after, of those where it matters most."""


class Score(NamedTuple):
    design: Design
    figures: list[Figure]
    worst: Scenario


class WhatIf:
    """Every design meets the same events: the listed ones, and one sample of the hazards that no run plans for."""

    def __init__(self, problem: ProblemData, within: float | None) -> None:
        self._draws = 0
        if problem.hazards:
            sampler = Sampler(problem, 0, Tasks(None, None), Stream.TEST)
            most = _DRAWS_ON_ROADS if sampler.reroutes else _DRAWS
            self._draws = min(most, max(_DRAWS_ON_ROADS, _MOST_CELLS // len(problem.places)))
            problem = sampler.sample(self._draws).problem
        self.problem = problem
        self.figures = Figures(problem, Settings.checked(within=within))
        # A drawn disruption changes no demand.
        self.figures.weights.setdefault(DRAWN, self.figures.weights[problem.base.name])
        self._scorer = Scorer(problem, self.figures.cost)
        self._names = site_names(problem)
        self.views = Views(problem, self.figures, self._typical_times())
        # The design that the others are set against is asked for again at every drag.
        self._score = lru_cache(maxsize=64)(self._scored)

    def score(self, stations: Sequence[str]) -> Score:
        return self._score(tuple(sorted(stations)))

    def shown(self, design: Design, scenario: Scenario) -> dict[str, Any]:
        return {"scenario": self.views.scenario(scenario), "view": self.views.design(design, scenario)}

    def affected(self, before: Floats, after: Floats) -> Affected:
        """Those who wait longer after than before."""
        weights = self.problem.weights
        later = np.flatnonzero((after > before * (1 + 1e-9)) & (weights > 0))
        harm = weights[later] * (after[later] - before[later])
        most = later[np.lexsort((-weights[later], -harm))[:_PLACES_LISTED]]
        return Affected(
            places=len(later),
            share=percent(weights[later].sum() / weights.sum()),
            most=[(self.problem.places.names[place], finite(before[place]), finite(after[place])) for place in most],
        )

    def figure(self, key: str, label: str, value: float, detail: str = "") -> Figure:
        """From a mean time or a percentage that is reached."""
        is_share = self.figures.is_share
        text = "no route"
        if np.isfinite(value):
            text = percent(value / 100) if is_share else self.figures.time(value)
        unit = "%" if is_share else self.figures.unit
        return Figure(
            key=key, label=label, value=finite(value), text=text, unit=unit, higher_is_better=is_share, detail=detail
        )

    def longest(self, times: Floats) -> Figure:
        place = int(np.where(self.problem.weights > 0, times, -1).argmax())
        time = finite(times[place])
        text = "no route" if time is None else self.figures.time(time)
        name = self.problem.places.names[place]
        return Figure(
            key="longest", label="Longest journey", value=time, text=text, unit=self.figures.unit, detail=name
        )

    def without_route(self, times: Floats) -> Figure:
        share = self.problem.weights[np.isinf(times)].sum() / self.problem.weights.sum()
        return Figure(key="no-route", label="Demand cut off", value=100 * share, text=percent(share), unit="%")

    def cut_off(self, times: Floats) -> str:
        """Words to go beside a mean that `max_time` holds down."""
        limit, weights = self.problem.max_time, self.problem.weights
        if limit is None or self.figures.is_share or not (beyond := weights[is_cut_off(times, limit)].sum()):
            return ""
        return f"{percent(beyond / weights.sum())} of the demand counts as only {self.figures.limit(limit)}"

    def _scored(self, stations: tuple[str, ...]) -> Score:
        problem, figures = self.problem, self.figures
        design = Design(problem, stations)
        totals = self._scorer.totals(design.sites)
        values = np.array(
            [figures.value(total, each.name) for total, each in zip(totals, problem.scenarios, strict=True)]
        )
        worst, times = int(totals.argmax()), design.times(problem.base)
        rows = [self.figure("normal", "Normal day", values[0], self.cut_off(times))]
        if self._draws:
            detail = f"the worst tenth of {self._draws} drawn events; an estimate"
            rows.append(self.figure("tail", "Bad days", self._tail(totals, values), detail))
        if len(totals) > 1:
            label = "Worst drawn event" if self._draws else f"Worst of {counted(len(totals) - 1, 'disruption')}"
            held_down = self.cut_off(design.times(problem.scenarios[worst])) if problem.max_time else ""
            detail = "; ".join(filter(None, [problem.scenarios[worst].name if worst else "a normal day", held_down]))
            rows.append(self.figure("worst", label, values[worst], detail))
        if loss := worst_single_loss(problem, figures.cost, design.sites):
            value = np.inf if loss.total is None else figures.value(loss.total)
            rows.append(self.figure("loss", "One station lost", value, f"at worst {self._names[loss.station]}"))
        return Score(design, [*rows, self.longest(times)], problem.scenarios[worst])

    def _tail(self, totals: Floats, values: Floats) -> float:
        assert self.problem.probabilities is not None
        order = np.argsort(-totals, kind="stable")
        tail = 1 - DEFAULT_ALPHA
        shares = np.diff(np.minimum(self.problem.probabilities[order].cumsum(), tail), prepend=0)
        return float(shares[shares > 0] @ values[order][shares > 0] / tail)

    def _typical_times(self) -> Floats:
        """Of today's stations, or else of as many as are wanted, spread over the list of sites."""
        problem = self.problem
        sites = np.flatnonzero(problem.current)
        if not len(sites):
            sites = np.random.default_rng(0).choice(len(problem.sites), problem.stations, replace=False)
        return problem.as_read(problem.travel.least_times(np.sort(sites)))
