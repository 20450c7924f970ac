import dataclasses
import math

import numpy as np
import pytest

mujoco = pytest.importorskip("mujoco")

from off_road_tracking.config import Config  # noqa: E402
from off_road_tracking.description.urdf import robot_description  # noqa: E402
from off_road_tracking.sim.engines.mujoco_plant import MujocoPlant  # noqa: E402
from off_road_tracking.sim.scenarios.library import load_scenario  # noqa: E402
from off_road_tracking.sim.scenarios.scenario import Run, Scenario  # noqa: E402
from off_road_tracking.sim.trials.trial import run_trial  # noqa: E402
from off_road_tracking.sim.world.ground import Ground, Patch, Slope, Terrain  # noqa: E402
from off_road_tracking.sim.world.plant import STEP, TyrePlant  # noqa: E402

VEHICLES = ("car_like", "tractor", "four_wheel_steer")
MOWER = {"vehicle.mass": 30, "vehicle.wheelbase": 0.5, "vehicle.cg_to_rear_axle": 0, "vehicle.yaw_inertia": 0}
HARVESTER = {
    "vehicle.mass": 40e3,
    "vehicle.wheelbase": 4,
    "vehicle.cg_to_rear_axle": 2.6,
    "vehicle.yaw_inertia": 0,
}


def on_even_ground(config, kind=MujocoPlant, **ground):
    scenario = Scenario(
        facts=config, ground=Ground(variation=0, roughness_deg=0, **ground), run=Run(offset=0, heading_deg=0)
    )
    return kind(scenario, Terrain(scenario.ground))


def drive(plant, speed, front=0.0, rear=0.0, duration=4.0):
    """Reaches the speed and the angles within two seconds, and holds them."""
    for step in range(round(duration / STEP)):
        share = min(1.0, step * STEP / 2)
        plant.step(share * speed, share * front, share * rear)
    return plant.body


@pytest.mark.parametrize("preset", VEHICLES)
def test_the_urdf_adds_up_to_the_stated_mass_centre_and_inertia(preset):
    config = Config.load(preset)
    spec = mujoco.MjSpec.from_string(robot_description(config))
    spec.body("base_link").add_freejoint()
    model = spec.compile()
    data = mujoco.MjData(model)
    data.qvel[5] = 1.0  # turning on the spot
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)

    whole, vehicle = data.body("base_link"), config.vehicle
    assert model.body_mass.sum() == pytest.approx(vehicle.mass)
    assert whole.subtree_com[:2] == pytest.approx((vehicle.cg_to_rear_axle, 0.0))
    assert whole.subtree_angmom[2] == pytest.approx(vehicle.yaw_inertia)


@pytest.mark.parametrize("changes", [{}, MOWER, HARVESTER])
@pytest.mark.parametrize(("speed", "stiffness"), [(0.5, 4.0), (4.0, 4.0), (2.0, 12.0), (-1.0, 4.0)])
def test_it_slips_down_a_side_slope_by_the_grounds_stiffness_at_any_speed(changes, speed, stiffness):
    plant = on_even_ground(Config.load("car_like", changes), stiffness=stiffness, slopes=(Slope(10.0),))
    body = drive(plant, speed, duration=3.0)
    assert body.roll == pytest.approx(math.radians(10), abs=0.01)
    assert body.speed == pytest.approx(speed, rel=0.02)
    assert body.lateral_speed / abs(speed) == pytest.approx(-math.sin(math.radians(10)) / stiffness, rel=0.25)


@pytest.mark.parametrize(("preset", "rear"), [("tractor", 0.0), ("four_wheel_steer", -0.1)])
def test_it_turns_as_the_built_in_plant_does(preset, rear):
    theirs, ours = (
        drive(on_even_ground(Config.load(preset), kind), 2.5, 0.2, rear) for kind in (MujocoPlant, TyrePlant)
    )
    assert theirs.yaw_rate == pytest.approx(ours.yaw_rate, rel=0.03)
    assert theirs.lateral_speed == pytest.approx(ours.lateral_speed, rel=0.15)


def test_friction_limits_it():
    plant = on_even_ground(Config.load("car_like"), patches=(Patch(friction=0.1, stiffness=5.0),))
    assert drive(plant, 4.0, duration=2.0).speed == pytest.approx(0.1 * 9.81 * 2.0, rel=0.1)


def test_parked_on_a_slope_it_stays():
    plant = on_even_ground(Config.load("tractor"), slopes=(Slope(15.0, uphill_deg=45.0),))
    start, end = plant.body, drive(plant, 0.0, duration=5.0)
    assert math.dist(start[:3], end[:3]) < 0.02


def test_links_and_joints_are_where_the_body_says():
    plant = on_even_ground(Config.load("car_like", {"imu.mounting": [math.pi, 0, 0]}), slopes=(Slope(10.0),))
    body = drive(plant, 1.0, 0.3, duration=3.0)

    base, rotation = plant.pose("base_link")
    assert plant.pose("gnss_link")[0] == pytest.approx(base + 1.6 * rotation[:, 2])
    assert (plant.angular_velocity() @ plant.pose("imu_link")[1])[2] == pytest.approx(-body.yaw_rate)
    joints = plant.joints()
    angles, rates = ({name: values[column] for name, values in joints.items()} for column in (0, 1))
    np.testing.assert_allclose(plant.wheels.axles(angles, rates), (1.0, 0.3, 0.0), atol=0.01)


@pytest.mark.parametrize("preset", VEHICLES)
def test_untouched_defaults_hold_bends_and_a_side_slope(preset):
    scenario = dataclasses.replace(load_scenario("demo"), facts=Config.load(preset))
    result = run_trial(scenario, plant=MujocoPlant)
    assert result.state == "finished"
    assert result.mean_error < 0.04
