"""Settle the size of the sample, and estimate the floor under the true objective."""

from dataclasses import replace

from robust_design.choices import Criterion, Method, Phase
from robust_design.hazards.reporting import wanted_draws
from robust_design.questions.findings import Findings
from robust_design.questions.journal import Journal
from robust_design.questions.run import Run
from robust_design.questions.sampled.floor import statistical_floor
from robust_design.questions.sampled.growth import grow


def settle_sample(run: Run, journal: Journal, found: Findings) -> Findings:
    """`worst` and `regret` take their first sample as a list."""
    settings, sampling = run.settings, found.sampling
    assert sampling is not None
    is_settled = sampling.is_final and sampling.floor is not None
    if settings.objective not in (Criterion.MEAN, Criterion.CVAR) or is_settled:
        return found
    # HiGHS needs a row for each of the worst draws, and has its hands full with the first sample.
    may_grow = settings.draws is None and settings.method is not Method.RADIAL and not sampling.is_final
    with run.phase(Phase.SAMPLE):
        found, seconds = grow(run, journal, found, may_grow, run.deadline.share(0.5))
        assert found.sampling is not None
        sampling = replace(found.sampling, is_final=True)
        found = journal.keep(replace(found, sampling=sampling).with_today_scored(run.deadline))
    if not wanted_draws(settings):
        return found
    with run.phase(Phase.FLOOR):
        floor = statistical_floor(run, found, seconds, run.deadline.share(0.5))
    if floor is None:
        run.note("There is no statistical floor, since too few further samples were solved in their time.")
    return journal.keep(replace(found, sampling=replace(sampling, floor=floor)))
