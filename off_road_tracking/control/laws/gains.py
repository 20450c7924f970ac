"""Gains that follow from the vehicle, its servo and the speed, for a setting left at 0."""

import math

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.maths import GRAVITY

USUAL_STIFFNESS = 7.0  # of both axles, per unit of weight, in 1/rad: between wet grass and firm ground
LOOP_PHASE = 0.7  # kd·speed·lag; the loop weaves from about 1.3
MAX_APPROACH = 0.5  # the steepest angle at which a distant line is approached


def design_speed(cycle: Cycle) -> float:
    """The speed that gains must suit: the present one, or that of a second ahead if it is higher."""
    return max(abs(cycle.pose.speed), abs(float(cycle.speeds[round(1.0 / SPEED_STEP)])))


def yaw_lag(cycle: Cycle) -> float:
    """How long the rear axle's course trails the steering: yaw builds up, and then sideslip."""
    vehicle, slip = cycle.config.vehicle, cycle.slip
    stiffness = USUAL_STIFFNESS * vehicle.mass * GRAVITY
    if slip.stiffness_front and slip.stiffness_rear:
        stiffness = slip.stiffness_front + slip.stiffness_rear
    turning_mass = vehicle.inertia / (vehicle.front_arm * vehicle.rear_arm)
    return (vehicle.mass + turning_mass) * abs(cycle.pose.speed) / stiffness


def total_lag(cycle: Cycle) -> float:
    """From a command to the course: half a cycle of holding, the servo, then the vehicle."""
    return 0.05 + cycle.servo.lag + yaw_lag(cycle)


def horizon(cycle: Cycle) -> float:
    return cycle.config.steering.horizon or total_lag(cycle)


def damping(cycle: Cycle) -> float:
    """The largest sound kd: bounded by the lag at speed, and by the wheelbase at a crawl."""
    travel = design_speed(cycle) * total_lag(cycle)
    return 1 / math.hypot(travel / LOOP_PHASE, 0.4 * cycle.config.vehicle.wheelbase + 0.3)
