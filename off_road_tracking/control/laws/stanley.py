"""The Stanley law with an integral term: a baseline that knows nothing of sideslip."""

import math

from off_road_tracking.control.laws import gains
from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import alpha_at, distance_in, eased_rear
from off_road_tracking.control.laws.integral import IntegralTerm
from off_road_tracking.maths import limit

SOFT_SPEED = 1.0  # keeps the cross-track term finite at rest
STIFFNESS = 0.4  # kp/kd² of the derived gains; an integral term needs more than the usual quarter


class StanleyLaw:
    """δF = atan(L·c) − k_h·θ̃ − atan(k·(e + I) / (1 + |v|)), with e = ε + L·sin θ̃.

    e is the error of a point one wheelbase ahead in the travel, from where that point is when the
    rear axle holds the line. Against the path itself, the rear would cut every bend by L²·c/2.
    c is read a horizon ahead, so that the servo's lag does not throw it wide at each bend.
    """

    def __init__(self) -> None:
        self._shift = IntegralTerm()

    def steer(self, cycle: Cycle) -> Steering:
        match, settings, wheelbase = cycle.match, cycle.config.steering, cycle.config.vehicle.wheelbase
        speed, kd = SOFT_SPEED + abs(cycle.pose.speed), gains.damping(cycle)
        k = settings.cross_track_gain or wheelbase * STIFFNESS * kd**2 * speed
        k_heading = settings.heading_gain or wheelbase * kd * max(1 - wheelbase * STIFFNESS * kd, 0.5)
        y_d, y_d_slope, _ = cycle.offset.here()
        error = match.lateral_error - y_d
        heading = match.direction * match.heading_error - math.atan(y_d_slope)

        shift = self._shift.update(cycle, error, k_heading * speed / k + wheelbase)
        cross_track = math.atan(k * (error + wheelbase * math.sin(heading) + shift) / speed)
        c = match.preview.curvature_at(distance_in(cycle, gains.horizon(cycle)))
        bend = wheelbase * c / alpha_at(c, y_d)
        front = math.atan(bend) - k_heading * heading - limit(cross_track, k_heading * gains.MAX_APPROACH)
        return Steering(front, eased_rear(cycle))
