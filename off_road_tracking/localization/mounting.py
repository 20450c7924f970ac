"""Turns the readings of an IMU mounted any way up into the vehicle's frame."""

from collections.abc import Sequence
from functools import lru_cache

from transforms3d.euler import euler2mat, mat2euler
from transforms3d.quaternions import quat2mat

from off_road_tracking.maths import Array
from off_road_tracking.messages import Imu


def to_vehicle_frame(
    t: float,
    mounting: tuple[float, float, float],
    angular_velocity: Sequence[float] | None,
    orientation: Sequence[float] | None,
) -> Imu:
    """`mounting` is roll, pitch and yaw as in a URDF joint; `orientation` is the IMU's own, as w, x, y, z."""
    rotation = _rotation(mounting)
    yaw_rate = None if angular_velocity is None else float(rotation[2] @ angular_velocity)
    if orientation is None or not any(orientation):
        return Imu(t, yaw_rate)
    roll, pitch, _ = mat2euler(quat2mat(orientation) @ rotation.T)
    return Imu(t, yaw_rate, roll, pitch)


@lru_cache(maxsize=8)
def _rotation(mounting: tuple[float, float, float]) -> Array:
    return euler2mat(*mounting)
