"""The predictive law: the adaptive law, with its curvature term sent early through a model of the servo."""

import math

from off_road_tracking.control.laws import gains
from off_road_tracking.control.laws.adaptive import front_angle
from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import MAX_COURSE, alpha_at, distance_in, eased_rear, offset_at
from off_road_tracking.maths import limit
from off_road_tracking.models.servo import ModelledAxle, Servo

POINTS = 8  # at which the response is fitted to the reference
# Share of the way to the objective that the reference has left at the horizon. With this one the
# wheels trail a steadily moving objective by the servo's own lag, which the horizon allows for.
REFERENCE_LEFT = 0.2
DECAY_STEP = 0.1  # s; the papers' period of control
KINEMATIC_DELAY = 0.07  # s more of horizon, for an observer that sees sideslip only once it has happened
MAX_PAUSE = 0.3  # after a longer one, another law has been steering


class PredictiveLaw:
    """δF = δ_traj + δ_dev, where δ_traj is found by predictive functional control.

    δ_dev is all that the adaptive law adds to the angle that holds the line here, so at constant
    curvature the two laws are the same.
    """

    def __init__(self) -> None:
        self._feedforward_axle: ModelledAxle | None = None  # where δ_traj alone has put the axle

    def steer(self, cycle: Cycle) -> Steering:
        t, horizon = cycle.pose.t, gains.horizon(cycle, 0.0 if gains.stiffness(cycle) else KINEMATIC_DELAY)
        command = objective(cycle, horizon)
        if self._feedforward_axle is None or not 0 <= t - self._feedforward_axle.t <= MAX_PAUSE:
            # With no history, take the servo to be on schedule; the best command is then the objective.
            self._feedforward_axle = ModelledAxle(t, objective(cycle, gains.slip_lag(cycle)))
            self._feedforward_axle.target = command
        else:
            self._feedforward_axle.advance(t, cycle.servo)
            decay = cycle.config.steering.reference_decay
            command = best_command(self._feedforward_axle, cycle.servo, command, horizon, decay)
        self._feedforward_axle.command(t, command)
        deviation = front_angle(cycle) - _trajectory_share(cycle)
        return Steering(command + deviation, eased_rear(cycle))


def objective(cycle: Cycle, horizon: float) -> float:
    """atan(L·c_H / ((1 − c_H·y_d)·cos ρ)), for the curvature c_H at `horizon`; or else atan(L·c_H)."""
    distance = distance_in(cycle, horizon)
    curvature = cycle.match.preview.curvature_at(distance)
    if not cycle.config.additions.line_split:
        return math.atan(cycle.config.vehicle.wheelbase * curvature)
    rho = limit(cycle.pose.steer_rear + cycle.slip.beta_rear, MAX_COURSE)
    alpha = alpha_at(curvature, offset_at(cycle, distance))
    return math.atan(cycle.config.vehicle.wheelbase * curvature / (alpha * math.cos(rho)))


def _trajectory_share(cycle: Cycle) -> float:
    """The part of the adaptive law that δ_traj stands for; as published, atan g₁."""
    if cycle.config.additions.line_split:
        return objective(cycle, 0.0)
    match, rho = cycle.match, limit(cycle.pose.steer_rear + cycle.slip.beta_rear, MAX_COURSE)
    turning = cycle.config.vehicle.wheelbase * match.curvature * math.cos(match.heading_error + rho)
    return math.atan(turning / (alpha_at(match.curvature, match.lateral_error) * math.cos(rho)))


def best_command(
    axle: ModelledAxle, servo: Servo, target: float, horizon: float, decay: float = 0.0
) -> float:
    """The held command whose response best fits a geometric approach to `target`, in least squares.

    The approach starts where the dead time ends, since no command can change what comes before.
    """
    horizon = max(horizon, servo.lag)  # any shorter, and a command has hardly acted by its end
    step = (horizon - servo.delay) / POINTS
    left = decay ** ((horizon - servo.delay) / DECAY_STEP) if decay else REFERENCE_LEFT
    trial = axle.copy()
    trial.command(axle.t, target)
    trial.advance(axle.t + servo.delay, servo)
    start = trial.angle
    unlimited = Servo(servo.delay, servo.settling_time, math.inf, servo.damping)
    unit = unit_rate = fit = weight = 0.0
    for point in range(1, POINTS + 1):
        trial.advance(trial.t + step, servo)
        unit, unit_rate = unlimited.advance(unit, unit_rate, 1.0, step)
        reference = target + (start - target) * left ** (point / POINTS)
        fit += unit * (reference - trial.angle)
        weight += unit**2
    return target + fit / weight
