"""The `mpc` law: model-predictive steering of one or two axles.

Each cycle takes one Gauss-Newton step from the last plan of commands u, as one quadratic program:

    minimise  ∫ (sat(y − y_d) + T·ẏ)² + swing² + w·u̇² dt,   plus the front axle's error on two axles
    within the end stops and the servo's rate

sat bounds the speed of approach from far off. w and T follow from one bandwidth ω, through y‴ = (v²/L)·u̇.
"""

import math
from functools import cache

import daqp
import numpy as np

from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.mpc_cost import swing_cost, tracking_cost
from off_road_tracking.control.laws.mpc_plan import CRAWL, Predictor
from off_road_tracking.maths import Array, clip

_NEAR_STEPS, _FAR_STEPS = 9, 11
_EVEN_TIMES = 0.1 * np.arange(_NEAR_STEPS + _FAR_STEPS + 1)
_WIDENING = np.cumsum(np.maximum(np.arange(-_NEAR_STEPS, _FAR_STEPS + 1), 0)) / math.comb(_FAR_STEPS + 1, 2)
_MAX_ITERATIONS = 300
_EFFORT = 0.04  # √w: a steering rate of 1 rad/s costs as much as this many metres of error
_SERVO_BANDWIDTH = 4.7  # over the servo's lag
_MAX_BANDWIDTH = 9.0  # rad/s
_HORIZON = 4.5  # times the bandwidth
_RESTRAINT = 4.0  # 1/s, on the step from the last plan: near the grip limit a long one is not linear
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
        # Each command's move from the one before, and the time that it has for it.
        changes = _differences(axles)
        moves = changes @ plan.ravel()
        moves[:: len(durations)] -= last[:, 0]
        intervals = np.concatenate(((clip(cycle.dt, 0.02, 0.15),), durations[:-1]) * axles)
        effort = speed**2 / (config.vehicle.wheelbase * bandwidth**3)
        weights, roots = effort / np.sqrt(intervals), np.sqrt(durations)
        terms = (
            tracking_cost(predictor, prediction, roots, speed, bandwidth),
            swing_cost(prediction, durations, config.vehicle.wheelbase),
            (weights * moves, weights[:, None] * changes),
            (np.zeros_like(moves), np.diag(_RESTRAINT * effort * np.concatenate((roots,) * axles))),
        )
        residuals, slopes = map(np.concatenate, zip(*terms, strict=True))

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
    trust = (1.0 if cycle.pose.has_gyro else 0.5) * (1.0 if cycle.pose.has_encoder else 0.65)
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
