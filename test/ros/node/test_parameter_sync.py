import itertools

import pytest

from off_road_tracking.config import Config
from off_road_tracking.ros.node.parameter_sync import ParameterSync


class Peer:
    def __init__(self, name, **stated):
        self.config = Config().updated(stated)
        self.sync = ParameterSync(name, self.config)

    def set(self, name, value):
        self.config = self.config.updated({name: value})
        self.sync.changed([name])
        return self.statement()

    def statement(self):
        return self.sync.statement(self.config)

    def hear(self, statement):
        self.config = self.config.updated(self.sync.hear(statement, self.config))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_simultaneous_changes_end_the_same_everywhere(order):
    peers = [Peer("path"), Peer("controller"), Peer("observer")]
    news = [
        peers[0].set("speed.cruise", 1),
        peers[1].set("speed.cruise", 3),
        peers[2].set("safety.max_roll", 0.3),
    ]
    for shift, peer in enumerate(peers):
        for index in order:
            peer.hear(news[(index + shift) % 3])
    assert {(peer.config.speed.cruise, peer.config.safety.max_roll) for peer in peers} == {(3.0, 0.3)}


def test_a_live_change_outranks_the_file_of_a_node_that_restarts():
    path = Peer("path", **{"speed.cruise": 4})
    path.set("speed.cruise", 1)
    controller = Peer("controller", **{"speed.cruise": 4})
    path.hear(controller.statement())
    controller.hear(path.statement())
    assert path.config.speed.cruise == controller.config.speed.cruise == 1


@pytest.mark.parametrize(
    ("node", "stated", "differs"),
    [
        ("path", {"vehicle.wheelbase": 2}, True),
        ("actuator", {"actuator.driver": "agopengps"}, True),
        ("actuator", {"actuator.driver": "roboteq", "actuator.port": "/dev/ttyUSB0"}, False),
        ("gnss", {"vehicle.wheelbase": 2}, False),
    ],
)
def test_only_a_fact_that_both_nodes_use_must_agree(node, stated, differs):
    controller = Peer("controller")
    controller.hear(Peer(node, **stated).statement())
    assert (next(iter(stated)) in controller.sync.conflict) == differs


def test_a_calibration_changes_facts_everywhere_and_leaves_no_conflict():
    dashboard, path, controller = Peer("dashboard"), Peer("path"), Peer("controller")
    dashboard.config = dashboard.config.updated({"vehicle.steer_offset": 0.02})
    dashboard.sync.changed(["vehicle.steer_offset"], read_only_too=True)
    path.hear(dashboard.statement())
    controller.hear(path.statement())
    assert controller.config.vehicle.steer_offset == 0.02 and not controller.sync.conflict
