"""A skid-steered base that the test plays, which speaks only `cmd_vel` and `base/odom`."""

import pytest
from support.graph_harness import running_graph
from support.outside_vehicle import OutsideVehicle

from off_road_tracking import Config
from off_road_tracking.bags.drive import Drive
from off_road_tracking.bags.replay import replayed
from off_road_tracking.bringup.graph import ROBOT, composed, describe
from off_road_tracking.messages import Status, TwistCommand, TwistOdometry
from off_road_tracking.path.saving import write_path
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.wire import joints, topics
from off_road_tracking.wire.fields import header, vector

pytestmark = pytest.mark.ros

COURSE = Course.of([Piece(length=4), Piece(turn_deg=90), Piece(length=1.5)])
FACTS = Config.load("skid_steer", {"actuator.max_side_accel": 2.0})
SCENARIO = Scenario(facts=FACTS, course=COURSE, run=Run(offset=0.0))


class Base(OutsideVehicle):
    def __init__(self, probe, stamped):
        outputs = (topics.IMU, topics.GNSS_FIX, topics.BASE_ODOMETRY)
        super().__init__(probe, SCENARIO, tick=0.04, outputs=outputs)
        self.twists = []
        if stamped:
            probe.watch(topics.BASE_COMMAND, lambda message: self._take(message.twist))
        else:
            probe.watch(topics.PLAIN_BASE_COMMAND, self._take)

    def drive(self, speed, yaw_rate):
        self.world.command(TwistCommand(self.world.t, speed, 0.0, 0.0, yaw_rate=yaw_rate))

    def is_silent(self):
        return self.commands[-1].t - self.twists[-1][0] > 0.5

    def _take(self, twist):
        self.twists.append((self.now, twist.linear.x, twist.angular.z))
        self.drive(twist.linear.x, twist.angular.z)

    def _obey(self, message):
        return joints.decode_command(message)

    def _hand_on(self, reading):
        if not isinstance(reading, TwistOdometry):
            return super()._hand_on(reading)
        twist = {"linear": vector(reading.speed, 0), "angular": vector(0, 0, reading.yaw_rate)}
        stamp = header(reading.t + self._epoch, "odom")
        return self._send[topics.BASE_ODOMETRY]({"header": stamp, "twist": {"twist": twist}})


@pytest.mark.parametrize("stamped", [True, False], ids=["TwistStamped", "Twist"])
def test_it_turns_a_corner_and_then_leaves_cmd_vel_to_others(tmp_path, stamped):
    path, bag = tmp_path / "path.csv", tmp_path / "bag"
    write_path(taught_path(SCENARIO, COURSE, 0), path, FACTS.speed.cruise)
    config = FACTS.updated({"path.file": path, "actuator.twist_stamped": stamped})
    specs = describe(config, ROBOT[1:], sim_time=True, record=str(bag) if stamped else "")
    with running_graph(composed(specs)) as probe:
        base = Base(probe, stamped)
        probe.meet(*["recorder"] * stamped)
        base.engage()
        while probe.status.state not in ("finished", "stopped"):
            assert base.t < 60, probe.status
            base.run(0.2)
            truth = base.world.truth()  # often, for it to follow round the corner
        assert probe.status.state == "finished", probe.status.reason
        assert truth.distance == pytest.approx(5.5, abs=0.2) and abs(truth.lateral_error) < 0.1
        assert any(speed == 0 and yaw_rate > 0.3 for _, speed, yaw_rate in base.twists)

        base.run_until(base.is_silent, 3)
        assert [twist[1:] for twist in base.twists[-5:]] == [(0, 0)] * 5
        heard = len(base.twists)
        base.drive(0.3, 0.0)  # a joystick
        base.run(0.8)
        assert len(base.twists) == heard and base.world.truth().speed > 0.2
        probe.estop_button()({"data": True})
        base.run_until(lambda: base.world.truth().speed < 0.02, 5)
    if stamped:
        assert_replays(bag, probe.statuses)


def assert_replays(bag, live):
    drive = Drive(bag)
    items = list(replayed(drive, drive.config))
    for kind in (TwistCommand, TwistOdometry):
        assert max(item.yaw_rate for item in items if isinstance(item, kind)) > 0.3
    last = [item for item in items if isinstance(item, Status) and item.state == "tracking"][-1]
    then = min(live, key=lambda status: abs(status.t - last.t))
    assert (last.x, last.y, last.heading) == pytest.approx((then.x, then.y, then.heading), abs=0.05)
