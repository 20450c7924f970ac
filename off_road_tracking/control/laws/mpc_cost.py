"""What the `mpc` law minimises. Each term is weighted residuals, and their derivatives by the commands."""

import numpy as np

from off_road_tracking.control.laws.base import Cycle
from off_road_tracking.control.laws.mpc_plan import Prediction, Predictor
from off_road_tracking.maths import GRAVITY, Array

_LEAD = 2.3  # T, times the bandwidth
_SWING_RATE, _SWING_ACCELERATION = 1.1, 0.45
_NUDGE = np.array(((0.0,), (1e-4,)))  # m, for the slope of sat


def swing_cost(prediction: Prediction, durations: Array, wheelbase: float) -> tuple[Array, Array]:
    """Damps the body's swing, (1.1·L·θ̃′/Ω)² + (0.45·L·θ̃″/Ω²)².

    With the rear axle held on the line, its tyres are a spring on which nothing else damps the body.
    """
    skew = wheelbase * np.concatenate((prediction.states[1, :, None], prediction.sensitivities[1]), axis=1)
    between = (durations[1:, None] + durations[:-1, None]) / 2
    rate = (skew[1:] - skew[:-1]) / (between * prediction.swing)
    change = (rate[1:] - rate[:-1]) / (np.sqrt(durations[1:-1, None]) * prediction.swing)
    rows = np.concatenate((_SWING_RATE * np.sqrt(between) * rate, _SWING_ACCELERATION * change))
    return rows[:, 0], rows[:, 1:]


def tracking_cost(
    predictor: Predictor, prediction: Prediction, weights: Array, speed: float, bandwidth: float, shift: float
) -> tuple[Array, Array]:
    """(sat(y − y_d) + T·ẏ)², and on two axles the front one's error. `shift` adds to y_d."""
    cycle, model = predictor.cycle, predictor.model
    y, error, lateral = prediction.states
    by_y, by_error, by_lateral = prediction.sensitivities
    speeds = prediction.speeds
    lead = _LEAD * cycle.config.mpc.damping / bandwidth
    line, slope = predictor.line.at(prediction.travel)
    line_rate = slope * np.abs(speeds)

    turning = min(speed**2 * model.max_curvature(), predictor.grip * GRAVITY)
    jerk = speed**2 * cycle.servo.max_rate * model.curvature_per_control()
    # No faster towards the line than the end stops, grip and servo can straighten out from.
    offset = y - line - shift + _NUDGE
    size = np.abs(offset) + 0.05
    fastest = np.minimum(
        np.minimum(np.sqrt(0.7 * turning * size), np.cbrt(0.7 * jerk * size**2)), 0.8 * speed
    )
    approach, nudged = offset / np.hypot(1.0, offset / (lead * fastest))
    approach_slope = (nudged - approach) / _NUDGE[1]
    # The course as an angle, not its sine, so that a crosswise vehicle still sees which way to turn.
    crab = lateral / speeds
    drift = speeds * (error + np.arctan(crab)) - line_rate
    by_drift = speeds[:, None] * by_error + by_lateral / (1.0 + crab * crab)[:, None]
    residuals = weights * (approach + lead * drift)
    jacobian = weights[:, None] * (approach_slope[:, None] * by_y + lead * by_drift)
    if model.controls == 1:
        return residuals, jacobian
    # The front axle's error is the rear one's, plus the body's skew from the chord of the path.
    skew = weights * model.length
    return (
        np.concatenate(
            (residuals, weights * approach + skew * (error - _chord_angle(cycle, prediction.travel)))
        ),
        np.vstack((jacobian, (weights * approach_slope)[:, None] * by_y + skew[:, None] * by_error)),
    )


def _chord_angle(cycle: Cycle, travel: Array) -> Array:
    """The heading error that puts the front axle on the path when the rear one is."""
    preview, direction, length = cycle.match.preview, cycle.match.direction, cycle.config.vehicle.wheelbase
    samples = travel[:, None] + direction * length * (np.arange(8) + 0.5) / 8
    curvature = np.interp(samples, preview.distance, preview.curvature)
    curvature = curvature / np.maximum(1 - curvature * cycle.offset.here()[0], 0.2)
    return np.arcsin(np.clip(curvature @ (length * (7.5 - np.arange(8)) / 64), -0.9, 0.9))
