import math

import pytest

from off_road_tracking import InputError
from off_road_tracking.messages import Command
from off_road_tracking.sim.scenarios.events import FAULTS
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.world import World


@pytest.fixture
def scenario(tmp_path):
    def load(event, more=""):
        (tmp_path / "a.yaml").write_text(f"based_on: straight\n{more}\nevents:\n  - {{at: 10, {event}}}\n")
        return load_scenario(tmp_path / "a.yaml")

    return load


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("fault: frozen", "name the part"),
        ("part: gyro", "must be one of frozen"),
        ("part: gyro, fault: slewed", "must be one of frozen"),
        ("part: giro, fault: frozen", "not one of"),
        ("part: gyro, fault: frozen, size: 2", "has no size"),
        ("part: gyro, fault: noisy, size: -2", "outside 0 to"),
        ("part: steering, fault: slowed, size: 2", "outside 0 to 1"),
        ("part: heading, fault: frozen", "does not fit it"),
        ("part: vehicle, fault: slewed", "give a pause"),
    ],
)
def test_a_fault_that_would_do_nothing_is_refused(scenario, event, cause):
    with pytest.raises(InputError, match=rf"events\[1\].*{cause}"):
        scenario(event)


@pytest.mark.parametrize(
    ("part", "fault"),
    [(part, fault) for part in FAULTS for fault in FAULTS[part] if part not in ("vehicle", "clock")],
)
def test_each_fault_changes_the_readings_from_its_place_on(scenario, part, fault):
    worlds = [
        World(scenario(event, "sensors: {dual_antenna: true}"))
        for event in ("pause: 0", f"part: {part}, fault: {fault}")
    ]
    same = []
    for step in range(1, 70):
        for world in worlds:
            world.command(Command(world.t, 2.0, 0.05 * math.sin(step / 3), 0.0))
            distance = world.truth().distance
        same.append((distance, worlds[0].advance(step / 10) == worlds[1].advance(step / 10)))
    assert all(equal for distance, equal in same if distance < 9.9)
    assert not any(equal for distance, equal in same if distance > 12)


@pytest.mark.parametrize(("lasting", "state"), [(1, "finished"), (10, "stopped")])
def test_a_loss_of_rtk_can_be_rehearsed(scenario, lasting, state):
    result = Trial(scenario(f"part: position, fault: float, lasting: {lasting}")).run()
    assert result.state == state and result.reason_code == ("fix_float" if state == "stopped" else "")


def test_a_slew_can_be_rehearsed(scenario):
    trial = Trial(
        scenario(
            "pause: 8, part: vehicle, fault: slewed, size: 20",
            "sensors: {dual_antenna: true}\nrun: {joining: 10}",
        )
    )
    result = trial.run()
    assert result.finished and result.warning_codes == ("turned_at_rest",) and 0.1 < result.max_error < 0.6
