"""Sweeps and fleets go on from their last point or round, as a job has them do."""

import json

import pytest

from robust_design.context import RunContext
from robust_design.errors import CheckpointError, DamagedCheckpointError
from robust_design.events import PhaseStarted, Progress, RunEnded, TaskChanged
from robust_design.requests import FleetRequest, SweepRequest
from tests.simulation.test_fleet import town
from tests.solving.test_stopping import interrupt_on

FLEET = FleetRequest(vehicles=4, calls=5000)
SWEEPS = {
    "designs": SweepRequest(stations=[1, 2, 3, 4]),
    "fleets": SweepRequest(vehicles=[3, 4, 5, 6], calls=5000, settings={"work_limit": 0.01}),
}


class Killed(BaseException):
    pass


def killed_at(request, file, kind, count):
    seen = []

    def listener(event):
        seen.extend([event] * isinstance(event, kind))
        if len(seen) == count:
            raise Killed

    with pytest.raises(Killed):
        request.run(town(), RunContext(checkpoint=file, listener=listener))
    return json.loads(file.read_text())


def resumed(request, file):
    events = []
    return request.run(town(), RunContext(checkpoint=file, resume=True, listener=events.append)), events


def designs(sweep):
    return [point.result.model_dump(include={"stations", "vehicles", "objective"}) for point in sweep.points]


@pytest.mark.parametrize("request_", SWEEPS.values(), ids=SWEEPS)
def test_a_sweep_solves_only_the_points_that_are_left(request_, tmp_path):
    file = tmp_path / "checkpoint.json"
    saved = killed_at(request_, file, RunEnded, 3)
    found, events = resumed(request_, file)
    assert sum(isinstance(event, RunEnded) for event in events) == 2
    assert found.model_dump(mode="json")["points"][:2] == saved["points"]
    assert designs(found) == designs(request_.run(town(), RunContext()))
    assert resumed(request_, file) == (found, [])


def test_ctrl_c_ends_a_sweep_even_if_its_point_was_proven_by_then():
    listener = interrupt_on(lambda event: event == PhaseStarted("simulate"))
    found = SWEEPS["designs"].run(town(), RunContext(listener=listener))
    assert ([point.result.status for point in found.points], found.interrupted) == (["optimal"], True)


def test_a_fleet_goes_on_from_its_last_round_to_the_same_placement(tmp_path):
    def costs_and_tasks(events):
        tasks = [each for each in events if isinstance(each, TaskChanged) and each.kind == "fleet"]
        return [event.objective for event in events if isinstance(event, Progress)], len(tasks)

    file, events = tmp_path / "checkpoint.json", []
    whole = FLEET.run(town(), RunContext(listener=events.append))
    costs, tasks = costs_and_tasks(events)
    assert killed_at(FLEET, file, Progress, 4)["number"] == 2
    found, events = resumed(FLEET, file)
    assert (found.vehicles, found.objective) == (whole.vehicles, whole.objective)
    assert costs_and_tasks(events)[0] == costs[2:]
    assert costs_and_tasks(events)[1] < tasks


@pytest.mark.parametrize(
    ("request_", "other"),
    [
        (FleetRequest(vehicles=4, calls=5000, settings={"work_limit": 0.01}), {"vehicles": 5}),
        (SWEEPS["designs"], {"stations": [2, 3, 4, 5]}),
        (SWEEPS["fleets"], {"vehicles": [4, 5, 6, 7]}),
    ],
)
def test_a_checkpoint_that_is_altered_or_of_another_question_is_refused(request_, other, tmp_path):
    file = tmp_path / "checkpoint.json"
    request_.run(town(), RunContext(checkpoint=file))
    with pytest.raises(CheckpointError, match="another question"):
        resumed(request_.model_copy(update=other), file)
    file.write_text(file.read_text().replace('"0"', '"1"', 1))
    with pytest.raises(DamagedCheckpointError):
        resumed(request_, file)
