"""A problem with the scenarios that its results name, where those are not all listed in it."""

from collections.abc import Sequence
from dataclasses import replace

from robust_design.errors import InputError
from robust_design.hazards.sample import drawn_again
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.result import Result, Sweep
from robust_design.scoring.comparison import loss_scenario


def with_named_scenarios(problem: ProblemData, answer: Result | Evaluation | Sweep) -> ProblemData:
    """The listed scenarios, then the draws and the worst losses of the answer's designs."""
    results: Sequence[Result | Evaluation]
    results = [point.result for point in answer.points if point.result] if isinstance(answer, Sweep) else [answer]
    scenarios = {scenario.name: scenario for scenario in problem.scenarios}
    for result in results:
        if result.sample and problem.hazards:
            numbers = [number for name, number in result.sample.named.items() if name not in scenarios]
            scenarios |= {event.name: event for event in drawn_again(problem, result.settings.seed, numbers)}
        others = [result.ordinary, *result.alternatives] if isinstance(result, Result) else []
        for design in (result, result.today, *others):
            if design and design.lost and set(design.lost) <= set(problem.sites.ids):
                loss = loss_scenario(problem, problem.sites.positions_of(design.lost))
                scenarios[loss.name] = loss
        if not set(result.totals) <= set(scenarios):
            raise InputError(
                "This answer has scenarios that the problem has not. Pass the problem that it was found for."
            )
    if len(scenarios) == len(problem.scenarios):
        return problem
    return replace(problem, scenarios=tuple(scenarios.values()))
