"""The predictive law: the adaptive law, with its curvature term sent early through a model of the servo."""

import math

from off_road_tracking.control.laws import gains
from off_road_tracking.control.laws.adaptive import split_steering
from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import MAX_COURSE, alpha_at, distance_in, eased_rear, offset_at
from off_road_tracking.maths import limit
from off_road_tracking.models.servo import ModelledAxle, Servo

POINTS = 8  # at which the response is fitted to the reference
REFERENCE_LEFT = 0.1  # share of the way to the objective that the reference has left at the horizon
MAX_PAUSE = 0.3  # after a longer one, another law has been steering


class PredictiveLaw:
    """δF = δ_traj + δ_dev, where δ_traj is found by predictive functional control."""

    def __init__(self) -> None:
        self._share: ModelledAxle | None = None  # where δ_traj alone has put the axle

    def steer(self, cycle: Cycle) -> Steering:
        t, horizon = cycle.pose.t, gains.horizon(cycle)
        command = objective(cycle, horizon)
        if self._share is None or not 0 <= t - self._share.t <= MAX_PAUSE:
            # With no history, take the servo to be on schedule; the best command is then the objective.
            self._share = ModelledAxle(t, objective(cycle, gains.yaw_lag(cycle)))
            self._share.target = command
        else:
            self._share.advance(t, cycle.servo)
            command = best_command(self._share, cycle.servo, command, horizon)
        self._share.command(t, command)
        return Steering(command + split_steering(cycle).deviation, eased_rear(cycle))


def objective(cycle: Cycle, horizon: float) -> float:
    """atan(L·c_H / ((1 − c_H·y_d)·cos ρ)), with c_H the curvature reached after `horizon`."""
    distance = distance_in(cycle, horizon)
    curvature = cycle.match.preview.curvature_at(distance)
    rho = limit(cycle.pose.steer_rear + cycle.slip.beta_rear, MAX_COURSE)
    alpha = alpha_at(curvature, offset_at(cycle, distance))
    return math.atan(cycle.config.vehicle.wheelbase * curvature / (alpha * math.cos(rho)))


def best_command(axle: ModelledAxle, servo: Servo, target: float, horizon: float) -> float:
    """The held command whose response best fits a geometric approach to `target`, in least squares."""
    horizon = max(horizon, servo.lag)  # any shorter, and a command has hardly acted by its end
    step = (horizon - servo.delay) / POINTS
    trial = axle.copy()
    trial.command(axle.t, target)
    unlimited = Servo(servo.delay, servo.settling_time, math.inf, servo.damping)
    unit = unit_rate = fit = weight = 0.0
    for point in range(1, POINTS + 1):
        elapsed = servo.delay + point * step
        trial.advance(axle.t + elapsed, servo)
        unit, unit_rate = unlimited.advance(unit, unit_rate, 1.0, step)
        reference = target + (axle.angle - target) * REFERENCE_LEFT ** (elapsed / horizon)
        fit += unit * (reference - trial.angle)
        weight += unit**2
    return target + fit / weight
