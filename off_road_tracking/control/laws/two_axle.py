"""Both axles on one line."""

import cmath
import math

from off_road_tracking.control.laws import gains
from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import MAX_COURSE, alpha_at, chord, distance_in, offset_at, turns
from off_road_tracking.control.laws.predictive import PredictiveLaw
from off_road_tracking.maths import limit, wrap


class TwoAxleLaw:
    """Imposes εR' = −KR·εR and εF' = −KF·εF along the travel, each measured against the real path:

    δR = atan(yR'/α) − θ̃ − βR
    δF = atan((yF'·cos γ / (α·cos ρ) − sin θ̃F) / cos θ̃F) − βF

    θ̃F is the heading error against the path at the front axle. Each axle then gets, ahead of time,
    the change that the path will ask of it.
    """

    def __init__(self) -> None:
        self._front_only = PredictiveLaw()

    def steer(self, cycle: Cycle) -> Steering:
        vehicle, settings = cycle.config.vehicle, cycle.config.steering
        if not vehicle.steers_rear:
            return self._front_only.steer(cycle)
        front, rear = (_anticipated if cycle.config.additions.both_axles_ahead else _as_published)(cycle)
        if settings.prevent_lockup and cycle.match.direction > 0:
            rear = _reallocated(rear, vehicle.max_steer_rear, front, vehicle.max_steer_front)
        elif settings.prevent_lockup:
            front = _reallocated(front, vehicle.max_steer_front, rear, vehicle.max_steer_rear)
        return Steering(front, rear)


def _anticipated(cycle: Cycle) -> Steering:
    feedback = _feedback(cycle)
    now, ahead = _on_the_line(cycle, 0.0), _on_the_line(cycle, distance_in(cycle, gains.horizon(cycle)))
    return Steering(feedback.front + ahead.front - now.front, feedback.rear + ahead.rear - now.rear)


def _as_published(cycle: Cycle) -> Steering:
    """The path is a circle of the curvature here, and only the front axle anticipates:

    yF = yR + L·sin θ̃ − c·l² / (1 + √(1 − c²·l²))        l = L·cos θ̃
    δF = atan((L·c_H·cos γ / α + (yF'·cos γ / α − sin γ) / cos θ̃) / cos ρ + tan ρ) − βF
    """
    match, settings, wheelbase = cycle.match, cycle.config.steering, cycle.config.vehicle.wheelbase
    y, heading, c = match.lateral_error, limit(match.heading_error, MAX_COURSE), match.curvature
    alpha, derived, along = alpha_at(c, y), gains.damping(cycle) / 2, wheelbase * math.cos(heading)
    gamma = math.atan(_desired_slope(cycle, y, 0.0, settings.k_rear or derived) / alpha)
    rho = limit(gamma - heading, MAX_COURSE)
    sagitta = c * along**2 / (1 + math.sqrt(max(1 - (c * along) ** 2, 0.0)))
    slope = _desired_slope(
        cycle, y + wheelbase * math.sin(heading) - sagitta, 0.0, settings.k_front or derived
    )
    turning = wheelbase * match.preview.curvature_at(distance_in(cycle, gains.horizon(cycle)))
    across = (turning + slope / math.cos(heading)) * math.cos(gamma) / alpha - math.sin(gamma) / math.cos(
        heading
    )
    front = math.atan(across / math.cos(rho) + math.tan(rho))
    return Steering(front - cycle.slip.beta_front, rho - cycle.slip.beta_rear)


def _feedback(cycle: Cycle) -> Steering:
    match, slip, settings = cycle.match, cycle.slip, cycle.config.steering
    derived = gains.damping(cycle) / 2
    y, heading = match.lateral_error, match.heading_error
    alpha = alpha_at(match.curvature, y)
    reach = _reach(cycle, 0.0, y, heading)

    gamma = math.atan(_desired_slope(cycle, y, 0.0, settings.k_rear or derived) / alpha)
    rho = gamma - heading
    front_heading = wrap(heading - turns(match, 0.0, reach)[-1])
    bounded = limit(front_heading, MAX_COURSE)
    slope = _desired_slope(cycle, match.front_error, reach, settings.k_front or derived)
    across = slope * math.cos(gamma) / (alpha * math.cos(limit(rho, MAX_COURSE)))
    front = math.atan((across - math.sin(bounded)) / math.cos(bounded)) - (front_heading - bounded)
    return Steering(front - slip.beta_front, rho - slip.beta_rear)


def _desired_slope(cycle: Cycle, lateral: float, distance: float, gain: float) -> float:
    """y', towards the nose, for an axle `distance` of travel ahead."""
    y_d, y_d_slope, _ = cycle.offset.advanced(distance).here()
    closing = limit(gain * (lateral - y_d), math.tan(gains.MAX_APPROACH))
    return cycle.match.direction * (y_d_slope - closing)


def _reach(cycle: Cycle, start: float, lateral: float, heading: float) -> float:
    """The travel from a rear axle at `start` to the projection of its front axle; negative in reverse."""
    wheelbase, direction = cycle.config.vehicle.wheelbase, cycle.match.direction
    c = turns(cycle.match, start, direction * wheelbase)[-1] / wheelbase
    along, across = wheelbase * math.cos(heading), lateral + wheelbase * math.sin(heading)
    return direction * (math.atan2(c * along, alpha_at(c, across)) / c if abs(c) > 1e-6 else along)


def _on_the_line(cycle: Cycle, distance: float) -> Steering:
    """The angles with both axles on the line, `distance` ahead: the body is a chord of the path."""
    match, y_d = cycle.match, offset_at(cycle, distance)
    c = match.preview.curvature_at(distance + match.direction * cycle.config.vehicle.wheelbase / 2)
    heading = math.asin(limit(c * cycle.config.vehicle.wheelbase / (2 * alpha_at(c, y_d)), 1.0))
    headings = turns(match, distance, _reach(cycle, distance, y_d, heading))
    body = cmath.phase(chord(headings))
    return Steering(headings[-1] - body, -body)


def _reallocated(trailing: float, trailing_stop: float, leading: float, leading_stop: float) -> float:
    """The trailing axle's angle less what the leading one cannot steer, so that the vehicle still turns."""
    excess = leading - limit(leading, leading_stop)
    return limit(limit(trailing, trailing_stop) - excess, trailing_stop)
