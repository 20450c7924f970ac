import dataclasses
import io
import math

import numpy as np
import pytest
from pynmeagps import ERR_RAISE, NMEAReader
from scipy.spatial.transform import Rotation

from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Command, Imu, Odometry
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.ground import Ground, Slope
from off_road_tracking.sim.world.receiver import Epoch
from off_road_tracking.sim.world.world import World

EXACT = {"fix_noise": 0, "fix_drift": 0, "velocity_noise": 0, "heading_noise_deg": 0, "dual_antenna": True}


def sentences(data):
    return {parsed.msgID: parsed for _, parsed in NMEAReader(io.BytesIO(data), quitonerror=ERR_RAISE)}


def readings(arrivals, kind):
    return [reading for _, reading in arrivals if isinstance(reading, kind)]


@pytest.mark.parametrize(
    "origin", [(46.3, 3.4, 280), (-33.9, -70.7, 500), (0, 0.00001, 0), (65, 179.99999, 0)]
)
def test_the_text_gives_the_antenna_where_the_body_carries_it(origin):
    scenario = Scenario(
        facts=Config.load("car_like", {"gnss.antenna": [1.0, 0.3, 2.0], "gnss.latency": 0.0}),
        ground=Ground(roughness_deg=0, slopes=(Slope(12, 50),)),
        frame=LocalFrame(*origin),
    )
    world = World(scenario.with_sensors(**EXACT))
    world.command(Command(0.0, 2.0, 0.1, 0.0))
    before, said = (sentences(readings(world.advance(t), bytes)[-1]) for t in (5.9, 6.0))
    body = world.plant.body
    arm = Rotation.from_euler("ZYX", [body.heading, body.pitch, body.roll]).apply([1.0, 0.3, 2.0])
    earlier, now = (np.array(scenario.frame.to_local(e["GGA"].lat, e["GGA"].lon)) for e in (before, said))
    assert now == pytest.approx(arm[:2] + body[:2], abs=5e-4)
    assert said["GGA"].alt + said["GGA"].sep == pytest.approx(origin[2] + body.z + arm[2], abs=1e-3)
    assert said["HDT"].headingT == pytest.approx(90 - math.degrees(body.heading), abs=0.01)
    east, north = (now - earlier) / 0.1
    assert said["RMC"].spd * 1852 / 3600 == pytest.approx(math.hypot(east, north), abs=0.01)
    assert said["RMC"].cog == pytest.approx(math.degrees(math.atan2(east, north)), abs=0.7)


def test_rates_latency_noise_and_bias_are_as_stated():
    epochs = []
    world = World(
        Scenario(), disturb=lambda item: (epochs.append(item) if isinstance(item, Epoch) else 0, item)[1]
    )
    arrivals = world.advance(40.0)
    assert [t for t, _ in arrivals] == sorted(t for t, _ in arrivals)
    assert [t for t, item in arrivals if isinstance(item, bytes)] == pytest.approx(np.arange(0.15, 40, 0.1))
    assert np.diff([epoch.x for epoch in epochs]).std() / math.sqrt(2) == pytest.approx(0.008, rel=0.15)
    rates = np.degrees([imu.yaw_rate for imu in readings(arrivals, Imu)])
    assert (len(rates), rates[100:].mean(), rates[100:].std()) == pytest.approx((2000, 0.15, 0.1), rel=0.07)
    assert not any(odometry.speed for odometry in readings(arrivals, Odometry))
    world.command(Command(40.0, 2.0, 0.0, 0.0))
    speeds = [odometry.speed for odometry in readings(world.advance(47.0), Odometry)]
    assert np.mean(speeds[-100:]) / world.truth().speed == pytest.approx(1.02, abs=0.003)


def test_only_what_is_fitted_speaks():
    arrivals = World(
        Scenario().with_sensors(gyro=False, attitude=False, wheel_speed=False, fix_rate=5)
    ).advance(2.1)
    assert not readings(arrivals, Imu)
    assert {odometry.speed for odometry in readings(arrivals, Odometry)} == {None}
    assert [sorted(sentences(data)) for data in readings(arrivals, bytes)] == [["GGA", "GST", "RMC"]] * 10


@pytest.mark.parametrize("quality", [0, 5])
def test_a_disturbance_alters_or_loses_readings(quality):
    def disturb(reading):
        return dataclasses.replace(reading, quality=quality) if isinstance(reading, Epoch) else None

    arrivals = World(Scenario(), disturb=disturb).advance(0.5)
    assert [sentences(data)["GGA"].quality for _, data in arrivals] == [quality] * 4


def test_the_seed_alone_decides_the_readings():
    whole, pieces = World(Scenario(), 1), World(Scenario(), 1)
    arrivals = whole.advance(1.0)
    assert arrivals == [item for t in (0.013, 0.15, 0.777, 1.0) for item in pieces.advance(t)]
    assert arrivals != World(Scenario(), 2).advance(1.0)


@pytest.mark.parametrize("six_axis", [False, True])
def test_the_bias_of_the_gyro_rises_as_it_warms_and_steps_when_stated(six_axis):
    scenario = Scenario(ground=Ground(roughness_deg=0)).with_sensors(gyro_noise_deg=0, six_axis=six_axis)
    flaws = {"gyro_warming_deg": 0.4, "gyro_warming_time": 2.0, "gyro_step_deg": -1.0, "gyro_step_time": 3.0}
    imus = readings(World(scenario.with_flaws(**flaws)).advance(6.0), Imu)
    t, rates = np.array([(imu.t, math.degrees(imu.yaw_rate)) for imu in imus]).T
    assert rates == pytest.approx(0.15 + 0.4 * (1 - np.exp(-t / 2)) - (t >= 3), abs=1e-6)
