"""What the `mpc` law minimises. A term is rows: a weighted residual, then its derivatives by the commands."""

import math

import numpy as np

from off_road_tracking.control.laws.base import Cycle
from off_road_tracking.control.laws.mpc_grid import Grid
from off_road_tracking.control.laws.mpc_plan import Prediction, Predictor
from off_road_tracking.maths import GRAVITY, Array, interp

_LEAD = 2.2  # T, times the bandwidth
_SWING_RATE, _SWING_ACCELERATION = 0.9, 0.5
_RATE_SHARE = 0.5  # of the servo's, that an approach counts on: hydraulics slow down with the engine
_GENTLE_TURN, _GENTLE_SLOPE = 0.5, 0.6  # m/s² and rad, in joining a pass
_NUDGE = 1e-4  # m, for the slope of sat
_CHORD = (np.arange(8) + 0.5) / 8  # shares of the wheelbase, at which the path's bend is taken
_CHORD_WEIGHTS = (1 - _CHORD) / len(_CHORD)


def plan_cost(
    predictor: Predictor, prediction: Prediction, speed: float, bandwidth: float, shift: float
) -> tuple[Array, ...]:
    """All terms but the steering's. `shift` adds to y_d."""
    chords = _chord_angle(predictor.cycle, prediction.travel) if predictor.model.controls > 1 else None
    return (
        _tracking_cost(predictor, prediction, chords, speed, bandwidth, shift),
        *_swing_cost(prediction, chords, predictor.grid, predictor.model.length),
    )


def _swing_cost(
    prediction: Prediction, chords: Array | None, grid: Grid, length: float
) -> tuple[Array, Array]:
    """Damps the body's swing, (0.9·L·θ̃′/Ω)² + (0.5·L·θ̃″/Ω²)².

    With the rear axle held on the line, its tyres are a spring on which nothing else damps the body.
    Turning onto the chord, as two axles should, is no swing.
    """
    skew, arm = prediction.states[:, 1], length / prediction.swing
    if chords is not None:
        skew = skew.copy()
        skew[:, 0] -= chords
    return (
        _SWING_RATE * arm * grid.rate.dot(skew),
        _SWING_ACCELERATION * arm / prediction.swing * grid.acceleration.dot(skew),
    )


def _tracking_cost(
    predictor: Predictor,
    prediction: Prediction,
    chords: Array | None,
    speed: float,
    bandwidth: float,
    shift: float,
) -> Array:
    """(sat(y − y_d) + T·ẏ)², and on two axles the front one's error."""
    cycle, model, states = predictor.cycle, predictor.model, prediction.states
    lead, length = _LEAD * cycle.config.mpc.damping / bandwidth, model.length
    turning = 0.7 * min(speed**2 * model.max_curvature(), predictor.grip * GRAVITY)
    steepest = 0.8 * speed
    if cycle.match.on_pass:  # it is joined from afar many times a day, and with a person aboard
        turning, steepest = min(turning, _GENTLE_TURN), _GENTLE_SLOPE * speed
    jerk = _RATE_SHARE * speed**2 * cycle.servo.max_rate * model.curvature_per_control(speed, cycle.slip)

    def saturated(offset: float) -> float:
        """No faster towards the line than the end stops, grip and servo can straighten out from."""
        size = abs(offset) + 0.05
        fastest = min(math.sqrt(turning * size), (jerk * size * size) ** (1 / 3), steepest)
        return offset / math.hypot(1.0, offset / (lead * fastest))

    lines, holds = predictor.line.at(prediction.travel), predictor.grid.holds
    # Each residual, and its slopes by y, θ̃ and V. For so few steps, floats are quicker than arrays.
    terms: list[float] = []
    for step, (y, error, lateral) in enumerate(states[:, :, 0].tolist()):
        (line, slope), along, weight = lines[step], predictor.speeds[step], math.sqrt(holds[step])
        approach = saturated(y - line - shift)
        by_y = weight * (saturated(y - line - shift + _NUDGE) - approach) / _NUDGE
        # The course as an angle, not its sine, so that a crosswise vehicle still sees which way to turn.
        crab = lateral / along
        drift = along * (error + math.atan(crab)) - slope * abs(along)
        terms += (
            weight * (approach + lead * drift),
            by_y,
            weight * lead * along,
            weight * lead / (1.0 + crab * crab),
        )
        if chords is not None:
            # The front axle's error is the rear one's, plus the body's skew from the chord of the path.
            terms += (weight * (approach + length * (error - chords.item(step))), by_y, weight * length, 0.0)
    table = np.fromiter(terms, float, len(terms)).reshape(len(states), -1, 4)
    rows = table[:, :, 1:] @ states
    rows[:, :, 0] = table[:, :, 0]
    return rows.reshape(-1, states.shape[2])


def _chord_angle(cycle: Cycle, travel: Array) -> Array:
    """The heading error that puts the front axle on the path when the rear one is."""
    preview, direction, length = cycle.match.preview, cycle.match.direction, cycle.config.vehicle.wheelbase
    samples = travel[:, None] + direction * length * _CHORD
    curvature = interp(samples, preview.distance, preview.curvature)
    if offset := cycle.offset.here()[0]:
        curvature /= np.maximum(1 - curvature * offset, 0.2)
    return np.arcsin(np.minimum(np.maximum(length * curvature.dot(_CHORD_WEIGHTS), -0.9), 0.9))
