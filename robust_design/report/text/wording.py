"""The answer in plain sentences, for the report and for the terminal."""

import math
from collections import Counter
from collections.abc import Sequence

from robust_design.choices import Criterion, Status, Stop
from robust_design.model.costs import MARGIN
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.figures import Figures, amount, percent
from robust_design.report.text import fresh, responses, scope, trust
from robust_design.result import Comparison, Estimate, Result
from robust_design.scoring.assignment import current_ids
from robust_design.settings import Settings
from robust_design.wording import counted, joined

MOST_NAMED = 12
"""A sentence names no more stations or moves than this; longer lists belong in a table."""

_STOPS = {
    Stop.TIME_LIMIT: "time ran out first",
    Stop.WORK_LIMIT: "the limit on work was reached first",
    Stop.INTERRUPTED: "the run was interrupted",
    Stop.GAP: "the run stopped at the gap that was asked for",
}


def answer(problem: ProblemData, result: Result | Evaluation) -> list[str]:
    """What to do, how well it serves, how it compares and what it covers. A `Result` ends on how sure that is."""
    figures, test = Figures(problem, result.settings), result.test
    sentences = [*_decision(problem, result, figures), _service(problem, result, figures)]
    sentences += _standards(problem, result, figures)
    if figures.has_backup:
        sentences.append(_backup(figures))
    if isinstance(result, Result) and result.response:
        sentences.append(responses.beside_travel(result.response, result.trust))
    if test:
        sentences += fresh.service(test, result.settings, figures)
    elif len(result.totals) > 1 and result.settings.criterion not in (Criterion.WORST, Criterion.LONGEST):
        sentences.append(_objective(result, figures))
    # A share that is reached is never held down, but an evaluation goes on to give times too.
    if result.cut_off and (figures.is_travel or isinstance(result, Evaluation)):
        sentences.append(_cut_off(result, figures))
    if result.today and set(result.today.stations) != set(result.stations):
        today = f"today's {counted(len(result.today.stations), 'station')}"
        sentences.append(_beside(result, result.today, test.today if test else None, today, figures))
    coverage = [scope.covered(problem, result), *scope.worst_loss(result, site_names(problem), figures)]
    checked = trust.sentences(problem, result.trust)
    if isinstance(result, Evaluation):
        return sentences + _spread(problem, result, figures) + coverage + checked
    sentences += _beside_ordinary(result, figures) + _alternatives(result)
    floor = fresh.floor(test, result.settings, result.moves is not None) if test else []
    return [*sentences, *coverage, *floor, *checked, _certainty(problem, result, figures)]


def warnings(problem: ProblemData, result: Result | Evaluation) -> list[str]:
    """What a reader must not miss."""
    return [*trust.warnings(problem, result.trust), *_no_gain(result)]


def _no_gain(result: Result | Evaluation) -> list[str]:
    if not isinstance(result, Result) or not fresh.gains_nothing(result.test):
        return []
    assert result.ordinary is not None
    warning = "On fresh events this design gains nothing over the ordinary one"
    if set(result.ordinary.stations) == set(result.stations):
        return [f"{warning}, since they are the same."]
    if result.moves is not None:
        return [f"{warning}, which may move every station."]
    return [f"{warning}. Prefer that one, or plan for more --draws."]


def aim(settings: Settings, scenarios: int) -> str:
    """What a design is judged by, as a noun."""
    if settings.objective is Criterion.LONGEST:
        return "longest time"
    if scenarios == 1:
        return "result"
    return {
        Criterion.WORST: "worst case",
        Criterion.REGRET: "largest regret",
        Criterion.MEAN: "average over the scenarios",
        Criterion.CVAR: f"average over the worst {amount(100 * (1 - settings.alpha))}% of outcomes",
    }[settings.criterion]


def worst_scenario(totals: dict[str, float]) -> str:
    """The scenario with the largest total, whatever the objective."""
    return max(totals, key=totals.__getitem__)


def site_names(problem: ProblemData) -> dict[str, str]:
    """Names by id. The id is added to a name that several sites share."""
    uses = Counter(problem.sites.names)
    pairs = zip(problem.sites.ids, problem.sites.names, strict=True)
    return {site: name if uses[name] == 1 else f"{name} ({site})" for site, name in pairs}


def gap_text(gap: float) -> str:
    """Rounded up, since it is a promise."""
    step = 10.0 ** min(-3, math.floor(math.log10(gap)) - 1) if gap > 0 else 1
    return f"{100 * math.ceil(gap / step - 1e-9) * step:.10f}".rstrip("0").rstrip(".") + "%"


def _decision(problem: ProblemData, result: Result | Evaluation, figures: Figures) -> list[str]:
    names, today, chosen = site_names(problem), set(current_ids(problem)), set(result.stations)
    stations = counted(len(chosen), "station") + _at([names[site] for site in result.stations])
    if isinstance(result, Evaluation):
        subject = "Today's network" if today == chosen else "This design"
        return [f"{subject} has {stations}."]
    if today == chosen:
        return [f"Keep today's {stations}."]
    if result.moves is not None:
        return [_moves(result, today, names, figures)]
    if not today:
        return [f"Place {stations}."]
    parts = [f"keeps {len(today & chosen) or 'none'} of today's {len(today)}"]
    for verb, sites in (("opens", chosen - today), ("gives up", today - chosen)):
        which = joined([name for site, name in names.items() if site in sites])
        if sites:
            parts.append(f"{verb} {len(sites)}" + (f" ({which})" if len(sites) <= MOST_NAMED // 2 else ""))
    return [f"Place {stations}.", f"That {joined(parts)}."]


def _moves(result: Result, today: set[str], names: dict[str, str], figures: Figures) -> str:
    moves = result.moves or []
    moved = [
        f"{names[move.origin]} to {names[move.to]}"
        + ("" if move.time is None else f" ({figures.move(move.time)} away)")
        for move in moves
        if move.origin is not None
    ]
    added = [names[move.to] for move in moves if move.origin is None]
    closed = sorted(names[site] for site in today - {*result.stations, *(move.origin for move in moves)})
    stations = f"today's {counted(len(today), 'station')}"
    which = f": {joined(moved)}" if len(moved) <= MOST_NAMED else ""
    parts = [f"Move {len(moved)} of {stations}{which}." if moved else f"Move none of {stations}."]
    for verb, sites in (("Add", added), ("Close", closed)):
        if sites:
            parts.append(f"{verb} {counted(len(sites), 'station')}{_at(sites)}.")
    return " ".join(parts)


def _at(names: Sequence[str]) -> str:
    return f", at {joined(names)}" if len(names) <= MOST_NAMED else ""


def _service(problem: ProblemData, result: Result | Evaluation, figures: Figures) -> str:
    normal = f"{figures.title} is {figures.text(result.totals[figures.base])}"
    if len(result.totals) == 1:
        return f"The {normal}."
    totals, parts = dict(result.totals), [f"On a normal day the {normal}"]
    if result.lost:
        names = site_names(problem)
        lost = f"{counted(len(result.lost), 'station')} ({joined([names[site] for site in result.lost])})"
        parts.append(f"after the worst loss of {lost} it is {figures.text(totals.popitem()[1])}")
    worst = worst_scenario(totals)
    # A sample's own worst says little beside fresh events, unless it is what was minimised.
    if len(totals) == 1 or (result.test and result.settings.criterion is not Criterion.WORST):
        return f"{'; '.join(parts)}."
    if worst == figures.base:
        return f"{'; '.join(parts)}, and no {'listed' if result.lost else 'other'} scenario is worse."
    among = counted(result.sample.draws, "draw") if result.sample else f"{len(totals):,} scenarios"
    parts.append(f"in the worst of the {among} ({worst}) it is {figures.text(totals[worst], worst)}")
    return f"{'; '.join(parts)}."


def _standards(problem: ProblemData, result: Result | Evaluation, figures: Figures) -> list[str]:
    settings, sentences = result.settings, []
    if far := result.farthest:
        place, names = problem.places.names[problem.places.positions_of([far.place])[0]], site_names(problem)
        when = (
            ""
            if len(result.totals) == 1
            else " on a normal day"
            if far.scenario == figures.base
            else f" in scenario {far.scenario}"
        )
        when = f" with {joined([names[site] for site in far.lost])} lost" if far.lost else when
        time = figures.limit(result.objective)
        time = time if far.time is not None and far.time <= result.objective else f"more than {time} (max_time)"
        sentences.append(f"The longest {'expected ' * figures.has_model}{figures.travel} is {time}, to {place}{when}.")
    if settings.reach is not None and isinstance(result, Result):
        sentences.append(f"On a normal day every place is within {figures.limit(settings.reach)} of a station.")
    if isinstance(result, Result) and result.fewest_bound is not None:
        share = "all" if settings.share in (None, 1) else f"{amount(100 * (settings.share or 1))}%"
        standard = f"reach {share} of the demand within {figures.limit(settings.within or 0)}"
        standard += " in every scenario" if len(result.totals) > 1 else ""
        if result.fewest_bound == len(result.stations):
            sentences.append(f"No fewer stations can {standard}.")
        else:
            sentences.append(f"These {standard}. Fewer may do, but not fewer than {result.fewest_bound}.")
    return sentences


def _alternatives(result: Result) -> list[str]:
    if not (count := len(result.alternatives)):
        return []
    which = "1 clearly different design is" if count == 1 else f"{count} clearly different designs are"
    shared = counted(len(result.shared), "station")
    return [f"{which} within 1% of it. With this one, {'both' if count == 1 else 'all'} share {shared}."]


def demand_at_stake(result: Result, figures: Figures) -> str:
    """A gap in coverage is a large share of the few who are missed, and says more as a part of all the demand."""
    demand = result.objective - (result.bound or 0)
    return f"{amount(demand)} of the demand ({gap_text(demand / figures.weights[figures.base])} of all)"


def _backup(figures: Figures) -> str:
    nearest, second, *others = figures.cost.shares
    rest = f", and further ones {percent(sum(others))}" if others else ""
    return (
        f"These figures allow for busy vehicles: the nearest station answers {percent(nearest)} of a place's calls,"
        f"{'' if others else ' and'} the second {percent(second)}{rest}."
    )


def _beside_ordinary(result: Result, figures: Figures) -> list[str]:
    has_standard = result.farthest or result.settings.reach is not None
    if not result.ordinary or (len(result.totals) == 1 and result.moves is None and not has_standard):
        return []
    term = "the p-median, " if figures.is_median else ""
    afresh = "" if result.moves is None else ", with no limit on moves"
    ordinary = f"the ordinary design ({term}which plans for a normal day only{afresh})"
    if set(result.ordinary.stations) == set(result.stations):
        return [f"This is also {ordinary}."]
    return [_beside(result, result.ordinary, result.test.ordinary if result.test else None, ordinary, figures)]


def _cut_off(result: Result | Evaluation, figures: Figures) -> str:
    shares = _shares_cut_off(result.cut_off, worst_scenario(result.totals), figures)
    return f"The times given here are too low, since {_past_max_time(figures)}: {shares}."


def cut_off_in_sweep(results: Sequence[Result], figures: Figures) -> list[str]:
    """A sentence, if `max_time` holds down a figure of the curve."""
    most = max((share for result in results for share in result.cut_off.values()), default=0)
    if not most or not figures.is_travel:
        return []
    share = f"up to {percent(most)} of the demand is cut off"
    return [f"Some of these times are too low, since {_past_max_time(figures)}: {share}."]


def _past_max_time(figures: Figures) -> str:
    limit = figures.limit(figures.max_time or 0)
    return f"a place with no route, or further than {limit}, counts as {limit} (max_time)"


def _shares_cut_off(shares: dict[str, float], worst: str, figures: Figures) -> str:
    """On a normal day and in the worst scenario, and in the one that cuts off most."""
    named = dict.fromkeys(name for name in (figures.base, worst, max(shares, key=shares.__getitem__)) if name in shares)
    first, *others = (
        (percent(shares[name]), "on a normal day" if name == figures.base else f"in scenario {name}") for name in named
    )
    return joined([f"{first[0]} of the demand is cut off {first[1]}", *(" ".join(other) for other in others)])


def _objective(result: Result | Evaluation, figures: Figures) -> str:
    if result.settings.criterion == Criterion.REGRET:
        regret = figures.total(result.objective) if figures.demand_varies else figures.difference(result.objective)
        return (
            f"Its largest regret is {regret}: that is the most by which it trails, in any scenario,"
            " the best design found for that scenario alone."
        )
    return f"Its {aim(result.settings, len(result.totals))} is {figures.mixed(result.objective)}."


def _beside(
    result: Result | Evaluation, other: Comparison, estimate: Estimate | None, name: str, figures: Figures
) -> str:
    if result.test and estimate and other.base_total is not None:
        normal = _change(result.totals[figures.base], other.base_total, figures)
        sentence = f"Compared with {name}, {fresh.against(result.test, estimate, result.settings)}"
        sentence += f", {'and ' if estimate.behind else ''}a normal day is {normal}."
    else:
        sentence = _comparison(result, other, name, figures)
    if not other.cut_off or not figures.is_travel:
        return sentence
    shares = _shares_cut_off(other.cut_off, other.worst_scenario, figures)
    return f"{sentence} With those stations {shares}, and counts as {figures.limit(figures.max_time or 0)}."


def _comparison(result: Result | Evaluation, other: Comparison, name: str, figures: Figures) -> str:
    if other.objective is None or other.base_total is None or other.worst_total is None:
        when = "even on a normal day" if other.base_total is None else f"in scenario {other.worst_scenario}"
        return f"With {name}, some demand cannot be reached at all {when}."
    if result.farthest:
        normal = _change(result.totals[figures.base], other.base_total, figures)
        longest = f"{_relative(result.objective, other.objective)} ({figures.limit(other.objective)} there)"
        return f"Compared with {name}, the longest time is {longest}, and a normal day is {normal}."
    if len(result.totals) == 1:
        change = _change(result.totals[figures.base], other.base_total, figures)
        return f"Compared with {name}, at {figures.text(other.base_total)}, that is {change}."
    parts = []
    if result.settings.criterion != Criterion.WORST:
        subject = aim(result.settings, len(result.totals))
        parts.append(f"the {subject} is {_relative(result.objective, other.objective)}")
    worst = worst_scenario(result.totals)
    mine, theirs = (figures.text(result.totals[worst], worst), figures.text(other.worst_total, other.worst_scenario))
    if figures.weights[worst] != figures.weights[other.worst_scenario]:
        mine, theirs = amount(result.totals[worst]), figures.total(other.worst_total)
        change = _relative(result.totals[worst], other.worst_total)
    elif not figures.is_share:
        mine, change = (mine.removesuffix(f" {figures.unit}"), _relative(result.totals[worst], other.worst_total))
    else:
        scale = figures.weights[figures.base] / (figures.weights[worst] or 1)
        change = _change(result.totals[worst] * scale, other.worst_total * scale, figures)
    parts.append(f"the worst case is {change}" + ("" if change == "the same" else f" ({mine} against {theirs})"))
    parts.append(f"a normal day is {_change(result.totals[figures.base], other.base_total, figures)}")
    return f"Compared with {name}, {', '.join(parts[:-1])}, and {parts[-1]}."


def _relative(mine: float, theirs: float) -> str:
    if math.isclose(mine, theirs, rel_tol=1e-9):
        return "the same"
    size = f"{percent(abs(mine - theirs) / theirs)} " if theirs > 0 else ""
    return f"{size}{'better' if mine < theirs else 'worse'}"


def _change(mine: float, theirs: float, figures: Figures) -> str:
    if math.isclose(mine, theirs, rel_tol=1e-9):
        return "the same"
    return f"{figures.difference(abs(mine - theirs))} {'better' if mine < theirs else 'worse'}"


def _certainty(problem: ProblemData, result: Result, figures: Figures) -> str:
    settings = result.settings
    rivals = f"design with {counted(len(result.stations), 'station')}"
    limits = []
    if result.moves is not None and settings.max_moves is not None:
        limits.append(f"at most {counted(settings.max_moves, 'move')}")
    if result.moves is not None and settings.max_move_time is not None:
        limits.append(f"{'none' if limits else 'no move'} longer than {figures.move(settings.max_move_time)}")
    if settings.normal_day_limit is not None:
        limits.append(
            f"a normal day at most {amount(100 * settings.normal_day_limit)}% worse than the ordinary design's"
        )
    if settings.reach is not None:
        limits.append(f"every place within {figures.limit(settings.reach)}")
    if problem.groups and problem.groups.binds:
        limits.append("those of the groups")
    if limits:
        rivals += f" within the limits ({', '.join(limits)})"
    subject = aim(settings, len(result.totals))
    if result.sample:
        subject += f" in the {counted(result.sample.draws, 'draw')} that it is planned for"
    if result.status == Status.OPTIMAL:
        beats = f"has a better {subject}" if len(result.totals) > 1 or result.farthest else "does better"
        is_doubted = result.trust is not None and result.trust.verdict == "disagrees"
        return f"This is proven{' only for a model that real calls contradict' * is_doubted}: no {rivals} {beats}."
    reason = _STOPS.get(result.stop, "the run ended without a proof" if settings.prove else "no proof was asked for")
    opening = f"This is not proven to be the best: {reason}."
    if result.gap is not None and figures.is_share:
        return f"{opening} No {rivals} can improve the {subject} by more than {demand_at_stake(result, figures)}."
    if result.gap is None or result.gap >= 1:
        return f"{opening} A better design may exist."
    return f"{opening} No {rivals} can improve the {subject} by more than {gap_text(result.gap)}."


def _spread(problem: ProblemData, evaluation: Evaluation, figures: Figures) -> list[str]:
    normal, names = evaluation.scenarios[figures.base], site_names(problem)
    shares = [f"{percent(share)} within {figures.limit(float(time))}" for time, share in normal.within.items()]
    if figures.has_model and not normal.cut_off:
        reach = (
            f"90% of the calls are reached within {figures.limit(normal.p90)}. Single calls can take far longer, but"
            " at every place the response that is expected of the nearest station is"
        )
    elif not normal.cut_off:
        reach = f"90% of the demand is reached within {figures.limit(normal.p90)}, and all of it"
    elif figures.has_model:
        reach = f"{percent(1 - normal.cut_off)} of the demand has an expected response"
    elif normal.cut_off > 0.1 * MARGIN:
        reach = f"only {percent(1 - normal.cut_off)} of the demand is reached"
    else:
        reach = f"90% of the demand is reached within {figures.limit(normal.p90)}, and {percent(1 - normal.cut_off)}"
    sentences = [f"On a normal day {reach} within {figures.limit(normal.longest)}."]
    if shares:
        sentences.append(f"The share reached is {joined(shares)}.")
    if len(evaluation.stations) == 1:
        return sentences
    costs = {site: math.inf if loss.cost is None else loss.cost for site, loss in evaluation.losses.items()}
    site = max(costs, key=costs.__getitem__)
    without = evaluation.losses[site].objective
    if without is None:
        return [*sentences, f"Without the station at {names[site]}, some demand could not be reached at all."]
    if costs[site] > 0:
        subject = aim(evaluation.settings, len(evaluation.totals))
        sentences.append(
            f"The station that would be missed most is {names[site]}: without it the"
            f" {subject} is {_relative(without, evaluation.objective)}."
        )
    return sentences
