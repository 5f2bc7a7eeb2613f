"""What an answer covers and what it does not, in plain sentences."""

from collections.abc import Sequence

from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.figures import Figures, percent
from robust_design.report.text import fresh, trust
from robust_design.result import Result
from robust_design.wording import counted, joined

_MOST_HAZARDS_NAMED = 4


def listed_count(result: Result | Evaluation) -> int:
    """The disruptions that the problem lists."""
    return len(result.totals) - 1 - bool(result.lost) - (len(result.sample.named) if result.sample else 0)


def covered(problem: ProblemData, result: Result | Evaluation, subject: str = "It") -> str:
    """Which events were planned for or, by an evaluation, tried."""
    verb = "planned for" if isinstance(result, Result) else "tried"
    opening = f"{subject} is planned for" if isinstance(result, Result) else f"{subject} was tried on"
    listed, lost = listed_count(result), len(result.lost)
    events = []
    if result.sample:
        events.append(f"{counted(result.sample.draws, 'event')} drawn at random ({_hazards(problem, listed)})")
    elif listed:
        events.append(f"the {counted(listed, 'listed disruption')}")
    if lost:
        events.append(f"the loss of any {counted(lost, 'station')} on a normal day")
    if not events:
        return f"{opening} a normal day only, and no disruption at all."
    others = "Other kinds of event, and two at once, are" if result.sample else "Any other event is"
    return f"{opening} {joined(events)}, one event at a time. {others} not {verb}."


def worst_loss(result: Result | Evaluation, names: dict[str, str], figures: Figures) -> list[str]:
    """A sentence on the loss of one station, unless that is what the answer is about."""
    loss = result.worst_loss
    if loss is None or len(result.lost) == 1:
        return []
    opening = f"The worst loss of one station is that of {names[loss.station]}"
    if loss.total is None:
        return [f"{opening}, which leaves some demand without a route."]
    sentence = f"{opening}: the {figures.title} is then {figures.text(loss.total)}"
    if (
        isinstance(result, Result)
        and not (result.sample or result.farthest)
        and loss.total > max(result.totals.values()) * (1 + 1e-9)
    ):
        return [f"{sentence}, which is worse than anything planned for. --lose 1 plans for it."]
    return [f"{sentence}."]


def in_sweep(problem: ProblemData, results: Sequence[Result]) -> list[str]:
    """The same for the designs of a sweep, which may have samples of several sizes."""
    least = min(results, key=lambda result: result.sample.draws if result.sample else 0)
    sentences = [covered(problem, least, "Each design")]
    if len({result.sample.draws for result in results if result.sample}) > 1:
        sentences[0] = sentences[0].replace("planned for ", "planned for at least ", 1)
    if idle := sum(fresh.gains_nothing(result.test) for result in results):
        sentences.append(f"Fresh events show no gain over the ordinary design at {counted(idle, 'point')}.")
    return sentences + trust.sentences(problem, trust.of_points(results))


def _hazards(problem: ProblemData, listed: int) -> str:
    kinds = [(hazard.events.words, hazard.chance) for hazard in problem.hazards]
    if listed and (problem.probabilities is None or problem.probabilities[1:].any()):
        kinds.append((f"one of the {counted(listed, 'listed disruption')}", 1.0))
    if len(kinds) == 1:
        return kinds[0][0]
    whole = sum(chance for _, chance in kinds)
    kinds.sort(key=lambda kind: -kind[1])
    phrases = [f"{percent(chance / whole).replace('.0%', '%')}: {words}" for words, chance in kinds]
    rest = [f"{counted(len(kinds) - _MOST_HAZARDS_NAMED, 'more kind')}"] if len(kinds) > _MOST_HAZARDS_NAMED else []
    return "; ".join([*phrases[:_MOST_HAZARDS_NAMED], *rest])
