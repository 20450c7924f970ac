"""A known RTK shadow, through the real graph."""

import pytest
import shapely
from support.graph_harness import running_graph

from off_road_tracking import Config
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.field.shadow_files import Shadows
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import time_of
from off_road_tracking.wire.status import decode_status

pytestmark = pytest.mark.ros


def test_it_crosses_one_and_goes_on_telling_a_follower_where_it_is(tmp_path):
    scenario, file = tmp_path / "tree.yaml", tmp_path / "tree.geojson"
    scenario.write_text(
        "course: {pieces: [{length: 200}]}\nevents: [{at: 16, part: position, fault: float, lasting: 4}]\n"
    )
    file.write_text(Shadows(shapely.box(15, -5, 26, 5), FIELD).text())
    settings = {"field.shadows": str(file), "speed.cruise": 2.0}
    specs = plans.robot(Config.load("car_like", settings), sim=True, scenario=str(scenario), rate=10)
    with running_graph(composed(specs)) as probe:
        fixes, statuses = probe.collect(topics.VEHICLE_FIX), probe.collect(topics.STATUS, decode_status)
        probe.engage()
        probe.wait_for(lambda: probe.truth.x > 28 or probe.status.state == "stopped", "the far side")
        assert not probe.status.stop_reason
    late = [each.t for each in statuses if each.shadow_error and each.reckoning > 2.5]
    assert any(late[0] <= time_of(fix) <= late[-1] for fix in fixes)
