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
MOVING = 12


def advance(state: list[float], given: Floats, sensed: Floats, geometry: Floats, half: float) -> tuple[list[float], Floats]:
    """The state after a step of twice `half`, and the states that move in its middle."""
    (x_0, y_0, heading_0, speed_0, lateral_speed_0, yaw_rate_0, speed_scale, rocking_0, unmeasured_gravity_0, bump_0, crab_0, patch_0, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:19]
    (roll, pitch, pitch_rate, lateral_gravity, acceleration, commanded_speed, drive_rate, direction, controlled, ) = given
    (sensed_differential, ) = sensed
    (length, half_track, ) = geometry
    speed = (half*(acceleration + commanded_speed*drive_rate/speed_scale) + speed_0)/(drive_rate*half + 1.0)
    t60 = sqrt((speed*speed) + 1e-08)
    t78 = half*t60
    bump = bump_0/(2.0*t78 + 1.0)
    patch = patch_0/(0.666666666667*t78 + 1.0)
    t12 = 25.0*(offset*speed + sensed_differential)/half_track
    t13 = 25.0*bump*speed/length
    t61 = controlled*half
    t15 = 25.0*t61 + 1.0
    t14 = -0.0769230769231*t60
    t10 = 0.010391111028*slope_gain
    t45 = -2.0*t10*t12*t61
    t11 = patch + turn_gain
    t71 = sin(roll)
    t48 = pitch_rate*t71
    t72 = cos(pitch)
    t73 = cos(roll)
    t75 = half/(t72*t73)
    crab = crab_0/(0.25*t78 + 1.0)
    t31 = 2.0*(controlled - 1.0)
    t50 = (length*length)
    t51 = exp(scrub)
    t52 = t60*exp(compliance) + exp(creep)
    t54 = -centre*length
    t55 = crab*speed
    t56 = t71*sin(pitch)
    t57 = speed*t72
    rocking = rocking_0/(0.47619047619*t78 + 1.0)
    yaw_rate_guess = yaw_rate_0
    unmeasured_gravity_guess = unmeasured_gravity_0
    for _ in range(40):
        t62 = sqrt((yaw_rate_guess*yaw_rate_guess) + 1e-08)
        t18 = half*unmeasured_gravity_guess*yaw_rate_guess/t62
        t65 = t14 - t62
        t20 = unmeasured_gravity_0 + unmeasured_gravity_guess*(half*t65 - 1.0)
        t63 = lateral_gravity + unmeasured_gravity_guess
        t64 = exp(t10*(t63*t63) + t11)
        t66 = 1.0/(1.0 - half*t65)
        t21 = t45*t63*t64*t66
        t24 = (t61*(t12*t64 + t13 - 25.0*yaw_rate_guess) + yaw_rate_0 - t20*t21 - yaw_rate_guess)/(t15 - t18*t21)
        yaw_rate_change = t24
        unmeasured_gravity_change = t66*(t20 - t18*t24)
        change = abs(yaw_rate_change) + abs(unmeasured_gravity_change)
        share = 1.0 if change < 0.03 else min(1.0, (0.03 + 0.6 * abs(yaw_rate_guess)) / (abs(yaw_rate_change) + 1e-12), (0.03 + 0.6 * abs(unmeasured_gravity_guess)) / (abs(unmeasured_gravity_change) + 1e-12))
        yaw_rate_guess += share * yaw_rate_change
        unmeasured_gravity_guess += share * unmeasured_gravity_change
        if change < 1e-05:
            break
    yaw_rate = yaw_rate_guess
    unmeasured_gravity = unmeasured_gravity_guess
    heading = heading_0 + t75*(t48 + yaw_rate)
    t67 = 0.101936799185*(t51*sqrt(t50*(yaw_rate*yaw_rate) + 0.0004) + t52)
    t33 = controlled/(t67 + 0.04)
    lateral_speed = (half*t33*(t54*yaw_rate + t55 + t67*(lateral_gravity + unmeasured_gravity - speed*yaw_rate)) + lateral_speed_0)/(1.0 - half*(t31 - t33))
    t68 = sin(heading)
    t69 = cos(heading)
    t70 = lateral_speed*t56 + t57
    x = half*(t69*t70 - lateral_speed*t68*t73) + x_0
    y = half*(lateral_speed*t69*t73 + t68*t70) + y_0
    return [x + x - x_0, y + y - y_0, heading + heading - heading_0, speed + speed - speed_0, lateral_speed + lateral_speed - lateral_speed_0, yaw_rate + yaw_rate - yaw_rate_0, speed_scale, rocking + rocking - rocking_0, unmeasured_gravity + unmeasured_gravity - unmeasured_gravity_0, bump + bump - bump_0, crab + crab - crab_0, patch + patch - patch_0,  *state[12:]], (x, y, heading, speed, lateral_speed, yaw_rate, rocking, unmeasured_gravity, bump, crab, patch, )


PATTERN = ((0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 5), (3, 3), (3, 6), (3, 19), (3, 20), (4, 3), (4, 4), (4, 5), (4, 8), (4, 10), (4, 13), (4, 15), (4, 16), (4, 17), (4, 21), (5, 3), (5, 5), (5, 8), (5, 9), (5, 11), (5, 12), (5, 14), (5, 18), (5, 22), (6, 20), (7, 3), (7, 7), (8, 3), (8, 5), (8, 8), (9, 3), (9, 9), (10, 3), (10, 10), (11, 3), (11, 11), )


def jacobian(state: list[float], middle: Floats, given: Floats, sensed: Floats, geometry: Floats) -> Floats:
    """Of the rates in the middle of a step, by states and noises, as in `PATTERN`."""
    (x, y, heading, speed, lateral_speed, yaw_rate, speed_scale, rocking, unmeasured_gravity, bump, crab, patch, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:19]
    (x, y, heading, speed, lateral_speed, yaw_rate, rocking, unmeasured_gravity, bump, crab, patch, ) = middle
    (roll, pitch, pitch_rate, lateral_gravity, acceleration, commanded_speed, drive_rate, direction, controlled, ) = given
    (sensed_differential, ) = sensed
    (length, half_track, ) = geometry
    t3 = cos(heading)
    t4 = cos(roll)
    t5 = t3*t4
    t6 = sin(heading)
    t7 = cos(pitch)
    t8 = sin(pitch)*sin(roll)
    t9 = lateral_speed*t8 + speed*t7
    a0_2 = -(lateral_speed*t5 + t6*t9)
    a0_3 = t3*t7
    t10 = t4*t6
    a0_4 = t3*t8 - t10
    a1_2 = t3*t9 - lateral_speed*t10
    a1_3 = t6*t7
    a1_4 = t5 + t6*t8
    a2_5 = 1.0/(t4*t7)
    a3_3 = -drive_rate
    a3_6 = -commanded_speed*drive_rate/(speed_scale*speed_scale)
    a3_19 = 1.0
    t11 = (speed*speed) + 1e-08
    t12 = t11**(0.25)*sqrt(2500.0*(speed_scale - 1.0)**2.0 + 1.0)
    a3_20 = -speed*t12/speed_scale
    t14 = exp(creep)
    t13 = sqrt(t11)
    t15 = exp(compliance)
    t16 = t13*t15
    t17 = exp(scrub)
    t18 = (length*length)
    t19 = (yaw_rate*yaw_rate)
    t20 = sqrt(t18*t19 + 0.0004)
    t21 = t17*t20
    t22 = t14 + t16 + t21
    t23 = 0.101936799185*t22
    t24 = t23 + 0.04
    t25 = 1.0/t24
    t26 = lateral_gravity + unmeasured_gravity
    t27 = t26 - speed*yaw_rate
    t0 = 1.0/t13
    t28 = speed*t0
    t29 = t15*t28
    t30 = crab*speed
    t31 = centre*length
    t32 = (t23*t27 + t30 - lateral_speed - t31*yaw_rate)/(t24*t24)
    t33 = 0.101936799185*t32
    a4_3 = controlled*(t25*(crab + 0.101936799185*(t27*t29 - t22*yaw_rate)) - t29*t33)
    t34 = controlled*t25
    a4_4 = 2.0*(controlled - 1.0) - t34
    t35 = t17*t18*yaw_rate/t20
    a4_5 = controlled*(t25*(0.101936799185*(t27*t35 - speed*t22) - t31) - t33*t35)
    a4_8 = t23*t34
    a4_10 = speed*t34
    a4_13 = -length*t34*yaw_rate
    t36 = 0.101936799185*controlled*(t25*t27 - t32)
    a4_15 = t16*t36
    a4_16 = t21*t36
    a4_17 = t14*t36
    a4_21 = t22*t34
    t37 = 1.0/length
    t38 = (t26*t26)
    t39 = exp(patch + 0.010391111028*slope_gain*t38 + turn_gain)/half_track
    t40 = 25.0*controlled
    a5_3 = t40*(bump*t37 + offset*t39)
    a5_5 = -t40
    t41 = offset*speed + sensed_differential
    t42 = controlled*t39*t41
    a5_8 = 0.519555551399*slope_gain*t26*t42
    t43 = speed*t40
    a5_9 = t37*t43
    t44 = t39*t40
    t45 = t41*t44
    a5_11 = t45
    a5_12 = t45
    a5_14 = 0.2597777757*t38*t42
    a5_18 = t39*t43
    a5_22 = t44
    a6_20 = t12
    a7_3 = -0.47619047619*rocking*t28
    a7_7 = -0.47619047619*t13
    a8_3 = -0.0769230769231*t28*unmeasured_gravity
    t46 = sqrt(t19 + 1e-08)
    a8_5 = -unmeasured_gravity*yaw_rate/t46
    a8_8 = -(0.0769230769231*t13 + t46)
    a9_3 = -2.0*bump*t28
    a9_9 = -2.0*t13
    a10_3 = -0.25*t0*t30
    a10_10 = -0.25*t13
    a11_3 = -0.666666666667*patch*t28
    a11_11 = -0.666666666667*t13
    return (a0_2, a0_3, a0_4, a1_2, a1_3, a1_4, a2_5, a3_3, a3_6, a3_19, a3_20, a4_3, a4_4, a4_5, a4_8, a4_10, a4_13, a4_15, a4_16, a4_17, a4_21, a5_3, a5_5, a5_8, a5_9, a5_11, a5_12, a5_14, a5_18, a5_22, a6_20, a7_3, a7_7, a8_3, a8_5, a8_8, a9_3, a9_9, a10_3, a10_10, a11_3, a11_11, )


MOTION = ('lateral_speed', 'yaw_rate', )
MOTION_PATTERN = ((0, 0), (0, 1), (1, 1), (1, 2), )


def stepper(state: list[float], direction: float, geometry: Floats) -> Callable[[float, Floats, float, float], tuple[float, float, Floats]]:
    """As `vehicle.Stepper` describes."""
    (x, y, heading, speed, lateral_speed_0, yaw_rate_0, speed_scale, rocking, unmeasured_gravity, bump_0, crab_0, patch_0, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:19]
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
    (x, y, heading, speed, lateral_speed, yaw_rate, speed_scale, rocking, unmeasured_gravity, bump, crab, patch, turn_gain, centre, slope_gain, compliance, scrub, creep, offset, ) = state[:19]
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
