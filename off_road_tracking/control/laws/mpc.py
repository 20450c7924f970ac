"""The `mpc` law: model-predictive steering of one or two axles.

Each cycle takes one Gauss-Newton step from the last plan of commands u, as one quadratic program, and
shortens it until the full model agrees that the new plan is the better one:

    minimise  ∫ (sat(y − y_d) + T·ẏ)² + swing² + w·u̇² dt,   plus the front axle's error on two axles
    within the end stops and the servo's rate

sat bounds the speed of approach from far off. w and T follow from one bandwidth ω, through y‴ = (v²/L)·u̇.
"""

import math
from collections.abc import Callable
from functools import cache

import daqp
import numpy as np

from off_road_tracking.control.laws.base import Cycle, Steering
from off_road_tracking.control.laws.mpc_cost import swing_cost, tracking_cost
from off_road_tracking.control.laws.mpc_integral import SteadyError
from off_road_tracking.control.laws.mpc_plan import CRAWL, Prediction, Predictor
from off_road_tracking.maths import Array, clip, limit
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.linkage import Linkage
from off_road_tracking.models.vehicle import Tyres

_NEAR_STEPS, _FAR_STEPS = 3, 7
_EVEN_TIMES = 0.1 * np.arange(_NEAR_STEPS + _FAR_STEPS + 1)
_WIDENING = np.cumsum(np.maximum(np.arange(-_NEAR_STEPS, _FAR_STEPS + 1), 0)) / math.comb(_FAR_STEPS + 1, 2)
_MAX_ITERATIONS = 300
_EFFORT = 0.04  # √w: a steering rate of 1 rad/s costs as much as this many metres of error
_SERVO_BANDWIDTH = 4.7  # over the servo's lag
_MAX_BANDWIDTH = 9.0  # rad/s
_WITHOUT_ENCODER = 0.8  # of the bandwidth: a servo that is not watched needs more margin
_HORIZON = 4.5  # times the bandwidth
_STEP_PENALTY = 4.0  # 1/s, on the step from the last plan: near the grip limit a long one is not linear
_MOST_STEP_PENALTY = 30.0  # times that, after steps that had to be shortened
_LINEAR = 0.2  # the share of the grip that a step may call on, and still be taken unchecked
_SHARES = (1.0, 0.4, 0.1)  # of a step, in the order tried
_RIGID = Tyres(60.0, 60.0, 10.0)
_AT_END_STOP = 0.002  # rad
_LASTING = 1.5  # s, after which an axle's difference from its model is taken to stay


class SolveError(ArithmeticError):
    """No plan was found in this cycle."""


class MpcLaw:
    def __init__(self) -> None:
        self.track: Array = np.empty((0, 2))  # predicted travel and lateral error
        self._plan: tuple[Array, Array] | None = None  # times, and the commands by axle
        self._lasting_errors = [0.0, 0.0]
        self._steady_error = SteadyError()
        self._step_penalty = 1.0

    def steer(self, cycle: Cycle) -> Steering:
        config, pose = cycle.config, cycle.pose
        model, soon = vehicle_model(config.vehicle), np.abs(cycle.speeds[:20])
        axles, speed = model.controls, max(float(soon.sum()) / len(soon), CRAWL)
        authority = (
            speed**2 * model.curvature_per_control()
        )  # the lateral acceleration for a unit of steering
        bandwidth = _bandwidth(cycle, authority)
        times = _command_times(_HORIZON / bandwidth + cycle.servo.lag - cycle.servo.delay)
        errors = (pose.steer_front - cycle.axles[0].angle, pose.steer_rear - cycle.axles[1].angle)
        share = min(cycle.dt / _LASTING, 1.0)
        self._lasting_errors = [
            old + share * (new - old) for old, new in zip(self._lasting_errors, errors, strict=True)
        ]
        predictor, end_stops = Predictor(cycle, times, self._lasting_errors), _end_stops(cycle)[:, :axles]
        if abs(pose.speed) > CRAWL / 2:
            error = cycle.match.lateral_error - predictor.line.here
            free = end_stops[0, 0] + _AT_END_STOP < cycle.last.front < end_stops[1, 0] - _AT_END_STOP
            self._steady_error.update(error, cycle.dt, bandwidth, saturated=not free)

        last = np.array(cycle.last[:axles])[:, None]
        if self._plan is None:
            plan = np.repeat(last, len(times) - 1, axis=1)
        else:
            plan = np.array([np.interp(pose.t + times[:-1], self._plan[0], row) for row in self._plan[1]])
        self._plan = None
        prediction = predictor.run(plan)

        durations = times[1:] - times[:-1]
        # Each command's move from the one before, and the time that it has for it.
        changes = _differences(axles)
        moves = changes @ plan.ravel()
        moves[:: len(durations)] -= last[:, 0]
        intervals = np.concatenate(((clip(cycle.dt, 0.02, 0.15),), durations[:-1]) * axles)
        effort = authority / bandwidth**3
        weights, roots = effort / np.sqrt(intervals), np.sqrt(durations)

        def terms(predicted: Prediction) -> list[tuple[Array, Array]]:
            return [
                tracking_cost(predictor, predicted, roots, speed, bandwidth, self._steady_error.shift),
                swing_cost(predicted, durations, model.length),
            ]

        def cost_after(step: Array) -> float:
            outcome = predictor.outcome(plan + step.reshape(plan.shape), prediction)
            parts = [weights * (moves + changes @ step), *(residuals for residuals, _ in terms(outcome))]
            return sum(float(part @ part) for part in parts)

        step_penalty = self._step_penalty * _STEP_PENALTY * effort * np.concatenate((roots,) * axles)
        steering = (
            (weights * moves, weights[:, None] * changes),
            (np.zeros_like(moves), np.diag(step_penalty)),
        )
        residuals, jacobian = map(np.concatenate, zip(*terms(prediction), *steering, strict=True))
        low, high = end_stops.repeat(len(durations), axis=1)
        reach, values = cycle.servo.max_rate * intervals, np.concatenate((plan.ravel(), moves))
        upper, lower = np.concatenate((high, reach)) - values, np.concatenate((low, -reach)) - values
        step = _solve(residuals, jacobian, changes, upper, lower)
        tyres = predictor.tyres or _RIGID
        if np.abs(step).max() * max(tyres.front, tyres.rear) > _LINEAR * predictor.grip:
            share = _line_search(cost_after, step, float(residuals @ residuals))
            step *= share
        else:
            share = 1.0
        self._step_penalty = clip(self._step_penalty * (0.6 if share == 1 else 3.0), 1.0, _MOST_STEP_PENALTY)
        plan = plan + step.reshape(plan.shape)
        self._plan = (pose.t + times[:-1], plan)
        self.track = np.array((prediction.travel, prediction.states[0])).T
        first_reach = cycle.servo.max_rate * intervals.item(0)
        pairs = zip(plan[:, 0].tolist(), cycle.last, strict=False)
        return Steering(*(old + limit(new - old, first_reach) for new, old in pairs))


def _line_search(cost_after: Callable[[Array], float], step: Array, cost: float) -> float:
    """The longest share of the step that lowers the cost; 0 carries the last plan on."""
    return next((share for share in _SHARES if cost_after(share * step) <= cost), 0.0)


def _end_stops(cycle: Cycle) -> Array:
    """The lowest and the highest angle, by axle. They differ where the sensor is on one wheel."""
    vehicle = cycle.config.vehicle
    linkage = Linkage.of(vehicle, cycle.pose.calibration)
    return np.array(
        [
            (linkage.axle_angle(side * vehicle.max_steer_front), side * vehicle.max_steer_rear)
            for side in (-1, 1)
        ]
    )


def _bandwidth(cycle: Cycle, authority: float) -> float:
    """As high as keeps the steering calm on the estimate's noise, and low enough for the servo's lag."""
    calm = (authority / (_EFFORT * cycle.slip.noise)) ** (1 / 3)
    trust = 1.0 if cycle.pose.has_encoder else _WITHOUT_ENCODER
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


def _solve(residuals: Array, jacobian: Array, rows: Array, upper: Array, lower: Array) -> Array:
    """The least-squares step within bounds, which are on the step itself and then on `rows` of it."""
    hessian, gradient = jacobian.T @ jacobian, jacobian.T @ residuals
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
