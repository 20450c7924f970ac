"""A sprung cab, which leans away from the side force and carries the antennas and the IMU with it."""

import math

from off_road_tracking.maths import GRAVITY, rotate
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.plant import STEP, Body

_DAMPING = 0.5

_Vector = tuple[float, float, float]


class Cab:
    """A damped roll about an axis along the chassis, driven by the specific force on that axis."""

    def __init__(self, flaws: Flaws, chassis: Body) -> None:
        self._compliance = math.radians(flaws.cab_lean_deg) / GRAVITY
        self._height, self._frequency = flaws.cab_pivot, math.tau * flaws.cab_frequency
        self._chassis, self._pivot = chassis, self._pivot_of(chassis)
        self._velocity = [0.0, 0.0, 0.0]
        self._lean = self._compliance * GRAVITY * _turned(chassis, 1.0, 0.0)[2]
        self._rate = 0.0
        self.body = self._leant(chassis)  # the chassis' frame, turned about the axis

    def follow(self, chassis: Body) -> None:
        """Call at every step."""
        pivot = self._pivot_of(chassis)
        velocity = [(now - then) / STEP for now, then in zip(pivot, self._pivot, strict=True)]
        east, north, up = ((now - then) / STEP for now, then in zip(velocity, self._velocity, strict=True))
        left = _turned(chassis, 1.0, 0.0)
        force = east * left[0] + north * left[1] + (up + GRAVITY) * left[2]
        spring = self._frequency * (self._compliance * force - self._lean)
        self._rate += STEP * self._frequency * (spring - 2 * _DAMPING * self._rate)
        self._lean += STEP * self._rate
        self.body = self._leant(chassis)
        self._chassis, self._pivot, self._velocity = chassis, pivot, velocity

    def _pivot_of(self, chassis: Body) -> _Vector:
        x, y, z = _turned(chassis, 0.0, self._height)
        return chassis.x + x, chassis.y + y, chassis.z + z

    def _leant(self, chassis: Body) -> Body:
        before, lean = self._chassis, self._lean
        x, y, z = _turned(chassis, self._height * math.sin(lean), self._height * (1 - math.cos(lean)))
        # A leaning gyro feels some of the chassis' turning about its y axis.
        turn = math.remainder(chassis.heading - before.heading, math.tau) * math.cos(chassis.pitch)
        nod = (chassis.pitch - before.pitch) * math.cos(chassis.roll) + turn * math.sin(chassis.roll)
        return chassis._replace(
            x=chassis.x + x,
            y=chassis.y + y,
            z=chassis.z + z,
            roll=chassis.roll + lean,
            yaw_rate=chassis.yaw_rate * math.cos(lean) - nod / STEP * math.sin(lean),
        )


def _turned(body: Body, left: float, up: float) -> _Vector:
    """A vector across the body, in the world's axes."""
    y, z = rotate(left, up, body.roll)
    z, x = rotate(z, 0.0, body.pitch)
    x, y = rotate(x, y, body.heading)
    return x, y, z
