"""The tracker drives the simulated vehicle with every fix and every command crossing a real port."""

from contextlib import ExitStack, closing

import pytest
from support.device_ends import SerialEnd, UdpEnd
from support.device_rig import ROBOTEQ, ROBOTEQ_SIDES, Rig

from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.messages import DRIVING_STATES, Imu
from off_road_tracking.sim.devices.roboteq import OPEN_LOOP
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.tracker import Tracker

COURSE = Course.of([Piece(length=20), Piece(radius=10, turn_deg=60), Piece(radius=10, turn_deg=-45)])
AGOPENGPS = {"actuator.driver": "agopengps"}


class Loop:
    def __init__(self, rig, antenna, receiver):
        self.rig, self.antenna, self.receiver = rig, antenna, receiver
        self.tracker = Tracker(rig.scenario.config, taught_path(rig.scenario, rig.scenario.course, 0))
        self.errors = []
        self._cycles = 0

    @property
    def state(self):
        return self.tracker.status.state

    def run(self, seconds, until=lambda: False):
        end = self.rig.t + seconds
        while self.rig.t < end and not until():
            self._cycle()

    def engage(self):
        self.run(1.0)
        assert self.tracker.engage(), self.tracker.status.reason
        self.run(0.1)

    def _cycle(self):
        rig, tracker = self.rig, self.tracker
        for measurement in self.receiver.poll(rig.t):
            tracker.feed(measurement)
        tracker.set_fault("actuator", rig.actuator.fault)
        self._cycles += 1
        if self._cycles % 2:
            rig.actuator.feed_command(rig.t, tracker.step(rig.t))
        if odometry := rig.step_actuator():  # the only feedback: the world's own is not used
            tracker.feed(odometry)
        for _, reading in rig.step_device():
            if isinstance(reading, bytes):
                self.antenna.write(reading)
            elif isinstance(reading, Imu):
                tracker.feed(reading)
        truth = rig.world.truth()
        if truth.distance > 15:
            self.errors.append(abs(truth.lateral_error))


@pytest.fixture
def connect(tmp_path_factory):
    def serial():
        return SerialEnd(tmp_path_factory.mktemp("tty")).plug()

    def build(preset, settings, udp=False, course=COURSE):
        antenna = stack.enter_context(closing(serial()))
        # Fixes are read on the 20 ms cycle, so their age is a multiple of it.
        settings = {**settings, "gnss.port": antenna.address, "gnss.latency": 0.06}
        rig = stack.enter_context(
            closing(Rig(UdpEnd() if udp else serial(), preset, settings, course=course))
        )
        return Loop(rig, antenna, stack.enter_context(closing(Receiver(rig.scenario.config))))

    with ExitStack() as stack:
        yield build


def assert_held_the_line(loop):
    mean, largest = sum(loop.errors) / len(loop.errors), max(loop.errors)
    print(f"mean {mean:.3f} m, largest {largest:.3f} m")
    assert loop.state == "finished", loop.tracker.status.reason
    assert mean < 0.03 and largest < 0.12


@pytest.mark.parametrize("preset", ["car_like", "four_wheel_steer"])
def test_roboteq(connect, preset):
    loop = connect(preset, ROBOTEQ)
    loop.engage()
    loop.run(60, until=lambda: loop.state not in DRIVING_STATES)
    assert_held_the_line(loop)


def test_roboteq_on_two_sides_with_a_turn_on_the_spot(connect):
    pieces = [Piece(length=16), Piece(turn_deg=90), Piece(length=3), Piece(radius=3, turn_deg=-60)]
    loop = connect("skid_steer", ROBOTEQ_SIDES, course=Course.of(pieces))
    loop.engage()
    loop.run(60, until=lambda: loop.state not in DRIVING_STATES)
    assert_held_the_line(loop)


@pytest.mark.parametrize("firmware", ["serial", "udp", "can"])
def test_agopengps(connect, firmware):
    settings = {**AGOPENGPS, "actuator.echoes_steering": firmware == "can"}
    loop = connect("tractor", settings, udp=firmware != "serial")
    loop.rig.device.throttle = 1.8  # not the cruising speed that the stack was told
    loop.run(1.0)
    loop.engage()
    loop.run(60, until=lambda: loop.state not in DRIVING_STATES)
    assert_held_the_line(loop)
    assert loop.tracker.situation.pose.has_encoder == (firmware != "can")
    loop.run(0.1)
    assert not loop.rig.device.motor_on and loop.rig.actuator.alarm


def test_a_tractor_may_be_engaged_at_rest_and_its_steer_switch_disengages(connect):
    loop = connect("tractor", AGOPENGPS)
    loop.engage()
    loop.run(5.0)
    loop.rig.device.throttle = 2.0
    loop.run(4.0)
    assert loop.state == "tracking", loop.tracker.status.reason
    loop.rig.device.switch_closed = False
    loop.run(0.3)
    assert loop.state == "stopped" and "steer switch" in loop.tracker.status.reason


def test_an_unplugged_receiver_stops_the_vehicle_until_it_is_back_and_engaged(connect):
    loop = connect("car_like", ROBOTEQ)
    loop.engage()
    loop.run(4.0)
    assert loop.rig.vehicle.speed > 1
    loop.antenna.close()
    loop.run(7.0)
    assert (loop.state, loop.rig.vehicle.speed) == ("stopped", 0)
    assert "No such file" in loop.receiver.problem
    loop.antenna.plug()
    loop.run(2.0)
    assert (loop.receiver.problem, loop.rig.vehicle.speed) == ("", 0)
    loop.engage()
    loop.run(2.0)
    assert loop.state == "tracking" and loop.rig.vehicle.speed > 0.5


@pytest.mark.parametrize("after", [0.0, 5.0])
def test_a_drive_that_dies_with_no_flag_stops_the_tracking(connect, after):
    loop = connect("car_like", ROBOTEQ)
    loop.engage()
    loop.run(after)
    loop.rig.device.channels[1].mode = OPEN_LOOP
    loop.rig.device.channels[1].target = None
    loop.run(6.0)
    assert loop.state == "stopped" and "does not move" in loop.tracker.status.reason
