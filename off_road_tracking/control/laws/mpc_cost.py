"""What the `mpc` law minimises. A term is rows: a weighted residual, then its derivatives by the commands."""

import numpy as np

from off_road_tracking.control.laws.base import Cycle
from off_road_tracking.control.laws.mpc_grid import Grid
from off_road_tracking.control.laws.mpc_plan import Prediction, Predictor
from off_road_tracking.maths import GRAVITY, Array

_LEAD = 2.3  # T, times the bandwidth
_SWING_RATE, _SWING_ACCELERATION = 1.1, 0.45
_NUDGE = np.array(((0.0,), (1e-4,)))  # m, for the slope of sat
_CHORD = (np.arange(8) + 0.5) / 8  # shares of the wheelbase, at which the path's bend is taken
_CHORD_WEIGHTS = (1 - _CHORD) / len(_CHORD)


def swing_cost(prediction: Prediction, grid: Grid, wheelbase: float) -> tuple[Array, Array]:
    """Damps the body's swing, (1.1·L·θ̃′/Ω)² + (0.45·L·θ̃″/Ω²)².

    With the rear axle held on the line, its tyres are a spring on which nothing else damps the body.
    """
    skew, arm = prediction.states[:, 1], wheelbase / prediction.swing
    return (
        _SWING_RATE * arm * grid.rate.dot(skew),
        _SWING_ACCELERATION * arm / prediction.swing * grid.acceleration.dot(skew),
    )


def tracking_cost(
    predictor: Predictor, prediction: Prediction, speed: float, bandwidth: float, shift: float
) -> tuple[Array, ...]:
    """(sat(y − y_d) + T·ẏ)², and on two axles the front one's error. `shift` adds to y_d."""
    cycle, model, speeds = predictor.cycle, predictor.model, predictor.speeds
    states, weights = prediction.states, predictor.grid.roots[:, None]
    y, error, lateral = states[:, 0, 0], states[:, 1, 0], states[:, 2, 0]
    lead = _LEAD * cycle.config.mpc.damping / bandwidth
    line, slope = predictor.line.at(prediction.travel)

    turning = min(speed**2 * model.max_curvature(), predictor.grip * GRAVITY)
    jerk = speed**2 * cycle.servo.max_rate * model.curvature_per_control()
    # No faster towards the line than the end stops, grip and servo can straighten out from.
    offset = y + (_NUDGE - (line + shift))
    size = np.abs(offset) + 0.05
    fastest = np.minimum(
        np.minimum(np.sqrt(0.7 * turning * size), np.cbrt(0.7 * jerk * size * size)), 0.8 * speed
    )
    both = offset / np.hypot(1.0, offset / (lead * fastest))
    approach = both[0]
    approach_slope = (both[1] - approach) / _NUDGE.item(1)
    # The course as an angle, not its sine, so that a crosswise vehicle still sees which way to turn.
    crab, reach = lateral / speeds, lead * speeds
    slopes = np.array((approach_slope, reach, lead / (1.0 + crab * crab)))
    rear = (slopes.T[:, None] @ states)[:, 0]
    rear[:, 0] = approach + reach * (error + np.arctan(crab) - cycle.match.direction * slope)
    if model.controls == 1:
        return (weights * rear,)
    # The front axle's error is the rear one's, plus the body's skew from the chord of the path.
    front = approach_slope[:, None] * states[:, 0] + model.length * states[:, 1]
    front[:, 0] = approach + model.length * (error - _chord_angle(cycle, prediction.travel))
    return weights * rear, weights * front


def _chord_angle(cycle: Cycle, travel: Array) -> Array:
    """The heading error that puts the front axle on the path when the rear one is."""
    preview, direction, length = cycle.match.preview, cycle.match.direction, cycle.config.vehicle.wheelbase
    samples = travel[:, None] + direction * length * _CHORD
    curvature = np.interp(samples, preview.distance, preview.curvature)
    if offset := cycle.offset.here()[0]:
        curvature /= np.maximum(1 - curvature * offset, 0.2)
    return np.arcsin(np.minimum(np.maximum(length * curvature.dot(_CHORD_WEIGHTS), -0.9), 0.9))
