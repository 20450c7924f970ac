import math

import pytest

from off_road_tracking import Config
from off_road_tracking.models.bicycle import Bicycle, Ground

VEHICLE = Config.load("tractor").vehicle


def settle(speed, steering, pull, ground):
    motion = (0.0, 0.0, 0.0, 0.0)
    for _ in range(1500):
        motion = Bicycle(VEHICLE).step(motion, speed, steering, pull, ground, 0.02).motion
    return motion


@pytest.mark.parametrize("speed", [0.3, -0.3])
def test_at_a_crawl_it_is_the_kinematic_bicycle(speed):
    lateral, yaw_rate, *_ = settle(speed, (0.3, -0.1), 0.0, Ground(20, 20, 1, 0.1))
    assert yaw_rate == pytest.approx(speed * (math.tan(0.3) + math.tan(0.1)) / VEHICLE.wheelbase, rel=0.002)
    assert lateral == pytest.approx(-speed * math.tan(0.1), rel=0.002)


def test_a_side_slope_makes_it_crab_by_the_pull_over_the_stiffness():
    lateral, yaw_rate, *_ = settle(2.0, (0.0, 0.0), -0.981, Ground(5, 5, 100, 0.1))
    assert (lateral / 2.0, yaw_rate) == pytest.approx((-0.1 / 5, 0.0), abs=1e-5)


def test_parked_on_a_slope_it_stays_put():
    assert settle(0.0, (0.3, 0.0), 2.0, Ground(5, 5, 0.6, 0.1))[:2] == pytest.approx((0, 0), abs=1e-4)
