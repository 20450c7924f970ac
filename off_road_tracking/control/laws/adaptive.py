"""The adaptive law: exact linearisation of the extended kinematic model."""

import math

from off_road_tracking.control.laws import gains
from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.geometry import MAX_COURSE, alpha_at, curvature_slope, eased_rear
from off_road_tracking.maths import limit, wrap

LINEAR_RANGE = 0.7  # of γ. Towards 90° the exact law stops steering, so beyond this it turns back instead


def front_angle(cycle: Cycle) -> float:
    """Imposes ε'' + Kd·ε' + Kp·ε = 0 along the travel, for ε = y − y_d, ρ = δR + βR and γ = θ̃ + ρ:

    A  = −Kp·ε − Kd·(α·tan γ − y_d') + y_d'' + c·α·tan²γ + c'·y·tan γ
    g₁ = L·c·cos γ / (α·cos ρ)        g₂ = L·A·cos³γ / (α²·cos ρ) + tan ρ
    δF = atan(g₁ + g₂) − βF
    """
    match, slip, direction = cycle.match, cycle.slip, cycle.match.direction
    wheelbase, y, c = cycle.config.vehicle.wheelbase, match.lateral_error, match.curvature
    kd = cycle.config.steering.kd or gains.damping(cycle)
    kp = cycle.config.steering.kp or kd**2 / 4
    y_d, y_d_slope, y_d_curvature = cycle.offset.here()

    rho = limit(cycle.pose.steer_rear + slip.beta_rear, MAX_COURSE)
    course = wrap(match.heading_error + rho)
    gamma = limit(course, LINEAR_RANGE)
    alpha, tan, cos = alpha_at(c, y), math.tan(gamma), math.cos(gamma)

    proportional = limit(kp * (y - y_d), kd * alpha * math.tan(gains.MAX_APPROACH))  # saturated
    a = -proportional - kd * (direction * alpha * tan - y_d_slope) + y_d_curvature
    a += c * alpha * tan**2 + curvature_slope(match) * y * tan
    g1 = wheelbase * c * cos / (alpha * math.cos(rho))
    g2 = wheelbase * a * cos**3 / (alpha**2 * math.cos(rho)) + math.tan(rho)
    turn_back = -direction * (course - gamma)
    return math.atan(g1 + g2) - slip.beta_front + turn_back


class AdaptiveLaw:
    def steer(self, cycle: Cycle) -> Steering:
        return Steering(front_angle(cycle), eased_rear(cycle))
