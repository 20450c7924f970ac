"""Obstacles, holds and speed limits through the real graph."""

import signal
from dataclasses import replace

import pytest
from support.graph_harness import running_graph

from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

PERSON = load_scenario("person_in_the_way")


def test_it_obeys_other_nodes_waits_for_a_person_and_finishes():
    config = PERSON.facts.updated({"topics.holds": "hold, gate/hold"})
    with running_graph(composed(plans.robot(config, sim=True, scenario=PERSON.name, rate=6))) as probe:
        gate = replace(topics.HOLD, name="gate/hold")
        hold, limit = (probe.publisher(topic, listeners=2) for topic in (topics.HOLD, topics.MAX_SPEED))
        probe.publisher(gate, listeners=2)({"data": True})
        hold({"data": True})
        limit({"data": 0.8})
        probe.wait_for(lambda: "held by /gate/hold, /hold" in probe.status.warnings, "both holds")
        probe.node.destroy_publisher(
            next(each for each in probe.node.publishers if "gate" in each.topic_name)
        )
        hold({"data": False})
        probe.wait_for(
            lambda: probe.status.speed_limit == 0 and "held by /gate/hold" in probe.status.warnings,
            "one hold",
        )
        probe.engage()
        probe.drive_on(2.0)
        assert abs(probe.truth.speed) < 0.01
        probe.publisher(gate, listeners=2)({"data": False})  # its sender, started again
        probe.wait_for(lambda: probe.truth.distance > 2.5, "a start")
        assert probe.truth.speed == pytest.approx(0.8, abs=0.08)

        probe.send_signal("obstacles", signal.SIGKILL)
        probe.wait_for(lambda: probe.status.stop_reason_code == "scanner_silent", "a stop")
        probe.restart("obstacles")
        limit({"data": -1.0})
        probe.engage()

        probe.wait_for_state("finished")
        waits = [each for each in probe.statuses if each.obstacle_distance and abs(each.speed) < 0.02]
        assert waits and all(each.state == "tracking" and 1 < each.obstacle_distance < 2.5 for each in waits)
        assert waits[-1].t - waits[0].t > 2.5 and waits[0].s == pytest.approx(14.8, abs=0.6)
