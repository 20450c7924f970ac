"""The dynamic bicycle with saturating tyres, shared by the filter and the `mpc` law.

With u the speed along the body, V the rear axle's speed across it, R the yaw rate, and p the pull of
gravity to the left:

    Ṙ = g·a·b/(L·k²)·(fF − fR)                    k² = Iz/m
    V̇ = g·(b·fF + a·fR)/L + p − u·R − b·Ṙ
    f = −c·cos δ·τ/√(1 + (c·τ/μ)²)                τ = cos²δ·(v − u·tan δ)/max(|u|, ε)

f is an axle's force across the body and c its stiffness, both per unit of its load, so the mass drops
out; v is V at the rear and V + L·R at the front. Steps are implicit, so rest and reverse need no special case.
"""

import math
from typing import NamedTuple

from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.maths import GRAVITY

_CREEP = 0.003  # ε, m/s
_PASSES = 3


class Ground(NamedTuple):
    front: float  # stiffness per unit load, 1/rad
    rear: float
    grip: float


TYPICAL_GROUND = Ground(7.0, 7.0, 0.7)


class Axle(NamedTuple):
    """An axle's force, and its derivatives."""

    force: float
    by_steering: float
    by_speed: float
    linearity: float  # ∂f/∂ln c = linearity·f, and ∂f/∂ln μ is the rest of f


class Step(NamedTuple):
    """The new V and R. Each pair is the derivative of (V, R) by something."""

    lateral_speed: float
    yaw_rate: float
    by_lateral_speed: tuple[float, float]
    by_yaw_rate: tuple[float, float]
    by_front_force: tuple[float, float]
    by_rear_force: tuple[float, float]
    front: Axle
    rear: Axle


class Bicycle:
    def __init__(self, vehicle: VehicleSettings) -> None:
        a, b = vehicle.front_arm, vehicle.rear_arm
        self.wheelbase = length = vehicle.wheelbase
        self.front_load = vehicle.mass * GRAVITY * b / length
        self.rear_load = vehicle.mass * GRAVITY * a / length
        self._turn = a * self.front_load / vehicle.inertia
        self._front_push = GRAVITY * b / length - b * self._turn
        self._rear_push = GRAVITY * a / length + b * self._turn

    def step(
        self,
        lateral_speed: float,
        yaw_rate: float,
        speed: float,
        steer_front: float,
        steer_rear: float,
        pull: float,
        ground: Ground,
        dt: float,
    ) -> Step:
        """Advances by `dt`; the speed, the true steering angles and the pull are those at its end."""
        length, (stiff_front, stiff_rear, grip) = self.wheelbase, ground
        turn, push_front, push_rear = self._turn * dt, self._front_push * dt, self._rear_push * dt
        rolling = max(abs(speed), _CREEP)
        cos_front, cos_rear = math.cos(steer_front), math.cos(steer_rear)
        tan_front, tan_rear = math.tan(steer_front), math.tan(steer_rear)
        aim_front, aim_rear = speed * tan_front, speed * tan_rear
        scale_front, scale_rear = cos_front * cos_front / rolling, cos_rear * cos_rear / rolling
        drag_front, drag_rear = stiff_front * cos_front * scale_front, stiff_rear * cos_rear * scale_rear
        load_front, load_rear = stiff_front * scale_front / grip, stiff_rear * scale_rear / grip

        def inverse(front: float, rear: float) -> tuple[float, float, float, float]:
            """(I − dt·J)⁻¹, for axle forces that oppose sideways motion with these slopes."""
            vv, vr = 1 + push_front * front + push_rear * rear, push_front * front * length + speed * dt
            rv, rr = turn * (front - rear), 1 + turn * front * length
            # Only a spin that no step this long can describe comes near a zero here.
            determinant = max(vv * rr - vr * rv, 0.25)
            return rr / determinant, -vr / determinant, -rv / determinant, vv / determinant

        # Secant passes, unlike Newton's, cannot overshoot from a saturated tyre.
        v, r = lateral_speed, yaw_rate
        for _ in range(_PASSES):
            front = drag_front / math.hypot(1, load_front * (v + length * r - aim_front))
            rear = drag_rear / math.hypot(1, load_rear * (v - aim_rear))
            vv, vr, rv, rr = inverse(front, rear)
            side = lateral_speed + pull * dt + push_front * front * aim_front + push_rear * rear * aim_rear
            spin = yaw_rate + turn * (front * aim_front - rear * aim_rear)
            v, r = vv * side + vr * spin, rv * side + rr * spin

        def axle(slide: float, drag: float, load: float, tan: float) -> tuple[Axle, float]:
            linearity = 1 / (1 + (load * slide) ** 2)
            secant = drag * math.sqrt(linearity)
            force, slope = -secant * slide, secant * linearity
            by_steering = slope * (2 * tan * slide + speed * (1 + tan * tan)) - tan * force
            by_speed = slope * (tan + (slide / speed if abs(speed) > _CREEP else 0.0))
            return Axle(force, by_steering, by_speed, linearity), slope

        front_axle, front = axle(v + length * r - aim_front, drag_front, load_front, tan_front)
        rear_axle, rear = axle(v - aim_rear, drag_rear, load_rear, tan_rear)
        vv, vr, rv, rr = inverse(front, rear)
        by_front = (vv * push_front + vr * turn, rv * push_front + rr * turn)
        by_rear = (vv * push_rear - vr * turn, rv * push_rear - rr * turn)
        return Step(v, r, (vv, rv), (vr, rr), by_front, by_rear, front_axle, rear_axle)


def foreshortening(pull_forward: float, pull_left: float) -> tuple[float, float]:
    """The cosines of pitch and of roll: how much of a step along and across the body shows on the map."""
    along = math.sqrt(max(1 - (pull_forward / GRAVITY) ** 2, 0.25))
    return along, math.sqrt(max(1 - (pull_left / (GRAVITY * along)) ** 2, 0.25))
