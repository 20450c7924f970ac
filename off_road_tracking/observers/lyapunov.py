"""The Lyapunov observers, in the absolute frame and in the path frame."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.observers.kinematics import MAX_SLIP, SUB_STEP, Motion, MotionMeter, slip_rate, to_slip

CRAWL = 0.1  # the gains are constant below this speed
MIN_STATE_GAIN = 2.0
STATE_GAIN_PER_RATE = 8.0  # damps the faster of the two modes at about 0.6


class LyapunovObserver:
    """With ξ = (X, Y, θ) and ξ̃ = measured − estimated:

        dξ̂/dt = f(ξ, β̂) + K·ξ̃        dβ̂/dt = Kβ·Jᵀ·W·ξ̃        Kβ = 2·rate·K / u²

    W weighs heading by L², so on every wheelbase the two modes learn at 0.76 and 5.2 times the rate.
    The rate itself fades as u² at a crawl, so Kβ stays bounded. A stated Kβ is used as published, with no W.
    """

    def __init__(self, initial: Slip) -> None:
        self._beta = np.array((initial.beta_front, initial.beta_rear))
        self._error: Array | None = None
        self._meter = MotionMeter()

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        motion = self._motion(config, pose, match)
        if motion is None:
            self._error = None
        else:
            self._learn(config, motion)
        return to_slip(config, pose, self._beta)

    def _motion(self, config: Config, pose: Pose, match: Match | None) -> Motion | None:
        return self._meter.absolute(config, pose)

    def _learn(self, config: Config, motion: Motion) -> None:
        """Implicit Euler in sub-steps, which is stable for any gains."""
        speed = max(abs(motion.speed), CRAWL)
        rate = slip_rate(config, speed)
        k = config.observer.state_gain or MIN_STATE_GAIN + STATE_GAIN_PER_RATE * rate
        k_beta, weights = config.observer.slip_gain, np.ones(len(motion.measured_rate))
        if not k_beta:
            k_beta, weights[-1] = 2 * rate * k / speed**2, motion.wheelbase**2
        error = np.zeros(len(weights)) if self._error is None else self._error
        steps = math.ceil(motion.dt / SUB_STEP)
        h = motion.dt / steps
        for _ in range(steps):
            f, jacobian = motion.model(self._beta)
            error = (error + h * (motion.measured_rate - f)) / (1 + h * k)
            gain = h * k_beta * jacobian.T * weights
            response = h * jacobian / (1 + h * k)
            change = np.linalg.solve(np.eye(2) + gain @ response, gain @ error)
            error = error - response @ change
            self._beta = np.clip(self._beta + change, -MAX_SLIP, MAX_SLIP)
        self._error = error


class LyapunovPathObserver(LyapunovObserver):
    """The same on ξ = (y, θ̃)."""

    def _motion(self, config: Config, pose: Pose, match: Match | None) -> Motion | None:
        return self._meter.along_path(config, pose, match)
