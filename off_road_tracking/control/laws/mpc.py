"""The `mpc` law: model-predictive steering of one or two axles.

Each cycle takes one Gauss-Newton step from the last plan of commands u, as one quadratic program:

    minimise  ∫ (sat(y − y_d) + T·ẏ)² + w·u̇² dt,   plus the same for the front axle on two axles
    within the end stops and the servo's rate

sat bounds the speed of approach from far off. w and T follow from one bandwidth ω, through y‴ = (v²/L)·u̇.
"""

import math

import daqp
import numpy as np

from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.mpc_plan import CRAWL, Prediction, Predictor
from off_road_tracking.maths import GRAVITY, Array, clip

_NEAR_STEPS, _FAR_STEPS = 9, 11
_MAX_ITERATIONS = 300

import os, json  # TUNE

K = dict(
    w=0.015, cap=2.6, T=1.1, horizon=4.5, ff=1.0, ylag=1.0, wr=1.0, plain=0.0, lasting=1.5, wmax=5.5, two=1.0
)  # TUNE
K.update(json.loads(os.environ.get("ORT_M", "{}")))  # TUNE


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
        times = _command_times(K["horizon"] / bandwidth + cycle.servo.lag - cycle.servo.delay)
        predictor = Predictor(cycle, times)
        errors = (pose.steer_front - cycle.axles[0].angle, pose.steer_rear - cycle.axles[1].angle)
        self._lasting_errors += min(cycle.dt / K["lasting"], 1.0) * (errors - self._lasting_errors)

        last = np.array(cycle.last[:axles])[:, None]
        if self._plan is None:
            plan = np.repeat(last, len(times) - 1, axis=1)
        else:
            plan = np.array([np.interp(pose.t + times[:-1], self._plan[0], row) for row in self._plan[1]])
        self._plan = None
        prediction = predictor.run(plan, self._lasting_errors)

        residuals, slopes = _tracking_cost(predictor, prediction, np.sqrt(np.diff(times)), speed, bandwidth)
        intervals = np.diff(times[:-1], prepend=-clip(cycle.dt, 0.02, 0.15))
        changes = np.kron(np.eye(axles), np.eye(len(intervals)) - np.eye(len(intervals), k=-1))
        moves = np.diff(plan, prepend=last).ravel()
        effort = speed**2 / (config.vehicle.wheelbase * bandwidth**3)
        weights = np.concatenate([effort * scale / np.sqrt(intervals) for scale in (1.0, K["wr"])[:axles]])
        residuals = np.concatenate((residuals, weights * moves))
        slopes = np.vstack((slopes, weights[:, None] * changes))

        stops = np.repeat(
            (config.vehicle.max_steer_front, config.vehicle.max_steer_rear)[:axles], len(intervals)
        )
        reach = np.tile(cycle.servo.max_rate * intervals, axles)
        bounds, values = np.concatenate((stops, reach)), np.concatenate((plan.ravel(), moves))
        plan = plan + _solve(residuals, slopes, changes, bounds - values, -bounds - values).reshape(
            plan.shape
        )
        self._plan = (pose.t + times[:-1], plan)
        self.track = np.column_stack((prediction.travel, prediction.states[0]))
        return Steering(*plan[:, 0].tolist())


def _bandwidth(cycle: Cycle, speed: float) -> float:
    """As high as keeps the steering calm on RTK noise, and low enough for the servo's lag."""
    calm = (speed**2 / (cycle.config.vehicle.wheelbase * math.sqrt(K["w"]))) ** (1 / 3)
    return min(calm, K["cap"] / cycle.servo.lag, K["wmax"]) / cycle.config.mpc.smoothness ** (1 / 3)


def _command_times(horizon: float) -> Array:
    """A cycle apart at first, then ever wider, to end at the horizon."""
    spare = clip(horizon, 2.2, 9.0) - 0.1 * (_NEAR_STEPS + _FAR_STEPS)
    widening = np.arange(1, _FAR_STEPS + 1) * (2 * spare / (_FAR_STEPS * (_FAR_STEPS + 1)))
    return np.concatenate((0.1 * np.arange(_NEAR_STEPS + 1), 0.1 * _NEAR_STEPS + np.cumsum(0.1 + widening)))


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
    lead = K["T"] * cycle.config.mpc.damping / bandwidth
    line = cycle.offset.ahead(prediction.travel)
    line_rate = (cycle.offset.ahead(prediction.travel + 0.01) - line) * np.abs(speeds) / 0.01

    turning = min(
        speed**2 * math.tan(vehicle.max_steer_front) / vehicle.wheelbase, predictor.ground.grip * GRAVITY
    )
    jerk = speed**2 * cycle.servo.max_rate / vehicle.wheelbase

    def saturated(offset: Array) -> Array:
        """No faster towards the line than the end stops, the grip and the servo's rate can straighten out from."""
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
    # The front axle's error less the rear one's. With both at 0 the two axles share the line.
    skew = K["two"] * weights * vehicle.wheelbase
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
