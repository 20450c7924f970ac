"""Gains that follow from the vehicle, its servo and the speed, for a setting left at 0."""

import math

import numpy as np

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.maths import GRAVITY, clip
from off_road_tracking.models.vehicle import TYPICAL_TYRES

LOOP_PHASE = 0.7  # kd·speed·lag; the loop weaves from about 1.2
MAX_APPROACH = 0.5  # the steepest angle at which a distant line is approached
SOFT_STIFFNESS = 4.5  # wet grass, per unit of weight
LARGE_SLIP = 0.1
HALF_STIFFNESS_LOAD = 0.5 * GRAVITY  # the lateral acceleration at which a tyre's slope is half its secant


def servo_lag(cycle: Cycle) -> float:
    """From a command to the wheels, with half a cycle of holding."""
    return 0.05 + cycle.servo.lag


def stiffness(cycle: Cycle) -> float | None:
    """The observer's, if it has one: of both axles together, per unit of weight."""
    front, rear = cycle.slip.stiffness_front, cycle.slip.stiffness_rear
    return (front + rear) / (cycle.config.vehicle.mass * GRAVITY) if front and rear else None


def slip_lag(cycle: Cycle) -> float:
    """How long the rear axle's course trails the heading: its sideslip in a bend, over the yaw rate."""
    speed, preview = abs(cycle.pose.speed), cycle.match.preview
    lag = speed / ((stiffness(cycle) or SOFT_STIFFNESS) * GRAVITY)
    near = np.abs(preview.distance) <= 2.0 * speed
    yaw_rate = speed * float(np.abs(preview.curvature[near]).max(initial=0.0))
    # Where a bend is taken at a speed that soft ground would not hold, the ground must be firm.
    return lag if lag * yaw_rate <= LARGE_SLIP else LARGE_SLIP / yaw_rate


def horizon(cycle: Cycle, extra: float = 0.0) -> float:
    """The lag of the yaw rate is not in it: an observer sees that as sideslip, and the law cancels it."""
    return cycle.config.steering.horizon or servo_lag(cycle) + slip_lag(cycle) + extra


def damping(cycle: Cycle) -> float:
    """The largest sound kd: bounded by the lags at speed, and by the wheelbase at a crawl.

    It allows for the speed of a second ahead, and never counts on ground firmer than is typical.
    """
    vehicle = cycle.config.vehicle
    speed = max(abs(cycle.pose.speed), abs(float(cycle.speeds[round(1.0 / SPEED_STEP)])))
    turning = vehicle.inertia / (vehicle.mass * vehicle.front_arm * vehicle.rear_arm)
    softening = 1 + (speed**2 * cycle.match.curvature / HALF_STIFFNESS_LOAD) ** 2
    secant = stiffness(cycle)
    slope = secant / softening if secant else TYPICAL_TYRES.rear
    tyre_lag = (1 + turning) * speed / (clip(slope, 1.0, TYPICAL_TYRES.rear) * GRAVITY)
    travel = speed * (servo_lag(cycle) + tyre_lag)
    return 1 / math.hypot(travel / LOOP_PHASE, 0.4 * vehicle.wheelbase + 0.3)
