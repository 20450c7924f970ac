"""The `mpc` law: model-predictive steering of one or two axles.

Each cycle takes one Gauss-Newton step from the last plan of commands u, as one quadratic program:

    minimise  ∫ (sat(y − y_d) + T·ẏ)² + w·u̇² dt,   plus the same for the front axle on two axles
    within the end stops and the servo's rate

sat bounds the speed of approach from far off. w and T follow from one bandwidth ω, through y‴ = (v²/L)·u̇.
"""

import math
from functools import cache

import daqp
import numpy as np

from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.mpc_plan import CRAWL, Prediction, Predictor
from off_road_tracking.maths import GRAVITY, Array, clip

_NEAR_STEPS, _FAR_STEPS = 9, 11
_EVEN_TIMES = 0.1 * np.arange(_NEAR_STEPS + _FAR_STEPS + 1)
_WIDENING = np.cumsum(np.maximum(np.arange(-_NEAR_STEPS, _FAR_STEPS + 1), 0)) / math.comb(_FAR_STEPS + 1, 2)
_MAX_ITERATIONS = 300
_EFFORT = 0.11  # √w: a steering rate of 1 rad/s costs as much as this many metres of error
_SERVO_BANDWIDTH = 3.0  # over the servo's lag
_MAX_BANDWIDTH = 6.0  # rad/s
_LEAD, _HORIZON = 1.1, 4.5  # T and the horizon, times the bandwidth
_LASTING = 1.5  # s, after which an axle's difference from its model is taken to stay


class SolveError(ArithmeticError):
    """No plan was found in this cycle."""


class MpcLaw:
    def __init__(self) -> None:
        self.track: Array = np.empty((0, 2))  # predicted travel and lateral error
        self._plan: tuple[Array, Array] | None = None  # times, and the commands by axle
        self._lasting_errors = np.zeros(2)

    def steer(self, cycle: Cycle) -> Steering:
        config, pose = cycle.config, cycle.pose
        axles = 2 if config.vehicle.steers_rear else 1
        speed = max(float(np.abs(cycle.speeds[:20]).mean()), CRAWL)
        bandwidth = _bandwidth(cycle, speed)
        times = _command_times(_HORIZON / bandwidth + cycle.servo.lag - cycle.servo.delay)
        predictor = Predictor(cycle, times)
        errors = (pose.steer_front - cycle.axles[0].angle, pose.steer_rear - cycle.axles[1].angle)
        self._lasting_errors += min(cycle.dt / _LASTING, 1.0) * (errors - self._lasting_errors)

        last = np.array(cycle.last[:axles])[:, None]
        if self._plan is None:
            plan = np.repeat(last, len(times) - 1, axis=1)
        else:
            plan = np.array([np.interp(pose.t + times[:-1], self._plan[0], row) for row in self._plan[1]])
        self._plan = None
        prediction = predictor.run(plan, self._lasting_errors)

        durations = times[1:] - times[:-1]
        residuals, slopes = _tracking_cost(predictor, prediction, np.sqrt(durations), speed, bandwidth)
        # Each command's move from the one before, and the time that it has for it.
        changes = _differences(axles)
        moves = changes @ plan.ravel()
        moves[:: len(durations)] -= last[:, 0]
        intervals = np.concatenate(((clip(cycle.dt, 0.02, 0.15),), durations[:-1]) * axles)
        weights = speed**2 / (config.vehicle.wheelbase * bandwidth**3) / np.sqrt(intervals)
        residuals = np.concatenate((residuals, weights * moves))
        slopes = np.concatenate((slopes, weights[:, None] * changes))

        stops = np.array((config.vehicle.max_steer_front, config.vehicle.max_steer_rear)[:axles])
        bounds = np.concatenate((stops.repeat(len(durations)), cycle.servo.max_rate * intervals))
        values = np.concatenate((plan.ravel(), moves))
        step = _solve(residuals, slopes, changes, bounds - values, -bounds - values)
        plan = plan + step.reshape(plan.shape)
        self._plan = (pose.t + times[:-1], plan)
        self.track = np.column_stack((prediction.travel, prediction.states[0]))
        return Steering(*plan[:, 0].tolist())


def _bandwidth(cycle: Cycle, speed: float) -> float:
    """As high as keeps the steering calm on RTK noise, and low enough for the servo's lag."""
    calm = (speed**2 / (cycle.config.vehicle.wheelbase * _EFFORT)) ** (1 / 3)
    # The less of the vehicle's response is measured, the more margin its model needs.
    trust = (1.0 if cycle.pose.has_gyro else 0.65) * (1.0 if cycle.pose.has_encoder else 0.8)
    return (
        trust
        * min(calm, _SERVO_BANDWIDTH / cycle.servo.lag, _MAX_BANDWIDTH)
        / cycle.config.mpc.smoothness ** (1 / 3)
    )


@cache
def _differences(axles: int) -> Array:
    steps = _NEAR_STEPS + _FAR_STEPS
    return np.asarray(np.kron(np.eye(axles), np.eye(steps) - np.eye(steps, k=-1)))


def _command_times(horizon: float) -> Array:
    """A cycle apart at first, then ever wider, to end at the horizon."""
    spare = clip(horizon, 2.2, 9.0) - 0.1 * (_NEAR_STEPS + _FAR_STEPS)
    return _EVEN_TIMES + spare * _WIDENING


def _chord_angle(cycle: Cycle, travel: Array) -> Array:
    """The heading error that puts the front axle on the path when the rear one is."""
    preview, direction, length = cycle.match.preview, cycle.match.direction, cycle.config.vehicle.wheelbase
    samples = travel[:, None] + direction * length * (np.arange(8) + 0.5) / 8
    curvature = np.interp(samples, preview.distance, preview.curvature)
    curvature = curvature / np.maximum(1 - curvature * cycle.offset.here()[0], 0.2)
    return np.arcsin(np.clip(curvature @ (length * (7.5 - np.arange(8)) / 64), -0.9, 0.9))


def _tracking_cost(
    predictor: Predictor, prediction: Prediction, weights: Array, speed: float, bandwidth: float
) -> tuple[Array, Array]:
    """The weighted residuals of the plan, and their derivatives by its commands."""
    cycle, vehicle = predictor.cycle, predictor.cycle.config.vehicle
    y, error, lateral = prediction.states
    by_y, by_error, by_lateral = prediction.sensitivities
    speeds = prediction.speeds
    lead = _LEAD * cycle.config.mpc.damping / bandwidth
    line = cycle.offset.ahead(prediction.travel)
    line_rate = (cycle.offset.ahead(prediction.travel + 0.01) - line) * np.abs(speeds) / 0.01

    turning = min(
        speed**2 * math.tan(vehicle.max_steer_front) / vehicle.wheelbase, predictor.ground.grip * GRAVITY
    )
    jerk = speed**2 * cycle.servo.max_rate / vehicle.wheelbase

    def saturated(offset: Array) -> Array:
        """No faster towards the line than the end stops, grip and servo can straighten out from."""
        size = np.abs(offset) + 0.05
        fastest = np.minimum(
            np.minimum(np.sqrt(0.7 * turning * size), np.cbrt(0.7 * jerk * size**2)), 0.8 * speed
        )
        return offset / np.hypot(1, offset / (lead * fastest))

    pull = saturated(y - line)
    pull_slope = (saturated(y - line + 1e-4) - pull) / 1e-4
    # The course as an angle, not its sine, so that a crosswise vehicle still sees which way to turn.
    drift = speeds * (error + np.arctan(lateral / speeds)) - line_rate
    by_drift = speeds[:, None] * by_error + (1 / (1 + (lateral / speeds) ** 2))[:, None] * by_lateral
    residuals = weights * (pull + lead * drift)
    slopes = weights[:, None] * (pull_slope[:, None] * by_y + lead * by_drift)
    if not vehicle.steers_rear:
        return residuals, slopes
    # The front axle's error is the rear one's, plus the body's skew from the chord of the path.
    skew = weights * vehicle.wheelbase
    return (
        np.concatenate((residuals, weights * pull + skew * (error - _chord_angle(cycle, prediction.travel)))),
        np.vstack((slopes, (weights * pull_slope)[:, None] * by_y + skew[:, None] * by_error)),
    )


def _solve(residuals: Array, slopes: Array, rows: Array, upper: Array, lower: Array) -> Array:
    """The least-squares step within bounds, which are on the step itself and then on `rows` of it."""
    hessian, gradient = slopes.T @ slopes, slopes.T @ residuals
    scale = float(np.trace(hessian))
    if not math.isfinite(scale + float(gradient.sum())):
        raise SolveError("the prediction is not finite")
    scale = len(gradient) / scale
    hessian *= scale
    hessian.flat[:: len(gradient) + 1] += 1e-9
    step, _, outcome, _ = daqp.solve(
        hessian, gradient * scale, rows, upper, lower, iter_limit=_MAX_ITERATIONS
    )
    if outcome < 1 or not np.isfinite(step).all():
        raise SolveError(f"the solver gave up with code {outcome}")
    return np.asarray(step)
