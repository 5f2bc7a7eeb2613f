"""The objective `longest`: the design whose furthest place is nearest. Among equals, the worst total decides."""

from dataclasses import replace

from robust_design.choices import Phase
from robust_design.grid.deadline import Deadline
from robust_design.questions import phases
from robust_design.questions.findings import Findings
from robust_design.questions.journal import Journal
from robust_design.questions.run import Run
from robust_design.solver.longest import LeastLongest
from robust_design.solver.start import polish

_TIE_WORK = 60_000_000
"""Among designs with the same longest time. It settles a small problem, and no proof is claimed."""


def least_longest(run: Run, journal: Journal, found: Findings) -> Findings:
    phases.load_kernels(run, found)
    found = phases.first_design(run, journal, found)
    question = found.question
    descent = LeastLongest(found.search, question.trips, question.problem.max_time, phases.saved_bound(found) or 0.0)
    found = journal.keep(replace(found, longest=descent, search=descent.found))
    phases.keep_time_back(run, found)

    with run.phase(Phase.START):
        found = phases.prepare_search(run, journal, found)
    with run.phase(Phase.STANDARD):
        for search in descent.steps(run.deadline.share(0.9), run.settings.gap):
            found = journal.keep(replace(found, search=search))
        polish(found.search, run.settings.seed, run.deadline, rounds=6)
    phases.take_baseline(run, found)
    phases.prove(run, found, Deadline(run.deadline.left, min(run.deadline.work, found.search.work + _TIE_WORK)))
    return journal.keep(phases.with_alternatives(run, found))
