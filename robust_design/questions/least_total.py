"""The usual question: the design of so many stations whose totals make the least objective."""

import numpy as np

from robust_design.choices import Phase
from robust_design.grid.deadline import Deadline
from robust_design.questions import phases
from robust_design.questions.findings import Findings
from robust_design.questions.journal import Journal
from robust_design.questions.run import Run
from robust_design.questions.sampled.settling import settle_sample
from robust_design.solver.scenario_optima import own_optima
from robust_design.solver.start import polish


def least_total(run: Run, journal: Journal, found: Findings) -> Findings:
    found = phases.first_design(run, journal, found)
    if found.optima is not None:
        # Until a scenario's optimum is found, this design's own total is the best that is known for it.
        offsets = np.fmin(found.best.totals, found.optima)
        found = journal.keep(found.with_regret_from(offsets, not np.isnan(found.optima).any()))
    if (bound := phases.saved_bound(found)) is not None:
        found.best.raise_bound(bound)
    phases.load_kernels(run, found)
    phases.keep_time_back(run, found)
    if not found.objective_is_exact:
        found = journal.keep(_with_own_optima(run, found))

    with run.phase(Phase.START):
        found = phases.prepare_search(run, journal, found)
        # However short the deadline, a first guess is not worth returning unpolished.
        polish(found.search, run.settings.seed, Deadline(max(run.deadline.left, 0.3)), rounds=2)
    if found.sampling:
        found = settle_sample(run, journal, found)
    phases.take_baseline(run, found)
    phases.prove(run, found, run.deadline)
    return journal.keep(phases.with_alternatives(run, found))


def _with_own_optima(run: Run, found: Findings) -> Findings:
    """`found.optima` is filled in as they are proven, so that a checkpoint keeps each."""
    search = found.search
    with run.phase(Phase.OPTIMA):
        # Without every optimum nothing can be proven, so they may take most of the time.
        share = run.deadline.share(0.85)
        known, are_proven = own_optima(
            search.problem, search.objective.cost, run.tasks, found.best.design, share, found.optima
        )
    if found.resumed and found.resumed.claimed_optima and not are_proven:
        # They stand in where there was no time to prove them again, and the run then claims no proof.
        assert found.optima is not None
        known = np.where(np.isnan(found.optima), np.fmin(known, np.array(found.resumed.claimed_optima, float)), known)
    return found.with_regret_from(known, are_proven)
