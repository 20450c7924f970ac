"""The control-based observer: sideslip is the input that makes the model follow the measurements."""

import dataclasses

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.observers.kinematics import (
    MAX_SLIP,
    MotionMeter,
    PathMotion,
    low_pass,
    slip_rate,
    to_slip,
)

MIN_SPEED = 0.5  # J is singular at rest,
MAX_HEADING_ERROR = 1.2  # and across the path
MAX_ERROR = 0.1  # keeps e from winding up while β is at its bound


class ControlBasedObserver:
    """With ζ = (y, θ̃) and e = estimated − measured:

        β = J(ζ̂, 0)⁻¹·(G·e − f(ζ̂, 0) + dζ/dt)        dζ̂/dt = f(ζ̂, β)

    The low-pass filter is on β, so that it delays the measured derivative and the steering alike.
    """

    def __init__(self, initial: Slip) -> None:
        self.beta = np.array((initial.beta_front, initial.beta_rear))
        self.learning = False
        self._error = np.zeros(2)
        self._meter = MotionMeter()

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        motion = self._meter.along_path(config, pose, match)
        if motion and abs(motion.speed) >= MIN_SPEED and abs(motion.heading) <= MAX_HEADING_ERROR:
            self.learning = True
            self._learn(config, motion)
        else:
            self.learning = False
            self._error = np.zeros(2)
        return to_slip(config, pose, self.beta)

    def _learn(self, config: Config, motion: PathMotion) -> None:
        dt, error = motion.dt, self._error
        estimated = dataclasses.replace(
            motion, lateral_error=motion.lateral_error + error[0], heading=motion.heading + error[1]
        )
        f, jacobian = estimated.model(np.zeros(2))
        decay = np.expm1(-dt * np.array(config.observer.kinematic_gain)) / dt  # G, exact at any sampling rate
        beta = np.linalg.solve(jacobian, decay * error - f + motion.measured_rate).clip(-MAX_SLIP, MAX_SLIP)
        error = error + dt * (estimated.model(beta)[0] - motion.measured_rate)
        self._error = error.clip(-MAX_ERROR, MAX_ERROR)
        self.beta = low_pass(self.beta, beta, slip_rate(config, motion.speed) * dt)
