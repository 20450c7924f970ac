import dataclasses

import pytest

from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.tuning.findings import identify
from off_road_tracking.tuning.signals import collect
from off_road_tracking.tuning.survey import Survey


def test_what_was_read_during_a_fault_is_not_fitted():
    event = Event(35.0, part="gyro", fault="frozen", lasting=14.0)
    scenario, items = dataclasses.replace(load_scenario("plain_tractor"), events=(event,)), []
    trial = Trial(scenario, 3, record=lambda _, item: items.append(item))
    assert trial.run().finished
    survey = Survey(scenario.config)
    signals = collect(items, scenario.config, survey)
    ((reason, start), end), times = *survey.failures.items(), signals["yaw_rate"].t
    assert "gyro is frozen" in reason and 14 < end - start < 23 and "left out" in survey.notes[0]
    assert not ((times > start) & (times < end)).any() and times[-1] > end
    scale = identify(signals, scenario.config).findings["gyro_scale"].estimate
    assert scale.value == pytest.approx(1.0, abs=0.01)
