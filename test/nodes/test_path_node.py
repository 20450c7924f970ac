"""`path/set` and what RViz is shown, in a namespace."""

import math
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from support.graph_harness import running_graph

from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.description.urdf import robot_description
from off_road_tracking.ros import qos
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.wire import estimates, topics
from off_road_tracking.wire.fields import header

pytestmark = pytest.mark.ros


def line(start, end, count=200):
    return np.linspace(start, end, count)


@pytest.fixture(scope="module")
def probe():
    specs = plans.robot(load_scenario("demo").config, sim=True, rate=6, namespace="a")
    with running_graph(composed(specs), "a") as probe:
        probe.paths = probe.collect(topics.PATH, estimates.decode_path)
        probe.wait_for(lambda: probe.paths and probe.status.s is not None, "the course")
        yield probe


def offer(probe, send, end):
    send(estimates.encode_path(0.0, line((0, 0), (end, 0))))
    probe.wait_for(lambda: probe.paths[-1][-1, 0] == pytest.approx(end, abs=0.01), "the new path")


def test_a_latched_path_does_not_come_back_after_a_later_one(probe):
    """The node looks for latched publishers only now and then, and is then sent what they kept."""
    later = probe.publisher(topics.PATH_SET, listeners=2)
    first = probe.publisher(topics.PATH_SET, qos.latched(1), listeners=2)
    offer(probe, first, 24.0)
    offer(probe, later, 25.0)
    count = len(probe.paths)
    probe.wait_for(lambda: probe.node.count_subscribers(topics.PATH_SET.name) == 3, "the latched reader")
    probe.drive_on(3.0)
    assert len(probe.paths) == count


@pytest.mark.parametrize(
    ("profile", "end"),
    [(qos.reliable(), 21.0), (qos.best_effort(), 22.0), (qos.latched(1), 23.0)],
    ids=["reliable", "best effort", "latched"],
)
def test_a_planners_path_is_taken_however_it_is_sent(probe, profile, end):
    send = probe.publisher(topics.PATH_SET, profile)
    probe.meet("path")
    offer(probe, send, end)


@pytest.mark.parametrize(
    ("points", "frame", "words"),
    [(line((0, 0), (9, 0)), "odom", "frame odom"), (line((0, 0), (math.nan, 0)), "map", "not a finite")],
)
def test_an_unusable_path_is_refused_and_changes_nothing(probe, points, frame, words):
    count = len(probe.paths)
    probe.publisher(topics.PATH_SET)({**estimates.encode_path(0.0, points), "header": header(0.0, frame)})
    probe.wait_for_diagnostics("a/path", words)
    assert len(probe.paths) == count


def test_a_planners_path_is_driven_and_shown(probe):
    joints, labels = probe.collect(topics.JOINT_STATES), probe.collect(topics.MARKERS)
    tracks, odoms = probe.collect(topics.PREDICTED_TRACK, estimates.decode_path), probe.collect(topics.ODOM)
    probe.publisher(topics.PATH_SET)(estimates.encode_path(0.0, line((0, 0), (18, -1)), "a/"))
    probe.wait_for(lambda: probe.paths[-1][-1, 1] < -0.9, "the new path")
    probe.engage()
    probe.wait_for_state("finished")
    probe.catch_up()
    assert (probe.truth.x, probe.truth.y) == pytest.approx((18, -1), abs=0.2)
    model = ElementTree.fromstring(robot_description(load_scenario("demo").config))
    moving = {joint.get("name") for joint in model.findall("joint") if joint.get("type") != "fixed"}
    assert set(joints[-1].name) == moving
    assert any("tracking" in array.markers[0].text for array in labels)
    assert max(np.ptp(track[:, 0]) for track in tracks if len(track)) > 2
    assert (odoms[-1].header.frame_id, odoms[-1].child_frame_id) == ("a/map", "a/base_link")


def test_tf_agrees_with_odom(probe):
    pytest.importorskip("tf2_msgs", reason="tf2_msgs is not among the wheels")
    messages = probe.collect(topics.TF)
    probe.wait_for(lambda: messages, "/tf")
    (stamped,) = messages[-1].transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == ("a/map", "a/base_link")
    assert stamped.transform.translation.x == pytest.approx(probe.status.x, abs=0.05)


def test_an_empty_path_takes_the_path_away(probe):
    probe.publisher(topics.PATH_SET)(estimates.encode_path(0.0, np.empty((0, 3))))
    probe.wait_for(lambda: probe.status.s is None and not len(probe.paths[-1]), "no path")
    assert "no path" in probe.trigger(topics.ENGAGE).message
