import math

import numpy as np
import pytest

from off_road_tracking.config import Config
from off_road_tracking.maths import GRAVITY
from off_road_tracking.messages import Command, Imu
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.cab import Cab
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.ground import Ground, Slope
from off_road_tracking.sim.world.plant import STEP, Body
from off_road_tracking.sim.world.receiver import Epoch
from off_road_tracking.sim.world.world import World

SPRUNG = Flaws(cab_lean_deg=12.0, cab_pivot=1.2)
EXACT = {"fix_noise": 0, "fix_drift": 0, "attitude_noise_deg": 0, "acceleration_noise": 0}


def last_readings(flaws, slope_deg=0.0, speed=0.0, steering=0.0):
    ground = Ground(roughness_deg=0, variation=0, slopes=(Slope(slope_deg),))
    scenario = Scenario(facts=Config.load("tractor"), ground=ground, flaws=flaws).with_run(heading_deg=0)
    readings = []
    world = World(scenario.with_sensors(six_axis=True, **EXACT), disturb=readings.append)
    world.command(Command(0.0, speed, steering, 0.0))
    world.advance(10.0)
    epoch, imu = ([each for each in readings if isinstance(each, kind)][-1] for kind in (Epoch, Imu))
    return world.plant.body, epoch, imu


def test_on_a_slope_the_cab_leans_downhill_and_moves_the_antenna_about_its_pivot():
    rigid_body, rigid, _ = last_readings(Flaws(), slope_deg=7)
    body, epoch, imu = last_readings(SPRUNG, slope_deg=7)
    lean = math.radians(12) * math.sin(body.roll)
    assert body == rigid_body
    assert imu.roll == pytest.approx(math.radians(7) + lean, abs=1e-4)
    assert imu.acceleration_y == pytest.approx(GRAVITY * math.sin(imu.roll), abs=0.01)
    downhill = (2.8 - 1.2) * (math.sin(imu.roll) - math.sin(body.roll))
    assert rigid.y - epoch.y == pytest.approx(downhill, abs=1e-4)


def test_in_a_turn_the_cab_leans_outwards():
    body, _, imu = last_readings(SPRUNG, speed=3.0, steering=0.3)
    assert imu.roll == pytest.approx(math.radians(12) * body.speed * body.yaw_rate / GRAVITY, rel=0.01)
    assert imu.roll > 0.02


def test_a_sudden_side_force_sways_the_cab_at_its_frequency():
    cab = Cab(SPRUNG, Body(*[0.0] * 9))
    times, leans = np.arange(1, 300) * STEP, []
    for t in times:
        cab.follow(Body(0.0, t * t / 2, *[0.0] * 7))
        leans.append(cab.body.roll)
    assert times[np.argmax(leans)] == pytest.approx(0.5 / 1.5 / math.sqrt(0.75), abs=0.02)
    assert max(leans) / leans[-1] == pytest.approx(1.16, abs=0.02)
