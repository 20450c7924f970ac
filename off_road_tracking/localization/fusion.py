"""Runs the filter in time: steps it, and uses each measurement at the moment it was made."""

import math

from off_road_tracking.config import Config
from off_road_tracking.localization import states as st
from off_road_tracking.localization.estimates import sideslip
from off_road_tracking.localization.inputs import SILENCE, Controls, Readings
from off_road_tracking.localization.motion_filter import Inputs, MotionFilter
from off_road_tracking.localization.tilt import Tilt
from off_road_tracking.maths import clip, rotate, wrap
from off_road_tracking.messages import Slip
from off_road_tracking.models.series import Sample, Series

_LONGEST_STEP = 0.05


class Fusion:
    def __init__(self, config: Config, t: float, tilt: Tilt, controls: Controls) -> None:
        self.t = t
        self.motion = MotionFilter(config)
        self.tilt, self.controls = tilt, controls
        self.gyro, self.wheels = Readings(0.0015), Readings(0.02)
        self.slip: Slip | None = None
        # Dead reckoning that no fix corrects, to look back from now to the time of a late measurement.
        self._reckoned = (0.0, 0.0, 0.0)
        self._past = Series()
        self._past.add(t, (0.0,) * 6)
        self._trend = self._slow_trend = 0.0

    @property
    def speed(self) -> float:
        return float(self.motion.state[st.SPEED])

    def has_wheels(self) -> bool:
        return self.t - self.wheels.latest_time < SILENCE

    def advance(self, t: float) -> None:
        if t - self.t < 1e-3:
            return
        steps = math.ceil((t - self.t) / _LONGEST_STEP)
        dt = (t - self.t) / steps
        for remaining in reversed(range(steps)):
            self._step(t - remaining * dt, dt, last=not remaining)

    def use_gyro(self, after: float = 0.0) -> None:
        """Steps to the readings that have gathered, if the last is more than `after` ahead."""
        if self.gyro.count and self.gyro.latest_time - self.t > after:
            self.advance(self.gyro.time)

    def reckoned_antenna(self, t: float) -> tuple[float, float]:
        x, y, heading, *_ = self._reckoned_at(self._true_time(t))
        east, north = rotate(
            *self.tilt.lever_arm(round(self._true_time(t), 3), self.motion.config.gnss.antenna), heading
        )
        return x + east, y + north

    def antenna_offset(self, t: float) -> tuple[float, float]:
        """From the controlled point now to the antenna at `t`, on the map."""
        x, y = self.reckoned_antenna(t)
        return rotate(x - self._reckoned[0], y - self._reckoned[1], self._frame_angle())

    def innovation(self, t: float, x: float, y: float) -> tuple[float, float]:
        east, north = self.antenna_offset(t)
        return x - east - float(self.motion.state[st.X]), y - north - float(self.motion.state[st.Y])

    def turn_to(self, frame_angle: float, sigma: float) -> None:
        """Sets the heading, from the angle between the dead-reckoning frame and the map."""
        self.motion.place(st.HEADING, self._reckoned[2] + frame_angle, sigma)

    def frame_angle_for(self, t: float, heading: float) -> float:
        return heading - self._reckoned_at(self._true_time(t))[2]

    def heading_innovation(self, t: float, heading: float) -> float:
        return wrap(self.frame_angle_for(t, heading) - self._frame_angle())

    def move_to(self, t: float, x: float, y: float, sigma: float) -> None:
        east, north = self.antenna_offset(t)
        sigma = math.hypot(sigma, math.hypot(east, north) * self.motion.spread(st.HEADING))
        self.motion.place(st.X, x - east, sigma)
        self.motion.place(st.Y, y - north, sigma)

    def correct_position(self, t: float, x: float, y: float, sigma: float) -> None:
        age, heading = self.t - self._true_time(t), float(self.motion.state[st.HEADING])
        forward, left = rotate(*self.antenna_offset(t), -heading)
        cos, sin = math.cos(heading), math.sin(heading)
        # A stamp's jitter shows along the track only.
        along = rotate(*self.innovation(t, x, y), -heading)[0]
        slopes = {st.X: cos, st.Y: sin, st.HEADING: -left, st.SPEED: -age, st.LATENCY: -self._telling_speed()}
        self.motion.correct(slopes, along, math.hypot(sigma, 0.005 * self.speed))
        across = rotate(*self.innovation(t, x, y), -heading)[1]
        score = self.motion.correct(
            {st.X: -sin, st.Y: cos, st.HEADING: forward, st.LATERAL: -age}, across, sigma
        )
        # Fixes that keep falling on one side mean that the ground has changed.
        self._trend += 0.35 * (score - self._trend)
        self._slow_trend += 0.08 * (score - self._slow_trend)
        self.motion.surprise = clip(max(self._trend**2 - 0.7, self._slow_trend**2 - 0.12), 0.0, 4.0)

    def correct_heading(self, t: float, innovation: float, sigma: float) -> None:
        self.motion.free_rear_offset()
        age, yaw_rate = self.t - self._true_time(t), float(self.motion.state[st.YAW_RATE])
        self.motion.correct({st.HEADING: 1.0, st.YAW_RATE: -age, st.LATENCY: -yaw_rate}, innovation, sigma)

    def correct_velocity(self, t: float, east: float, north: float) -> None:
        """Along the body only: across it, the rocking mast and the receiver's own smoothing mislead."""
        *_, heading, speed, _, yaw_rate = self._past.at(t)
        along = rotate(east, north, -heading - self._frame_angle())[0]
        self.motion.correct(
            {st.SPEED: 1.0}, along + yaw_rate * self.motion.config.gnss.antenna[1] - speed, 0.15
        )

    def _true_time(self, stamp: float) -> float:
        return stamp - float(self.motion.state[st.LATENCY])

    def _reckoned_at(self, t: float) -> Sample:
        return self._past.extended_to(t, 0.1)

    def _telling_speed(self) -> float:
        """At rest a latency or a scale has no effect, and noise must not teach one."""
        return self.speed if abs(self.speed) > 0.2 else 0.0

    def _frame_angle(self) -> float:
        return float(self.motion.state[st.HEADING]) - self._reckoned[2]

    def _step(self, t: float, dt: float, last: bool) -> None:
        motion, config, tilt = self.motion, self.motion.config, self.tilt
        self.t = t
        self.controls.advance(t, config)
        steer = self.controls.steer(t, config)
        command = None if self.has_wheels() else self.controls.in_charge(t, config)
        commanded = command.speed if command and config.actuator.sets_speed else None
        forward, left, turn = motion.predict(
            dt, Inputs(steer, tilt.pull_forward, tilt.pull_left, tilt.known(t), commanded)
        )
        predicted = float(motion.state[st.YAW_RATE])
        if last:
            self._use_readings()
        if steer is None and abs(self.speed) < 0.03 and abs(motion.state[st.YAW_RATE]) < 0.04:
            motion.correct({st.YAW_RATE: 1.0}, -float(motion.state[st.YAW_RATE]), 0.0005)
        speed, lateral, yaw_rate = motion.state[st.SPEED : st.YAW_RATE + 1].tolist()
        turn += (yaw_rate - predicted) * dt / 2
        tilt.advance(t, dt, turn, abs(forward))
        x, y, heading = self._reckoned
        east, north = rotate(forward, left, heading + turn / 2)
        self._reckoned = (x + east, y + north, heading + turn)
        self._past.add(t, (*self._reckoned, speed, lateral, yaw_rate))
        self.slip = sideslip(motion, steer, self.slip or Slip()) if steer else None

    def _use_readings(self) -> None:
        motion = self.motion
        if self.wheels.count:
            age = clip(self.t - self.wheels.time, 0.0, 0.1)
            measured, sigma = self.wheels.take()
            measured += age * (self.speed - self._past.at(self.t - 0.15)[3]) / 0.13
            speed, scale = self.speed, float(motion.state[st.SPEED_SCALE])
            slopes = {st.SPEED: scale, st.SPEED_SCALE: self._telling_speed()}
            motion.correct(slopes, measured - scale * speed, math.hypot(sigma, 0.01 * speed))
        if self.gyro.count:
            late = self.t - self.gyro.time > _LONGEST_STEP
            yaw_rate = self._past.at(self.gyro.time)[5] if late else float(motion.state[st.YAW_RATE])
            measured, sigma = self.gyro.take()
            innovation = measured - yaw_rate - float(motion.state[st.GYRO_BIAS])
            motion.correct({st.YAW_RATE: 1.0, st.GYRO_BIAS: 1.0}, innovation, 3 * sigma if late else sigma)
