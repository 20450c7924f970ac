"""The recipes that need the real graph: other nodes are the drivers, the base and whole stages."""

import dataclasses
import math
import random

import numpy as np
import pytest
from support import other_drivers as drivers
from support.graph_harness import running_graph
from support.outside_vehicle import OutsideVehicle, course_file

from off_road_tracking import Config
from off_road_tracking.bags.drive import Drive
from off_road_tracking.bringup.graph import ROBOT, composed, describe
from off_road_tracking.config.files import format_settings
from off_road_tracking.messages import Command, Fix, GroundVelocity, Heading, Imu, Odometry
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.receiver import Epoch
from off_road_tracking.wire import joints, sensors, topics
from off_road_tracking.wire.fields import header, quaternion, vector
from off_road_tracking.wire.topics import Topic

pytestmark = pytest.mark.ros

COURSE = Course.of([Piece(length=5), Piece(radius=10, turn_deg=170)])
SCENARIO = Scenario(course=COURSE, run=Run(offset=0.0)).with_sensors(dual_antenna=True)


class Robot(OutsideVehicle):
    """Publishes what `shape` makes of each reading: rows of a topic's name, its type and the fields."""

    def __init__(self, probe, shape):
        self._shape, self._publishers = shape, {}
        super().__init__(probe, SCENARIO, tick=0.02, outputs=())
        self.world.disturb = lambda each: drivers.seen(each, self.world) if isinstance(each, Epoch) else each

    def mean_error_up_to(self, distance):
        errors = []
        while (truth := self.world.truth()).distance < distance:
            assert self.probe.status.state != "stopped", self.probe.status.reason
            errors.append(abs(truth.lateral_error))
            self.run(0.1)
        print(f"mean {np.mean(errors):.4f} m, largest {max(errors):.4f} m")
        return np.mean(errors)

    def _hand_on(self, reading):
        for name, kind, fields in self._shape(self, reading):
            if name not in self._publishers:
                self._publishers[name] = self.probe.publisher(Topic(name, kind, ""), listeners=0)
            self._publishers[name](fields)
        if not isinstance(reading, Imu | Odometry):
            self._let_catch_up("localization")


def as_ours(robot, reading):
    topic, fields = sensors.encode_measurement(dataclasses.replace(reading, t=robot.now))
    return [(topic.name, topic.type, fields)]


class Ros2ControlBase(Robot):
    """Steers as its steering controllers do, which centre the wheels on a twist with no speed."""

    def _obey(self, message):
        return joints.decode_command(message)

    def _hand_on(self, reading):
        super()._hand_on(reading)
        if not isinstance(reading, Imu | Odometry):
            self._let_catch_up("recorder")  # or its times of arrival would show its own backlog

    def take_twist(self, message):
        speed, turn = message.twist.linear.x, message.twist.angular.z * SCENARIO.facts.vehicle.wheelbase
        self.world.command(Command(self.world.t, speed, math.atan(turn / speed) if speed else 0.0, 0.0))


def test_a_ros2_control_base_with_u_bloxs_driver_on_gnss_time(tmp_path):
    receiver = {k: v for k, v in drivers.recipe("ublox_driver").as_dict().items() if v != Config()[k]}
    receiver["topics.heading"], released = "/navheading", [True]  # of a pair, whose driver is then updated
    config = drivers.recipe("ros2_control", **receiver, **{"path.file": course_file(tmp_path, SCENARIO)})

    def shape(robot, reading):
        if isinstance(reading, Imu):
            return as_ours(robot, reading)
        if isinstance(reading, Odometry):
            yaw_rate = reading.speed * math.tan(reading.steer_front) / config.vehicle.wheelbase
            twist = {"linear": vector(reading.speed, 0), "angular": vector(0, 0, yaw_rate)}
            fields = {"header": header(robot.now, "odom"), "twist": {"twist": twist}}
            return [(config.topics.base_odometry, topics.ODOM.type, fields)]
        rows = drivers.ublox_driver(reading, robot.now, robot.now - robot.t + reading.t + 0.6)
        heading = drivers.navheading(robot.now, reading.bearing, 0.3, bool(released))
        return [*rows[:2], ("/navheading", drivers.IMU, heading)]

    specs = describe(config, ROBOT[1:], sim_time=True, record=str(tmp_path / "bag"))
    with running_graph(composed(specs)) as probe:
        robot = Ros2ControlBase(probe, shape)
        probe.watch(topics.as_set(topics.BASE_COMMAND, config.topics), robot.take_twist)
        robot.run_until(lambda: "/navheading is not used" in probe.processes.output("chain"), 600)
        assert probe.status.heading is None
        released.clear()
        robot.run_until(lambda: probe.status.heading is not None, 600)  # at rest, so from `navheading`
        robot.engage()
        assert robot.mean_error_up_to(18) < 0.03
        assert any(f"clock is 0.{n} s behind" in " ".join(probe.status.warnings) for n in range(57, 64))
        assert f"{config.topics.velocity} rate" in probe.diagnostics("localization")[1]
        publishers = [
            probe.node.count_publishers(name) for name in ("/odom", "/joint_states", "/tracking/odom")
        ]
        assert publishers == [0, 0, 1]
        probe.estop_button()({"data": True})
        robot.run_until(lambda: robot.world.truth().speed < 0.1, 10)
        assert robot.world.actuators.front.angle > 0.08
    drive = Drive(tmp_path / "bag")
    last = {type(item): (t, item) for t, item in drive.events(drive.config)}
    assert {Fix, GroundVelocity, Heading} <= set(last)
    assert last[Fix][0] - last[Fix][1].t == pytest.approx(0.05, abs=0.1)


@pytest.mark.parametrize("on_earth", [True, False], ids=["placed on Earth", "in metres, composed"])
def test_an_outside_odometry_steers_until_it_falls_silent(tmp_path, on_earth):
    (leg,) = COURSE.recorded(0.25, 0.0, 0).legs
    (metres := tmp_path / "metres.csv").write_text("x,y\n" + "".join(map("{},{}\n".format, leg.x, leg.y)))
    placed = {"path.file": course_file(tmp_path, SCENARIO), "map.origin": SCENARIO.config.map.origin}
    config = drivers.recipe("external_odometry", **(placed if on_earth else {"path.file": metres}))
    gauss, silent = random.Random(0).gauss, []

    def shape(robot, reading):
        if not isinstance(reading, Imu) or silent:
            return as_ours(robot, reading) if isinstance(reading, Odometry) else []
        body = robot.world.plant.body
        place = (body.x + gauss(0, 0.01), body.y + gauss(0, 0.01))
        pose = {
            "position": vector(*place) if body.speed else vector(0, 0),  # as a localizer starts
            "orientation": quaternion(body.heading + gauss(0, 0.003), body.pitch, body.roll),
        }
        fields = {"header": header(robot.now, "map"), "pose": {"pose": pose}}
        return [(config.topics.external_odometry, topics.ODOM.type, fields)]

    specs = describe(config, ROBOT[1:], sim_time=True)
    with running_graph(specs if on_earth else composed(specs)) as probe:
        robot = Robot(probe, shape)
        robot.engage()
        assert robot.mean_error_up_to(18 if on_earth else 7) < 0.03
        silent.append(True)
        robot.run_until(lambda: probe.status.state == "stopped", 4)
        assert "/odometry/global: it is silent" in probe.status.reason
        assert probe.status.reason_code == "external_pose_lost"


def test_an_outside_observers_sideslip_is_used_and_supervised(tmp_path):
    stated = {"topics.external_sideslip": "my/sideslip", "safety.max_lateral_error": 30.0}
    text = format_settings({**stated, "path.file": course_file(tmp_path, SCENARIO)})
    (file := tmp_path / "robot.yaml").write_text(text + "lokal:\n  ros__parameters: {gnss.latency: 0.2}\n")
    angles = []

    def shape(robot, reading):
        if isinstance(reading, Imu | Odometry):
            return as_ours(robot, reading)
        fix = (
            "gnss/fix",
            drivers.FIX,
            drivers.navsatfix(robot.now - 0.05, reading.place, drivers.GBAS, 0.01),
        )
        slip = [{"header": header(robot.now), "vector": vector(*each)} for each in angles]
        return [fix, *(("my/sideslip", topics.SIDESLIP.type, fields) for fields in slip)]

    with running_graph(composed(describe(Config.load(file), ROBOT[1:], sim_time=True))) as probe:
        robot = Robot(probe, shape)
        robot.run_until(lambda: "my/sideslip: it is silent" in probe.status.reason, 600)
        for bad, words in (([], "it is silent"), ([(math.nan, 0, 0)], "not sideslip angles")):
            angles[:] = [(0.011, 0.012, 0.0)]
            robot.engage()
            robot.run(1.0)
            assert (probe.status.beta_front, probe.status.beta_rear) == pytest.approx((0.011, 0.012))
            angles[:] = bad
            robot.run_until(lambda: probe.status.state == "stopped", 1)
            assert words in probe.status.reason
        for words in ("lokal is not a node", "safety.max_lateral_error: 30 m is large"):
            probe.wait_for_diagnostics("controller", words)
            probe.wait_for(lambda words=words: words in probe.processes.output("chain"), "the log")
