"""The estimates from fresh draws, in sentences."""

from robust_design.report.figures import Figures, amount, percent
from robust_design.result import Estimate, FreshDraws
from robust_design.settings import Settings
from robust_design.wording import counted


def measure(test: FreshDraws, settings: Settings) -> str:
    """What an estimate's `objective` is, as a noun."""
    if test.measure == "mean":
        return "average over fresh events"
    return f"average over the worst {amount(100 * (1 - settings.alpha))}% of fresh events"


def service(test: FreshDraws, settings: Settings, figures: Figures) -> list[str]:
    own = test.design
    opening = f"In {counted(test.draws, 'fresh event')}, which had no say in the design,"
    if own.objective is None or own.mean is None or own.worst is None:
        return [
            f"{opening} some demand has no route in {percent(own.no_route)}. Set max_time to say what that counts as."
        ]
    subject = "total" if figures.demand_varies else figures.title
    parts = [f"{figures.mixed(own.mean)} on average"]
    if test.measure == "cvar":
        parts.append(f"{figures.mixed(own.objective)} over the worst {amount(100 * (1 - settings.alpha))}% of them")
    if own.high is not None:
        reach = own.high - own.objective
        margin = figures.total(reach) if figures.demand_varies else figures.difference(reach)
        parts[-1] += f" (± {margin.split()[0]}, with 95% confidence)"
    sentences = [
        f"{opening} the {subject} is an estimated {', '.join(parts)}, and {figures.mixed(own.worst)} at worst."
    ]
    if test.past_objective:
        sentences.append(
            f"Of those events, {percent(test.past_objective)} are worse than the worst case of the sample."
        )
    return sentences


def against(test: FreshDraws, other: Estimate, settings: Settings) -> str:
    """A clause on how the answer differs from another design."""
    subject, behind = measure(test, settings), other.behind
    if other.objective is None:
        return f"which leaves some demand without a route in {percent(other.no_route)} of fresh events"
    if behind is None:
        return "which gives every place a route in all fresh events"
    if behind.low is None or behind.high is None or not other.objective:
        return f"there are too few fresh events to tell the {subject} apart"
    if behind.low <= 0 <= behind.high:
        return f"the {subject} is no different, as far as they can tell"
    ends = sorted(abs(end) / other.objective for end in (behind.low, behind.high))
    change = f"{percent(abs(behind.value) / other.objective)} {'better' if behind.value > 0 else 'worse'}"
    return f"the {subject} is {change} ({percent(ends[0])} to {percent(ends[1])})"


def gains_nothing(test: FreshDraws | None) -> bool:
    """Whether the fresh draws fail to put the answer ahead of the ordinary design."""
    if test is None or test.ordinary is None or test.ordinary.objective is None:
        return False
    return test.ordinary.behind is None or (test.ordinary.behind.low or 0) <= 0


def floor(test: FreshDraws, settings: Settings, relocates: bool) -> list[str]:
    own = test.design.high
    if not test.floor or not own or test.floor > own:
        return []
    room = percent((own - test.floor) / own)
    rival = "design" if settings.normal_day_limit is None and not relocates else "design within the limits"
    return [
        f"By an estimate from further samples, no {rival} has an {measure(test, settings)} more than {room} better."
    ]
