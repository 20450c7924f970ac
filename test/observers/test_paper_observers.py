import cmath
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.ideal_model import IdealVehicle, Line, circle, slalom, straight

from off_road_tracking.config import Config
from off_road_tracking.control.laws.adaptive import AdaptiveLaw
from off_road_tracking.control.laws.base import Steering
from off_road_tracking.maths import GRAVITY
from off_road_tracking.messages import Slip
from off_road_tracking.observers.kinematics import Motion, PathMotion
from off_road_tracking.observers.stage import ObserverStage

KINEMATIC = ["control_based", "lyapunov_path", "lyapunov"]
KINDS = [*KINEMATIC, "mixed"]
PLANTED = Slip(-0.09, -0.05)
STRAIGHT, CIRCLE, SLALOM = Line(straight), Line(circle(0.125)), Line(slalom(0.1))
every_kind = pytest.mark.parametrize("kind", KINDS)


def stage_for(kind, preset="car_like", **settings):
    changes = {f"observer.{name}": value for name, value in settings.items()}
    return ObserverStage(Config.load(preset, {"observer.kind": kind, **changes}))


def watch(stage, vehicle, duration, rear=0.0):
    """The estimates while a law that knows the truth drives."""
    estimates = []
    for _ in range(round(duration / vehicle.dt)):
        estimates.append(stage.update(vehicle.pose(), vehicle.match()))
        vehicle.step(Steering(AdaptiveLaw().steer(vehicle.cycle()).front, rear))
    return estimates


def angles(slip):
    return np.array((slip.beta_front, slip.beta_rear))


def settled(kind, line=STRAIGHT):
    stage = stage_for(kind)
    vehicle = IdealVehicle(stage.config, line, heading=-PLANTED.beta_rear, slip=PLANTED, dt=0.1)
    return stage, vehicle, watch(stage, vehicle, 15)[-1]


@dataclasses.dataclass
class TyredVehicle(IdealVehicle):
    """A dynamic bicycle with linear tyres, on a plane along which gravity is `gravity` (x + iy)."""

    stiffness: tuple = (6000.0, 9000.0)
    gravity: complex = 0j
    rate: float = 0.0
    sideways: float = 0.0

    def pose(self):
        return dataclasses.replace(super().pose(), gravity_x=self.gravity.real, gravity_y=self.gravity.imag)

    def step(self, command):
        facts, u = self.config.vehicle, self.speed
        arms, h = (facts.front_arm, -facts.rear_arm), self.dt / 20
        lateral_gravity = (self.gravity * cmath.exp(-1j * self.heading)).imag

        def slips():
            courses = (math.atan((self.sideways + arm * self.rate) / u) for arm in arms)
            return [course - angle for course, angle in zip(courses, command, strict=True)]

        for _ in range(20):
            axles = zip(self.stiffness, slips(), command, strict=True)
            front, rear = (-c * beta * math.cos(angle) * self.direction for c, beta, angle in axles)
            self.sideways += h * ((front + rear) / facts.mass + lateral_gravity - u * self.rate)
            self.rate += h * (arms[0] * front + arms[1] * rear) / facts.inertia
        self.slip = Slip(*slips())
        super().step(command)


@pytest.mark.parametrize("path_frame", [False, True])
@given(
    speed=st.floats(-8, 8),
    steering=st.tuples(st.floats(-0.7, 0.7), st.floats(-0.7, 0.7)),
    heading=st.floats(-3, 3),
    beta=st.tuples(st.floats(-0.3, 0.3), st.floats(-0.3, 0.3)),
    place=st.tuples(st.floats(-2, 2), st.floats(-0.3, 0.3)),
)
def test_jacobians_match_finite_differences(path_frame, speed, steering, heading, beta, place):
    common = (0.1, 1.7, speed, *steering, heading, np.zeros(3))
    motion = PathMotion(*common, *place) if path_frame else Motion(*common)
    columns = [
        (motion.model(beta + step)[0] - motion.model(beta - step)[0]) / 2e-6 for step in np.eye(2) * 1e-6
    ]
    assert motion.model(np.array(beta))[1] == pytest.approx(np.transpose(columns), abs=1e-6)


@every_kind
@pytest.mark.parametrize(
    ("preset", "speed", "rear", "dt"),
    [
        ("car_like", 2.0, 0.0, 0.1),
        ("car_like", -2.0, 0.0, 0.1),
        ("car_like", 0.7, 0.0, 0.1),
        ("tractor", 4.0, 0.0, 0.02),
        ("four_wheel_steer", 3.0, -0.2, 0.05),
    ],
)
def test_a_planted_sideslip_comes_back(kind, preset, speed, rear, dt):
    stage = stage_for(kind, preset)
    vehicle = IdealVehicle(stage.config, CIRCLE, speed, heading=-rear, slip=PLANTED, dt=dt)
    estimate = watch(stage, vehicle, max(12, 18 / abs(speed)), rear)[-1]
    assert angles(estimate) == pytest.approx(angles(PLANTED), abs=0.002)
    across = math.tan(rear + PLANTED.beta_rear) + stage.config.vehicle.rear_arm * vehicle.yaw_rate() / speed
    assert estimate.beta == pytest.approx(math.atan(across), abs=0.002)


@pytest.mark.parametrize("kind", KINEMATIC)
@pytest.mark.parametrize("state_gain", [0.1, 100.0])
def test_the_largest_gains_stay_stable_at_speed(kind, state_gain):
    stage = stage_for(kind, slip_rate=20.0, state_gain=state_gain)
    vehicle = IdealVehicle(stage.config, STRAIGHT, 12.0, heading=0.05, slip=PLANTED, dt=0.1)
    estimates = np.array([angles(slip) for slip in watch(stage, vehicle, 6)])
    assert np.abs(estimates - angles(PLANTED)).max() < 0.12


@pytest.mark.parametrize(
    ("preset", "line", "speed", "rear", "gravity"),
    [
        ("car_like", CIRCLE, 4.0, 0.0, 0j),
        ("car_like", CIRCLE, -3.0, 0.0, 0j),
        ("car_like", STRAIGHT, 3.0, 0.0, -1j * GRAVITY * math.sin(math.radians(15))),
        ("four_wheel_steer", CIRCLE, 4.0, -0.1, 0j),
    ],
)
def test_a_planted_stiffness_comes_back(preset, line, speed, rear, gravity):
    stage = stage_for("mixed", preset)
    vehicle = TyredVehicle(stage.config, line, speed, gravity=gravity, dt=0.05)
    estimate = watch(stage, vehicle, 15, rear)[-1]
    assert (estimate.stiffness_front, estimate.stiffness_rear) == pytest.approx(vehicle.stiffness, rel=0.03)
    assert angles(estimate) == pytest.approx(angles(vehicle.slip), abs=0.002)
    assert abs(vehicle.slip.beta_rear) > 0.02


def test_an_encoder_error_is_not_taken_for_stiffness():
    stage = stage_for("mixed")
    vehicle = TyredVehicle(stage.config, SLALOM, 4.0, dt=0.025)
    for _ in range(500):
        pose = vehicle.pose()
        estimate = stage.update(
            dataclasses.replace(pose, steer_front=pose.steer_front + 0.026), vehicle.match()
        )
        vehicle.step(AdaptiveLaw().steer(vehicle.cycle()))
    assert (estimate.stiffness_front, estimate.stiffness_rear) == pytest.approx(vehicle.stiffness, rel=0.1)


def test_stiffness_is_held_on_a_flat_straight():
    stage = stage_for("mixed")
    estimates = watch(stage, TyredVehicle(stage.config, STRAIGHT, 4.0, point=0.02j, dt=0.05), 5)
    assert len({(slip.stiffness_front, slip.stiffness_rear) for slip in estimates}) == 1


def test_mixed_follows_changing_sideslip_closer_than_the_observer_it_is_built_on():
    def error(kind):
        stage = stage_for(kind, slip_rate=2.0)
        vehicle = TyredVehicle(stage.config, SLALOM, 4.0, dt=0.02)
        watch(stage, vehicle, 12)
        pairs = ((angles(vehicle.slip), angles(watch(stage, vehicle, 0.02)[0])) for _ in range(250))
        return np.mean([np.abs(true - estimate) for true, estimate in pairs])

    assert error("mixed") < 0.4 * error("control_based")


@every_kind
def test_a_mirrored_run_gives_mirrored_steering(kind):
    def steering(side):
        stage, law, commands = stage_for(kind), AdaptiveLaw(), []
        vehicle = TyredVehicle(stage.config, Line(slalom(0.1 * side)), 3.0, 0.5j * side, gravity=2j * side)
        for _ in range(300):
            vehicle.step(law.steer(vehicle.cycle(stage.update(vehicle.pose(), vehicle.match()))))
            commands.append(vehicle.last.front)
        return np.array(commands)

    assert steering(1) == pytest.approx(-steering(-1), abs=1e-8)


@every_kind
def test_no_jump_through_a_stop_and_into_reverse(kind):
    stage, vehicle, before = settled(kind, CIRCLE)
    estimates = [before]
    for speed in [*np.linspace(2, 0, 21), *np.zeros(50), *np.linspace(0, -2, 21)]:
        vehicle.speed, vehicle.direction = speed, -1 if speed < 0 else 1
        estimates += watch(stage, vehicle, 0.1)
    track = np.array([angles(slip) for slip in estimates])
    assert np.abs(np.diff(track, axis=0)).max() < 0.01
    assert np.ptp(track[25:70], axis=0).max() < 1e-3
    if kind in KINEMATIC:  # mixed knows that sideslip in a bend fades with the speed
        assert np.abs(track - angles(PLANTED)).max() < 0.03


@every_kind
@pytest.mark.parametrize("jump", [{"point": 1j}, {"heading": 0.8}, {"t": 5.0}, {"t": -0.3}, {"t": -0.1}])
def test_a_jump_in_the_pose_or_in_time_is_not_taken_for_sideslip(kind, jump):
    stage, vehicle, before = settled(kind)
    for name, change in jump.items():
        setattr(vehicle, name, getattr(vehicle, name) + change)
    assert angles(stage.update(vehicle.pose(), vehicle.match())) == pytest.approx(angles(before), abs=1e-6)


def test_the_absolute_observer_needs_no_path():
    stage = stage_for("lyapunov")
    vehicle = IdealVehicle(stage.config, CIRCLE, slip=PLANTED, dt=0.1)
    for _ in range(80):
        vehicle.step(Steering(0.35))
        estimate = stage.update(vehicle.pose(), None)
    assert angles(estimate) == pytest.approx(angles(PLANTED), abs=0.001)


@every_kind
@pytest.mark.parametrize("unmeasured", [{"heading_known": False}, {"fix_problem": "no fix"}])
def test_nothing_is_learnt_from_a_pose_that_was_not_measured(kind, unmeasured):
    stage = stage_for(kind)
    vehicle = IdealVehicle(stage.config, STRAIGHT, slip=PLANTED, dt=0.1)
    for _ in range(10):
        vehicle.step(Steering(0.0))
        estimate = stage.update(dataclasses.replace(vehicle.pose(), **unmeasured), vehicle.match())
    assert not angles(estimate).any()


@pytest.mark.parametrize(
    ("old", "new"), [*zip(KINDS, [*KINDS[1:], KINDS[0]], strict=True), ("mixed", "none")]
)
def test_a_live_switch_starts_from_the_last_estimate(old, new):
    stage, vehicle, before = settled(old, CIRCLE)
    stage.config = stage.config.updated({"observer.kind": new})
    track = np.array([angles(slip) for slip in [before, *watch(stage, vehicle, 12)]])
    assert np.abs(np.diff(track, axis=0)).max() < 0.02
    assert track[-1] == pytest.approx(angles(Slip() if new == "none" else PLANTED), abs=0.002)


@every_kind
def test_it_starts_afresh_when_a_bag_loops(kind):
    stage, _, _ = settled(kind)
    again = IdealVehicle(stage.config, STRAIGHT)
    assert not angles(stage.update(again.pose(), again.match())).any()


@every_kind
@pytest.mark.parametrize("field", ["x", "heading", "speed", "steer_front", "yaw_rate", "gravity_y"])
def test_one_bad_number_does_not_poison_later_estimates(kind, field):
    stage, vehicle, _ = settled(kind)
    stage.update(dataclasses.replace(vehicle.pose(), **{field: math.nan}), vehicle.match())
    estimate = watch(stage, vehicle, 10)[-1]
    assert angles(estimate) == pytest.approx(angles(PLANTED), abs=0.003)
