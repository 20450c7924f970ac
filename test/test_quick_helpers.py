"""The quicker stand-ins behave as what they stand in for."""

import dataclasses
import inspect
import math
import pickle

import numpy as np
import pytest

from off_road_tracking.maths import interp, interpolated, solve
from off_road_tracking.messages import Inertial


def test_a_quickly_built_record_is_still_a_frozen_dataclass():
    imu = Inertial(1.0, 0.2, acceleration_z=9.8)
    assert dataclasses.astuple(imu) == (1.0, 0.2, None, None, 0.0, 0.0, 0.0, 0.0, 9.8)
    assert list(inspect.signature(Inertial).parameters) == [field.name for field in dataclasses.fields(imu)]
    assert pickle.loads(pickle.dumps(imu)) == dataclasses.replace(imu) == imu
    assert type(imu) is Inertial
    with pytest.raises(dataclasses.FrozenInstanceError):
        imu.t = 2.0
    with pytest.raises(TypeError, match=r"Inertial.*yaw_rate"):
        Inertial(1.0)


@pytest.mark.parametrize("place", [-math.inf, -1.0, 0.0, 0.3, 1.0, 2.5, 4.0, 9.0, math.nan])
def test_interpolated_is_numpys(place):
    places, values = np.array([0.0, 1.0, 4.0]), np.array([2.0, -1.0, 5.0])
    assert interpolated(place, places, values) == pytest.approx(np.interp(place, places, values), nan_ok=True)


def test_interp_is_numpys():
    places, values = np.array([0.0, 1.0, 4.0]), np.array([2.0, -1.0, 5.0])
    wanted = [-1.0, 0.3, 2.5, 9.0]
    assert interp(wanted, places, values).tolist() == np.interp(wanted, places, values).tolist()


def test_solve_is_numpys():
    matrices, columns = np.random.default_rng(0).normal(size=(2, 3, 4, 4))
    assert solve(matrices, columns) == pytest.approx(np.linalg.solve(matrices, columns))
