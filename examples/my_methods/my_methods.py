"""A law and an observer of one's own."""

import math

from off_road_tracking import MethodInput


class Spring:
    """Pulls the rear axle to the line like a damped spring, and steers for the bend ahead."""

    def __init__(self, gain: float = 0.3, lead: float = 0.6) -> None:
        self.gain, self.lead = gain, lead  # 1/m and s

    def steer(self, now: MethodInput) -> float:
        course = now.direction * (now.heading_error + now.beta_rear)
        bend = now.curvature_at(self.lead * abs(now.speed))
        curvature = bend - self.gain * course - self.gain**2 / 4 * now.lateral_error
        return math.atan(now.wheelbase * curvature + math.tan(now.beta_rear)) - now.beta_front


class Understeer:
    """Takes any lack of turning for sideslip at the front."""

    def __init__(self, rate: float = 1.0) -> None:
        self.rate, self.beta = rate, 0.0  # 1/s and rad

    def estimate(self, now: MethodInput) -> tuple[float, float]:
        if abs(now.speed) > 0.5:
            seen = math.atan(now.wheelbase * now.yaw_rate / now.speed) - now.steer_front
            self.beta += min(self.rate * now.dt, 1.0) * (seen - self.beta)
        return self.beta, 0.0
