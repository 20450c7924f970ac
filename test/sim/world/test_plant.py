import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.world.ground import Ground, Slope, Terrain
from off_road_tracking.sim.world.plant import STEP, TyrePlant

SIZES = [(30.0, 0.5), (350.0, 1.2), (10_000.0, 3.2)]


def plant(mass=350.0, wheelbase=1.2, friction=0.55, stiffness=5.0, slope=0.0):
    facts = Config().updated({"vehicle.mass": mass, "vehicle.wheelbase": wheelbase})
    ground = Ground(friction, stiffness, variation=0.0, roughness_deg=0.0, slopes=(Slope(slope),))
    return TyrePlant(Scenario(facts=facts, ground=ground, run=Run(0.0, 0.0)), Terrain(ground))


def drive(vehicle, speed, front, rear=0.0, duration=8.0):
    """Every body on the way; speed and steering ramp up over 2 s."""
    bodies = []
    for step in range(1, round(duration / STEP) + 1):
        share = min(1.0, step * STEP / 2)
        vehicle.step(share * speed, share * front, share * rear)
        bodies.append(vehicle.body)
    return bodies


@pytest.mark.parametrize(("mass", "wheelbase"), SIZES)
@pytest.mark.parametrize(("speed", "rear"), [(0.4, 0.0), (-0.4, 0.0), (0.4, -0.3)])
def test_a_slow_vehicle_turns_as_its_wheels_point(mass, wheelbase, speed, rear):
    body = drive(plant(mass, wheelbase, stiffness=25.0), speed, 0.3, rear)[-1]
    assert body.speed == pytest.approx(speed, rel=1e-3)
    assert body.yaw_rate == pytest.approx(speed * (math.tan(0.3) - math.tan(rear)) / wheelbase, rel=0.01)


@pytest.mark.parametrize(("mass", "wheelbase"), SIZES)
def test_gentle_sideslip_is_lateral_acceleration_over_stiffness(mass, wheelbase):
    body = drive(plant(mass, wheelbase), 3.0, wheelbase / 20)[-1]
    expected = -body.speed * body.yaw_rate / 9.81 / 5.0
    assert body.lateral_speed / body.speed == pytest.approx(expected, rel=0.03)


def test_the_tyres_give_no_more_than_friction():
    bodies = drive(plant(friction=0.3), 5.0, 0.4, duration=5.0)[::10]
    track = np.array([(b.x + 0.6 * math.cos(b.heading), b.y + 0.6 * math.sin(b.heading)) for b in bodies])
    acceleration = np.linalg.norm(np.diff(track, 2, axis=0), axis=1) / (10 * STEP) ** 2
    assert acceleration[20:].max() > 0.25 * 9.81
    assert np.convolve(acceleration, np.ones(10) / 10, "valid").max() < 1.05 * 0.3 * 9.81


@pytest.mark.parametrize(("mass", "wheelbase"), SIZES)
@pytest.mark.parametrize("stiffness", [2.5, 50.0])
def test_a_parked_vehicle_holds_on_a_slope_while_it_steers(mass, wheelbase, stiffness):
    bodies = drive(plant(mass, wheelbase, stiffness=stiffness, slope=15.0), 0.0, 0.3, duration=12.0)
    assert math.dist(bodies[-1][:2], bodies[600][:2]) < 1e-4
    assert math.hypot(bodies[-1].x, bodies[-1].y) < 0.03 * wheelbase


def test_a_side_slope_rolls_the_body_and_pulls_it_downhill():
    body = drive(plant(slope=5.0), 2.0, 0.0)[-1]
    assert math.degrees(body.roll) == pytest.approx(5.0, abs=0.05)
    assert body.lateral_speed / body.speed == pytest.approx(-math.tan(math.radians(5.0)) / 5.0, rel=0.05)


def test_speeds_and_yaw_rate_are_those_of_the_pose_all_round_a_slope():
    bodies = drive(plant(slope=15.0), 1.5, 0.3, duration=20.0)[300:]
    attitude = Rotation.from_euler("ZYX", [(body.heading, body.pitch, body.roll) for body in bodies])
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / STEP
    velocity = attitude[1:].inv().apply(np.diff([body[:3] for body in bodies], axis=0) / STEP)
    assert rates[:, 2] == pytest.approx([body.yaw_rate for body in bodies[1:]], abs=5e-4)
    assert velocity == pytest.approx(np.array([(b.speed, b.lateral_speed, 0) for b in bodies[1:]]), abs=5e-3)


def test_steering_the_other_way_mirrors_the_track():
    left, right = (drive(plant(), 4.0, angle)[-1] for angle in (0.2, -0.2))
    assert (left.x, left.y, left.heading) == pytest.approx((right.x, -right.y, -right.heading))
