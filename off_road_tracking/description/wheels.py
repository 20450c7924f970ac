"""Ackermann geometry: between the two axles that the stack commands and the four wheels."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from off_road_tracking.config.vehicle import VehicleSettings


class Wheel(NamedTuple):
    """Its position is from the controlled point; `load` is its share of the weight at rest."""

    name: str
    x: float
    y: float
    load: float
    steered: bool

    @property
    def steer_joint(self) -> str:
        return f"{self.name}_steer"

    @property
    def spin_joint(self) -> str:
        return f"{self.name}_spin"


class Wheels:
    """All four roll about one centre, whichever axles steer.

    Per metre of travel the body turns by ω = (tan δF − tan δR) / L, so the wheel at (x, y) moves along
    (1 − ω·y, tan δR + ω·x).
    """

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle = vehicle
        self.track, self.radius = vehicle.track, vehicle.tyre_radius
        front_load = vehicle.rear_arm / vehicle.wheelbase
        self.all = tuple(
            Wheel(f"{axle}_{side}", x, y, load / 2, steered)
            for axle, x, load, steered in (
                ("front", vehicle.wheelbase, front_load, True),
                ("rear", 0.0, 1 - front_load, vehicle.steers_rear),
            )
            for side, y in (("left", self.track / 2), ("right", -self.track / 2))
        )
        self.joints = tuple(self.targets(0.0, 0.0, 0.0))

    def targets(self, speed: float, front: float, rear: float) -> dict[str, float]:
        """For every joint: an angle if it steers, a rate if it spins."""
        return self.steer_angles(front, rear) | self.spin_rates(speed, front, rear)

    def steer_angles(self, front: float, rear: float) -> dict[str, float]:
        """By joint, for the wheels that steer."""
        return {wheel.steer_joint: self._roll(wheel, front, rear)[0] for wheel in self.all if wheel.steered}

    def spin_rates(self, speed: float, front: float, rear: float) -> dict[str, float]:
        """By joint, in rad/s, with no slip."""
        return {
            wheel.spin_joint: speed * self._roll(wheel, front, rear)[1] / self.radius for wheel in self.all
        }

    def end_stops(self) -> dict[str, float]:
        """By joint: an inner wheel turns farther than its axle."""
        front, rear = self._vehicle.max_steer_front, self._vehicle.max_steer_rear
        locks = [self.steer_angles(side * front, -side * rear) for side in (1, -1)]
        return {joint: max(abs(lock[joint]) for lock in locks) for joint in locks[0]}

    def axles(self, angles: Mapping[str, float], rates: Mapping[str, float]) -> tuple[float, float, float]:
        """Speed, front angle and rear angle, from what the joints measure."""
        steers = [angles[wheel.steer_joint] if wheel.steered else 0.0 for wheel in self.all]
        along = sum(rates[w.spin_joint] * math.cos(steer) for w, steer in zip(self.all, steers, strict=True))
        # Each wheel gives tan δ = tan δwheel · (1 − ω·y). The mean cotangent would be singular at zero.
        front_left, front_right, rear_left, rear_right = map(math.tan, steers)
        front_mean, front_skew = (front_left + front_right) / 2, (front_left - front_right) * self.track / 4
        rear_mean, rear_skew = (rear_left + rear_right) / 2, (rear_left - rear_right) * self.track / 4
        turn = (front_mean - rear_mean) / (self._vehicle.wheelbase + front_skew - rear_skew)
        return (
            along * self.radius / 4,
            math.atan(front_mean - turn * front_skew),
            math.atan(rear_mean - turn * rear_skew),
        )

    def _roll(self, wheel: Wheel, front: float, rear: float) -> tuple[float, float]:
        """The wheel's angle, and how far it rolls per metre of travel."""
        drift = math.tan(rear) if self._vehicle.steers_rear else 0.0
        turn = (math.tan(front) - drift) / self._vehicle.wheelbase
        forward, left = 1 - turn * wheel.y, drift + turn * wheel.x
        return (math.atan2(left, forward), math.hypot(forward, left)) if wheel.steered else (0.0, forward)
