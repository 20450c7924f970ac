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
from off_road_tracking.control.laws.mpc_bandwidth import Bandwidth
from off_road_tracking.control.laws.mpc_cost import plan_cost
from off_road_tracking.control.laws.mpc_grid import grid_for
from off_road_tracking.control.laws.mpc_integral import SteadyError
from off_road_tracking.control.laws.mpc_plan import Prediction, Predictor
from off_road_tracking.maths import Array, clip, interp, limit
from off_road_tracking.models.catalogue import dynamic_model
from off_road_tracking.models.linkage import Linkage
from off_road_tracking.models.vehicle import Tyres, VehicleModel

_NEAR_STEPS, _FAR_STEPS = 3, 7
_FAST, _FAR_STEPS_FAST = 5.0, 12  # m/s; faster, a slide can grow by more than a long step can describe
_MAX_ITERATIONS = 300
_HORIZON = 4.5  # times the bandwidth
_STEP_PENALTY = 8.0  # 1/s, on the step from the last plan: near the grip limit a long one is not linear
_MOST_STEP_PENALTY = 30.0  # times that, after steps that had to be shortened
_LINEAR = 0.2  # the share of the grip that a step may call on, and still be taken unchecked
_SHARES = (1.0, 0.4, 0.1)  # of a step, in the order tried
_RIGID = Tyres(60.0, 60.0, 10.0)
_SOON, _TURNING_RESERVE = 3.0, 1.2  # s; and times the yaw rate that is calm, or that the path needs so soon
_AT_END_STOP = 0.002  # rad
_LASTING = 2.5  # s, after which an axle's difference from its model is taken to stay


class SolveError(ArithmeticError):
    """No plan was found in this cycle."""


class MpcLaw:
    def __init__(self) -> None:
        self._prediction: Prediction | None = None
        self._plan: tuple[Array, Array] | None = None  # times, and the commands by axle
        self._lasting_errors = [0.0, 0.0]
        self._bandwidth = Bandwidth()
        self.error = math.inf  # from the line, in the last cycle
        self._steady_error = SteadyError()
        self._step_penalty = 1.0

    @property
    def track(self) -> Array:
        """The predicted travel and lateral error."""
        last = self._prediction
        return np.array((last.travel, last.states[:, 0, 0])).T if last else np.empty((0, 2))

    def steer(self, cycle: Cycle) -> Steering:
        try:
            return self._replan(cycle)
        except (
            OverflowError,
            ZeroDivisionError,
            ValueError,
        ) as error:  # in a spin, the prediction can run away
            self._plan = None
            raise SolveError("the prediction is not finite") from error

    def _replan(self, cycle: Cycle) -> Steering:
        config, pose = cycle.config, cycle.pose
        model, soon = dynamic_model(config), cycle.speeds[:20].tolist()
        axles, speed = model.controls, max(sum(map(abs, soon)) / len(soon), model.crawl)
        # The lateral acceleration for a unit of steering.
        authority = speed**2 * model.curvature_per_control(speed, cycle.slip)
        errors = (pose.steer_front - cycle.axles[0].angle, pose.steer_rear - cycle.axles[1].angle)
        share = min(cycle.dt / _LASTING, 1.0)
        self._lasting_errors = [
            old + share * (new - old) for old, new in zip(self._lasting_errors, errors, strict=True)
        ]
        misfit = errors[0] - self._lasting_errors[0]
        bandwidth = self._bandwidth.update(cycle, model, speed, misfit, self.error)
        times = _command_times(_HORIZON / bandwidth + cycle.servo.lag - cycle.servo.delay, speed)
        grid = grid_for(cycle.servo, times)
        predictor, (low, high) = (
            Predictor(cycle, model, grid, self._lasting_errors),
            _end_stops(cycle, model, max(map(abs, soon))),
        )
        self.error = cycle.match.lateral_error - predictor.line.here
        if abs(pose.speed) > model.crawl / 2:
            free = low[0] + _AT_END_STOP < cycle.last.front < high[0] - _AT_END_STOP
            self._steady_error.update(self.error, cycle.dt, bandwidth, saturated=not free)

        starts = pose.t + grid.starts
        if self._plan is None:
            plan = np.repeat(np.array(cycle.last[:axles])[:, None], len(starts), axis=1)
        else:
            plan = np.array([interp(starts, self._plan[0], self._plan[1][axle]) for axle in range(axles)])
        self._plan = None
        prediction = predictor.run(plan)

        effort, first = authority / bandwidth**3, clip(cycle.dt, 0.02, 0.15)
        caution, rate = (self._step_penalty * _STEP_PENALTY * effort) ** 2, cycle.servo.max_rate
        # For each command: the room to step down and up, for it and for its move from the one before; that
        # move, weighted; its weight; and the penalty on its step.
        entries: list[float] = []
        for axle, commands in enumerate(plan.tolist()):
            before, interval = cycle.last[axle], first
            for command, hold in zip(commands, grid.holds, strict=True):
                move, reach, weight = command - before, rate * interval, effort / math.sqrt(interval)
                entries += (low[axle] - command, -reach - move, high[axle] - command, reach - move)
                entries += (weight * move, weight, caution * hold)
                before, interval = command, hold
        table, changes = (
            np.fromiter(entries, float, len(entries)).reshape(plan.size, -1),
            _differences(*plan.shape),
        )
        steering = np.concatenate((table[:, 4:5], table[:, 5:6] * changes), axis=1)

        def terms(predicted: Prediction) -> tuple[Array, ...]:
            return plan_cost(predictor, predicted, speed, bandwidth, self._steady_error.shift)

        def cost_after(step: Array) -> float:
            outcome = predictor.outcome(plan + step.reshape(plan.shape), prediction)
            moved = steering[:, 0] + steering[:, 1:].dot(step)
            residuals = np.concatenate((*terms(outcome), moved), axis=None)
            return float(residuals.dot(residuals))

        rows = np.concatenate((*terms(prediction), steering))
        squares = rows.T.dot(rows)
        step = _solve(squares, table[:, 6], changes, table[:, :4].T.reshape(2, -1))
        tyres = predictor.tyres or _RIGID
        if max(map(abs, step.tolist())) * max(tyres.front, tyres.rear) > _LINEAR * predictor.grip:
            share = _line_search(cost_after, step, squares.item(0))
            step *= share
        else:
            share = 1.0
        self._step_penalty = clip(self._step_penalty * (0.6 if share == 1 else 3.0), 1.0, _MOST_STEP_PENALTY)
        plan = plan + step.reshape(plan.shape)
        self._plan = (starts, plan)
        self._prediction = prediction
        pairs = zip(plan[:, 0].tolist(), cycle.last, strict=False)
        return Steering(*[old + limit(new - old, rate * first) for new, old in pairs])


def _line_search(cost_after: Callable[[Array], float], step: Array, cost: float) -> float:
    """The longest share of the step that lowers the cost; 0 carries the last plan on."""
    return next((share for share in _SHARES if cost_after(share * step) <= cost), 0.0)


def _end_stops(cycle: Cycle, model: VehicleModel, speed: float) -> list[tuple[float, float]]:
    """The lowest and the highest angle, by axle. They differ where the sensor is on one wheel."""
    linkage, (front, rear) = (
        Linkage.of(cycle.config.vehicle, cycle.pose.calibration),
        model.control_range(speed),
    )
    front = min(front, _calm_control(cycle, model, speed))
    last = cycle.last.front  # a range that shrinks with the speed may have passed it
    return [(min(linkage.axle_angle(-front), last), -rear), (max(linkage.axle_angle(front), last), rear)]


def _calm_control(cycle: Cycle, model: VehicleModel, speed: float) -> float:
    """Where turning itself makes it slide, a plan that answered a slide by turning harder would spin it."""
    calm, preview = model.calm_yaw_rate(cycle.slip), cycle.match.preview
    if calm == math.inf or not cycle.config.speed.adaptive:
        return math.inf
    needed = speed * np.abs(preview.curvature[preview.distance < _SOON * speed]).max()
    return float(model.control_for(_TURNING_RESERVE * max(calm, needed), 1.0, cycle.slip))


@cache
def _differences(axles: int, steps: int) -> Array:
    return np.asarray(np.kron(np.eye(axles), np.eye(steps) - np.eye(steps, k=-1)))


def _command_times(horizon: float, speed: float) -> tuple[float, ...]:
    """A cycle apart at first, then ever wider, to end at the horizon."""
    far = _FAR_STEPS_FAST if speed > _FAST else _FAR_STEPS
    # Rounded, so that the grid of one cycle mostly serves the next.
    widening = (round(clip(horizon, 2.2, 9.0), 1) - 0.1 * (_NEAR_STEPS + far)) / math.comb(far + 1, 2)
    return tuple(
        [
            0.1 * step + widening * math.comb(max(step - _NEAR_STEPS + 1, 0), 2)
            for step in range(_NEAR_STEPS + far + 1)
        ]
    )


def _solve(squares: Array, penalty: Array, rows: Array, bounds: Array) -> Array:
    """The step s that minimises (1, s)·squares·(1, s) + penalty·s².

    The lower and upper `bounds` are on the step itself and then on `rows` of it.
    """
    diagonal = squares.diagonal()[1:] + penalty
    total = sum(diagonal.tolist())
    if not math.isfinite(total + squares.item(0)):
        raise SolveError("the prediction is not finite")
    scale = len(penalty) / total
    hessian = scale * squares[1:, 1:]
    hessian.ravel()[:: len(penalty) + 1] = scale * diagonal + 1e-9
    step, _, outcome, _ = daqp.solve(
        hessian, scale * squares[0, 1:], rows, bounds[1], bounds[0], iter_limit=_MAX_ITERATIONS
    )
    if outcome < 1 or not math.isfinite(step.dot(step)):
        raise SolveError(f"the solver gave up with code {outcome}")
    return np.asarray(step)
