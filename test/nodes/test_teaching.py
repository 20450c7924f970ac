import math

import numpy as np
import pytest
from support.graph_harness import running_graph

from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

SLOPE = """
preset: car_like
facts: {speed: {cruise: 2.5}}
ground:
  friction: 0.55
  stiffness: 4.7
  slopes: [{angle_deg: 10, uphill_deg: 90, foot: -20}]
run: {offset: 0}
course:
  pieces: [{length: 16}, {radius: 10, turn_deg: 45}, {length: 10}]
"""


def test_a_path_taught_on_a_slope_is_repeated(tmp_path):
    (tmp_path / "slope.yaml").write_text(SLOPE)
    scenario, taught = str(tmp_path / "slope.yaml"), tmp_path / "taught.csv"
    config = load_scenario(scenario).config
    # The first drive stands in for a person: another law, and no observer.
    teaching = config.updated({"steering.law": "pure_pursuit", "observer.kind": "none"})
    with running_graph(composed(plans.robot(teaching, sim=True, scenario=scenario, rate=20))) as probe:
        assert "nothing is being recorded" in probe.trigger(topics.STOP_TEACHING).message
        assert "exists" in start_teaching(probe, existing_file(tmp_path)).message
        assert start_teaching(probe, taught).success
        probe.engage()
        probe.wait_for_state("finished")
        summary = probe.trigger(topics.STOP_TEACHING)
        assert summary.success and str(taught) in summary.message
        first = probe.truths
    repeating = config.updated({"path.file": taught})
    specs = plans.robot(repeating, sim=True, scenario=scenario, rate=20)
    with running_graph(composed(specs)) as probe:
        probe.engage()
        probe.wait_for_state("finished")
        second = [truth for truth in probe.truths if truth.distance > 8 and truth.speed > 0.5]
    ground = np.array([(truth.x, truth.y) for truth in first if truth.speed > 0.1]).T
    apart = [abs(truth.y - np.interp(truth.x, *ground)) * math.cos(truth.heading) for truth in second]
    print(f"repeated within {np.mean(apart):.4f} m on average")
    assert len(apart) > 100 and np.mean(apart) < 0.03


def start_teaching(probe, file):
    assert probe.set("path", "path.record_to", str(file)).successful
    return probe.trigger(topics.START_TEACHING)


def existing_file(folder):
    (folder / "precious.csv").write_text("latitude,longitude\n")
    return folder / "precious.csv"
