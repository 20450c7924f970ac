"""The graph of replay.launch.py, with the test in the place of `ros2 bag play`."""

import numpy as np
import pytest
from rosbags.rosbag2 import Reader
from support.graph_harness import running_graph

from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.bringup import plans
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import message_class
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import encode_time, time_of

pytestmark = pytest.mark.ros

CHAIN = ("localization", "path", "observer", "controller")


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay") / "bag"
    trial = Trial(load_scenario("demo"))
    with BagRecorder(folder, trial.scenario.config, trial.path) as bag:
        trial.record = bag.record
        result = trial.run(12)
    return str(folder), result.trace


def player(probe, bag, names):
    """A function that plays the bag once, as fast as the nodes follow."""
    with Reader(bag) as reader:
        played = [connection for connection in reader.connections if connection.topic in names]
        messages = [
            (connection, stamp / 1e9, bytes(data)) for connection, stamp, data in reader.messages(played)
        ]
    publishers = {
        each.topic: probe.node.create_publisher(
            message_class(each.msgtype), names[each.topic], qos.latched(20)
        )
        for each in played
    }
    probe.wait_for(lambda: all(each.get_subscription_count() for each in publishers.values()), "the nodes")
    tell = probe.publisher(topics.CLOCK, listeners=len(CHAIN))
    probe.meet(*CHAIN)

    def play():
        for connection, t, data in messages:
            tell({"clock": encode_time(t)})
            if connection.topic == topics.GNSS_FIX.under():
                probe.get("localization", "use_sim_time")
            publishers[connection.topic].publish(data)
            if connection.topic == topics.GNSS_FIX.under():
                for node in CHAIN:
                    probe.get(node, "use_sim_time")
                # Nodes may find one another seconds after the probe finds them; until then the bag creeps on.
                probe.spin(1.0, lambda: any(status.s is not None for status in probe.statuses))

    return play


def test_a_looping_bag_gives_the_same_estimates_each_time_and_commands_no_vehicle(recording):
    bag, trace = recording
    replay = plans.replay(bag)
    with running_graph(replay.nodes, "replay") as probe:
        frenet = probe.collect(topics.FRENET, lambda m: (time_of(m), m.vector.x, m.vector.y))
        play = player(probe, bag, replay.topics)
        for _ in range(2):
            play()
            t, s, error = np.array([row for row in frenet if 6 < row[0] < 11.5]).T
            frenet.clear()
            assert len(t) > 40
            assert s == pytest.approx(np.interp(t, trace.t, trace.distance), abs=0.15)
            assert error == pytest.approx(np.interp(t, trace.t, trace.lateral_error), abs=0.05)
            assert probe.status.t == pytest.approx(12, abs=0.5)
        published = [
            name for name, _ in probe.node.get_topic_names_and_types() if probe.node.count_publishers(name)
        ]
        assert not [name for name in published if name.endswith("vehicle/command")]
        assert not probe.trigger(topics.ENGAGE).success
