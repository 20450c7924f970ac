"""Written by `scripts/derive` from `off_road_tracking.models.skid_steer`. Do not edit."""

# ruff: noqa: E501, RUF059
# fmt: off
from collections.abc import Callable, Sequence
from math import cos, exp, sin, sqrt
from typing import Any

import numpy as np

from off_road_tracking.models.arrays import by_step

Floats = Sequence[float]
Arrays = Sequence[Any]
PLAN_TOLERANCE = 0.002
MOVING = 11


def advance(state: list[float], given: Floats, sensed: Floats, geometry: Floats, half: float) -> tuple[list[float], Floats]:
    """The state after a step of twice `half`, and the states that move in its middle."""
    (x_0, y_0, heading_0, speed_0, lateral_speed_0, yaw_rate_0, speed_scale, rocking_0, bump_0, crab_0, patch_0, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:18]
    (roll, pitch, pitch_rate, lateral_gravity, acceleration, commanded_speed, drive_rate, direction, controlled, ) = given
    (sensed_differential, ) = sensed
    (length, half_track, ) = geometry
    speed = (half*(acceleration + commanded_speed*drive_rate/speed_scale) + speed_0)/(drive_rate*half + 1.0)
    t32 = sqrt((speed*speed) + 1e-08)
    t42 = half*t32
    bump = bump_0/(2.0*t42 + 1.0)
    patch = patch_0/(0.666666666667*t42 + 1.0)
    t43 = 25.0*controlled*half
    yaw_rate = (t43*(bump*speed/length + (offset*speed + sensed_differential)*exp(0.010391111028*(lateral_gravity*lateral_gravity)*slope_gain + patch + turn_gain)/half_track) + yaw_rate_0)/(t43 + 1.0)
    t34 = cos(pitch)
    t35 = cos(roll)
    t36 = sin(roll)
    heading = half*(pitch_rate*t36 + yaw_rate)/(t34*t35) + heading_0
    crab = crab_0/(0.25*t42 + 1.0)
    t37 = 0.101936799185*(t32*exp(compliance) + sqrt((length*length)*(yaw_rate*yaw_rate) + 0.0004)*exp(scrub) + exp(creep))
    t21 = controlled/(t37 + 0.04)
    lateral_speed = (half*t21*(crab*speed + t37*(lateral_gravity - speed*yaw_rate) - centre*length*yaw_rate) + lateral_speed_0)/(1.0 - half*(2.0*(controlled - 1.0) - t21))
    t38 = sin(heading)
    t39 = lateral_speed*t35
    t40 = cos(heading)
    t41 = lateral_speed*t36*sin(pitch) + speed*t34
    x = half*(t40*t41 - t38*t39) + x_0
    y = half*(t38*t41 + t39*t40) + y_0
    rocking = rocking_0/(0.384615384615*t42 + 1.0)
    return [x + x - x_0, y + y - y_0, heading + heading - heading_0, speed + speed - speed_0, lateral_speed + lateral_speed - lateral_speed_0, yaw_rate + yaw_rate - yaw_rate_0, speed_scale, rocking + rocking - rocking_0, bump + bump - bump_0, crab + crab - crab_0, patch + patch - patch_0,  *state[11:]], (x, y, heading, speed, lateral_speed, yaw_rate, rocking, bump, crab, patch, )


PATTERN = ((0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 5), (3, 3), (3, 6), (3, 18), (3, 19), (4, 3), (4, 4), (4, 5), (4, 9), (4, 12), (4, 14), (4, 15), (4, 16), (4, 20), (5, 3), (5, 5), (5, 8), (5, 10), (5, 11), (5, 13), (5, 17), (5, 21), (6, 19), (7, 3), (7, 7), (8, 3), (8, 8), (9, 3), (9, 9), (10, 3), (10, 10), )


def jacobian(state: list[float], middle: Floats, given: Floats, sensed: Floats, geometry: Floats) -> Floats:
    """Of the rates in the middle of a step, by states and noises, as in `PATTERN`."""
    (x, y, heading, speed, lateral_speed, yaw_rate, speed_scale, rocking, bump, crab, patch, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:18]
    (x, y, heading, speed, lateral_speed, yaw_rate, rocking, bump, crab, patch, ) = middle
    (roll, pitch, pitch_rate, lateral_gravity, acceleration, commanded_speed, drive_rate, direction, controlled, ) = given
    (sensed_differential, ) = sensed
    (length, half_track, ) = geometry
    t2 = cos(heading)
    t3 = cos(roll)
    t4 = t2*t3
    t5 = sin(heading)
    t6 = cos(pitch)
    t7 = sin(pitch)*sin(roll)
    t8 = lateral_speed*t7 + speed*t6
    a0_2 = -(lateral_speed*t4 + t5*t8)
    a0_3 = t2*t6
    t9 = t3*t5
    a0_4 = t2*t7 - t9
    a1_2 = t2*t8 - lateral_speed*t9
    a1_3 = t5*t6
    a1_4 = t4 + t5*t7
    a2_5 = 1.0/(t3*t6)
    a3_3 = -drive_rate
    a3_6 = -commanded_speed*drive_rate/(speed_scale*speed_scale)
    a3_18 = 1.0
    t10 = (speed*speed) + 1e-08
    t11 = t10**(0.25)*sqrt(2500.0*(speed_scale - 1.0)**2.0 + 1.0)
    a3_19 = -speed*t11/speed_scale
    t13 = exp(creep)
    t12 = sqrt(t10)
    t14 = exp(compliance)
    t15 = t12*t14
    t16 = exp(scrub)
    t17 = (length*length)
    t18 = sqrt(t17*(yaw_rate*yaw_rate) + 0.0004)
    t19 = t16*t18
    t20 = t13 + t15 + t19
    t21 = 0.101936799185*t20
    t22 = t21 + 0.04
    t23 = 1.0/t22
    t24 = lateral_gravity - speed*yaw_rate
    t0 = 1.0/t12
    t25 = speed*t0
    t26 = t14*t25
    t27 = crab*speed
    t28 = centre*length
    t29 = (t21*t24 + t27 - lateral_speed - t28*yaw_rate)/(t22*t22)
    t30 = 0.101936799185*t29
    a4_3 = controlled*(t23*(crab + 0.101936799185*(t24*t26 - t20*yaw_rate)) - t26*t30)
    t31 = controlled*t23
    a4_4 = 2.0*(controlled - 1.0) - t31
    t32 = t16*t17*yaw_rate/t18
    a4_5 = controlled*(t23*(0.101936799185*(t24*t32 - speed*t20) - t28) - t30*t32)
    a4_9 = speed*t31
    a4_12 = -length*t31*yaw_rate
    t33 = 0.101936799185*controlled*(t23*t24 - t29)
    a4_14 = t15*t33
    a4_15 = t19*t33
    a4_16 = t13*t33
    a4_20 = t20*t31
    t34 = 1.0/length
    t35 = (lateral_gravity*lateral_gravity)
    t36 = exp(patch + 0.010391111028*slope_gain*t35 + turn_gain)/half_track
    t37 = 25.0*controlled
    a5_3 = t37*(bump*t34 + offset*t36)
    a5_5 = -t37
    t38 = speed*t37
    a5_8 = t34*t38
    t39 = offset*speed + sensed_differential
    t40 = t36*t37
    t41 = t39*t40
    a5_10 = t41
    a5_11 = t41
    a5_13 = 0.2597777757*controlled*t35*t36*t39
    a5_17 = t36*t38
    a5_21 = t40
    a6_19 = t11
    a7_3 = -0.384615384615*rocking*t25
    a7_7 = -0.384615384615*t12
    a8_3 = -2.0*bump*t25
    a8_8 = -2.0*t12
    a9_3 = -0.25*t0*t27
    a9_9 = -0.25*t12
    a10_3 = -0.666666666667*patch*t25
    a10_10 = -0.666666666667*t12
    return (a0_2, a0_3, a0_4, a1_2, a1_3, a1_4, a2_5, a3_3, a3_6, a3_18, a3_19, a4_3, a4_4, a4_5, a4_9, a4_12, a4_14, a4_15, a4_16, a4_20, a5_3, a5_5, a5_8, a5_10, a5_11, a5_13, a5_17, a5_21, a6_19, a7_3, a7_7, a8_3, a8_8, a9_3, a9_9, a10_3, a10_10, )


MOTION = ('lateral_speed', 'yaw_rate', )
MOTION_PATTERN = ((0, 0), (0, 1), (1, 1), (1, 2), )


def stepper(state: list[float], direction: float, geometry: Floats) -> Callable[[float, Floats, float, float], tuple[float, float, Floats]]:
    """As `vehicle.Stepper` describes."""
    (x, y, heading, speed, lateral_speed_0, yaw_rate_0, speed_scale, rocking, bump_0, crab_0, patch_0, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:18]
    (length, half_track, ) = geometry
    t19 = 1.0/length
    t20 = 0.010391111028*slope_gain
    t41 = 1.0/half_track
    t22 = exp(compliance)
    t25 = exp(creep)
    t42 = (length*length)
    t43 = exp(scrub)
    t26 = -centre*length
    t44 = t42*t43
    t28 = -0.101936799185*t44
    a1_1 = -25.0
    t29 = 25.0*t41
    def step(speed: float, controls: Floats, lateral_gravity: float, half: float) -> tuple[float, float, Floats]:
        nonlocal lateral_speed_0, yaw_rate_0, bump_0, crab_0, patch_0
        (control_differential, ) = controls
        t30 = sqrt((speed*speed) + 1e-08)
        t45 = half*t30
        bump = bump_0/(2.0*t45 + 1.0)
        patch = patch_0/(0.666666666667*t45 + 1.0)
        t31 = exp((lateral_gravity*lateral_gravity)*t20 + patch + turn_gain)
        t46 = 25.0*half
        yaw_rate = (t46*(bump*speed*t19 + t31*t41*(control_differential + offset*speed)) + yaw_rate_0)/(t46 + 1.0)
        t32 = sqrt(t42*(yaw_rate*yaw_rate) + 0.0004)
        t33 = t22*t30 + t25 + t32*t43
        t34 = 0.101936799185*t33
        t35 = t34 + 0.04
        t36 = 1.0/t35
        a0_0 = -t36
        crab = crab_0/(0.25*t45 + 1.0)
        t37 = half*t36
        t38 = lateral_gravity - speed*yaw_rate
        t39 = crab*speed + t26*yaw_rate + t34*t38
        lateral_speed = (lateral_speed_0 + t37*t39)/(t37 + 1.0)
        t40 = yaw_rate/t32
        a0_1 = t28*t40*(t39 - lateral_speed)/(t35*t35) + t36*(t26 + 0.101936799185*(t38*t40*t44 - speed*t33))
        a1_2 = t29*t31
        lateral_speed_0 = lateral_speed + lateral_speed - lateral_speed_0
        yaw_rate_0 = yaw_rate + yaw_rate - yaw_rate_0
        bump_0 = bump + bump - bump_0
        crab_0 = crab + crab - crab_0
        patch_0 = patch + patch - patch_0
        return lateral_speed, yaw_rate, (a0_0, a0_1, a1_1, a1_2, )
    return step


def rollout(state: Arrays, speeds: Any, controls: Arrays, lateral_gravity: Any, geometry: Arrays, half: Any) -> tuple[Arrays, Arrays, Arrays]:
    """Lateral speeds and yaw rates in each middle, and `MOTION` at the end."""
    (x, y, heading, speed, lateral_speed, yaw_rate, speed_scale, rocking, bump, crab, patch, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:18]
    (control_differential, ) = controls
    (length, half_track, ) = geometry
    speed = speeds
    t0 = (length*length)
    t31 = np.exp(scrub)
    t1 = 0.101936799185*t31
    t32 = np.sqrt((speed*speed) + 1e-08)*np.exp(compliance) + np.exp(creep)
    t2 = 0.101936799185*t32 + 0.04
    t3 = -0.101936799185*speed
    t4 = 0.101936799185*lateral_gravity
    t5 = t31
    t6 = t32
    t7 = -centre*length
    t8 = 25.0*(control_differential + offset*speed)*np.exp(0.010391111028*(lateral_gravity*lateral_gravity)*slope_gain + turn_gain)/half_track
    t33 = 1.0/half
    t18 = t33
    t19 = t0*t5
    t20 = t0*t1
    t21 = t33 + 25.0
    lateral_speeds, yaw_rates = [], []
    for (t0, t1, t2, t3, t4, t5, t6, t7, t8, t18, t19, t20, t21, ) in by_step(speeds.shape, t0, t1, t2, t3, t4, t5, t6, t7, t8, t18, t19, t20, t21, ):  # noqa: B020
        t23 = np.sqrt(t0*(yaw_rate*yaw_rate) + 0.0004)
        t24 = t1*t23 + t2
        t25 = 1.0/t24
        t9 = t18 + t25
        t26 = t3*yaw_rate + t4
        t27 = yaw_rate/t23
        t28 = t23*t5 + t6
        t29 = t26*t28 + t7*yaw_rate - lateral_speed
        t10 = t20*t27*t29/(t24*t24) - t25*(t19*t26*t27 + t28*t3 + t7)
        t11 = t25*t29
        t12 = t21
        t13 = t8 - 25.0*yaw_rate
        t30 = 1.0/t12
        t14 = t10*t30
        t15 = t11 - t13*t14
        t16 = t15/t9
        t17 = t13*t30
        lateral_speed = lateral_speed + t16
        yaw_rate = yaw_rate + t17
        lateral_speeds.append(lateral_speed)
        yaw_rates.append(yaw_rate)
        lateral_speed = lateral_speed + t16
        yaw_rate = yaw_rate + t17
    return lateral_speeds, yaw_rates, (lateral_speed, yaw_rate, )
