"""The prediction of the `mpc` law: where a plan of commands takes the vehicle, and how that varies."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.control.laws.mpc_line import AxleLine
from off_road_tracking.maths import GRAVITY, Array, clip
from off_road_tracking.messages import GRAVITY_LAG
from off_road_tracking.models.body import foreshortening
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.models.vehicle import VehicleModel

# At rest steering has no effect; planning for a crawl has the wheels ready before the vehicle moves.
CRAWL = 0.3
_TREND_REACH = 2.5  # m, over which a changing slope is taken to go on changing
_BEST_GRIP = 1.15  # of dry asphalt, on this tyre curve
_NO_LIMIT = 10.0  # the grip, where the observer has no model of the tyres
_TRACKED = 2  # y and θ̃ come before the model's motion, which begins with V and r
_SOFTEST_SWING = 2.0  # (rad/s)²


class Prediction(NamedTuple):
    """In the middle of each step. The sensitivities are by every command of the plan, front ones first."""

    travel: Array  # along the path
    speeds: Array
    states: Array  # y, θ̃, V by step
    sensitivities: Array  # state × step × command
    swing: float  # rad/s, at which the body swings about the rear axle on the tyres' remaining stiffness


class Predictor:
    """Steps first through the dead time, where nothing can be changed, then from command to command.

    The implicit midpoint rule is stable on the stiffest ground, and adds no lag or damping of its own.
    """

    def __init__(self, cycle: Cycle, command_times: Array, lasting_errors: list[float]) -> None:
        """`lasting_errors` are how far each axle stays from its model."""
        self.cycle = cycle
        servo, preview, direction = cycle.servo, cycle.match.preview, cycle.match.direction
        self.model = model = vehicle_model(cycle.config.vehicle)
        self._waiting = waiting = math.ceil(servo.delay / 0.1)
        waits = [servo.delay * step / waiting for step in range(waiting)]
        edges = np.concatenate((waits, servo.delay + command_times))
        self.durations = edges[1:] - edges[:-1]
        self.times = edges[:-1] + self.durations / 2
        planned = np.interp(self.times, _speed_times(len(cycle.speeds)), cycle.speeds)
        self.speeds = direction * np.maximum(planned * direction, CRAWL)
        self._spacing = preview.distance.item(1) - preview.distance.item(0)
        self._turned = integral(preview.curvature, direction * self._spacing)  # the path's heading
        self.tyres = model.tyres(cycle.slip)
        self.grip = self._hoped_grip(self.tyres.grip) if self.tyres else _NO_LIMIT
        self.line = AxleLine(cycle, self._turned, self.tyres and self.tyres._replace(grip=self.grip))
        left, added = servo.release(np.maximum(self.times[waiting:, None] - edges[waiting:-1], 0.0))
        # The angle in each step, by each command.
        self._response = np.zeros((len(self.times), len(left)))
        self._response[waiting:] = 1 - left
        self._response[waiting:, :-1] += left[:, 1:] - 1
        self._held = np.zeros((len(model.CONTROLS), len(self.times)))  # the angles if the commands stayed
        for axle in range(model.controls):
            self._held[axle] = self._held_angles(axle, lasting_errors[axle], left[:, 0], added[:, 0])

    def run(self, plan: Array) -> Prediction:
        """`plan` has a row of commands for each steered axle."""
        table, waiting = self._roll_out(plan)[self._waiting :], self._waiting
        size, rows, columns = _pattern(self.model)
        jacobians = np.zeros((len(table), size, size + len(self.model.CONTROLS)))
        jacobians[:, rows, columns] = table[:, 4:]
        swing = self.model.swing_stiffness(jacobians[:, _TRACKED:, _TRACKED:]).sum() / len(table)
        jacobians *= self.durations[waiting:, None, None] / 2
        to_middle = np.linalg.inv(_identity(size) - jacobians[:, :, :size])
        by_angles = to_middle @ jacobians[:, :, size : size + len(plan)]
        by_plan = (by_angles[..., None] * self._response[waiting:, None, None]).reshape(len(table), size, -1)
        start = 2 * by_plan[0]
        for matrix, middle in zip(to_middle[1:], by_plan[1:], strict=True):
            middle += matrix.dot(start)
            start = middle + middle - start
        sensitivities = by_plan[:, : _TRACKED + 1].transpose(1, 0, 2)
        return self._prediction(table, sensitivities, math.sqrt(max(swing, _SOFTEST_SWING)))

    def outcome(self, plan: Array, like: Prediction) -> Prediction:
        """Without sensitivities, and weighted `like` another, so that their costs compare."""
        return self._prediction(
            self._roll_out(plan)[self._waiting :], like.sensitivities[:, :, :0], like.swing
        )

    def _prediction(self, table: Array, sensitivities: Array, swing: float) -> Prediction:
        return Prediction(table[:, 0], self.speeds[self._waiting :], table[:, 1:4].T, sensitivities, swing)

    def _hoped_grip(self, grip: float) -> float:
        """Grip shows only when it is used. While it is uncertain, plan as if the bends ahead can be held.

        Otherwise the plan would cut them, for fear of a slide that nothing has hinted at.
        """
        pose, preview = self.cycle.pose, self.cycle.match.preview
        travel = (np.abs(self.speeds) * self.durations).cumsum()
        turning = np.abs(self.speeds**2 * np.interp(travel, preview.distance, preview.curvature))
        needed = (turning.item(turning.argmax()) + math.hypot(pose.gravity_x, pose.gravity_y)) / GRAVITY
        uncertainty = max(pose.spreads.grip - 0.12, 0.0) if pose.spreads else 0.0
        hoped = min(1.62 * needed, max(_BEST_GRIP, 1.25 * needed))
        return clip(hoped, grip, grip * math.exp(3 * uncertainty))

    def _held_angles(self, axle: int, lasting_error: float, left: Array, added: Array) -> Array:
        cycle = self.cycle
        modelled, last = cycle.axles[axle].copy(), cycle.last[axle]
        passing = (cycle.pose.steer_front, cycle.pose.steer_rear)[axle] - modelled.angle - lasting_error
        waiting = []
        for time in self.times[: self._waiting].tolist():
            modelled.advance(cycle.pose.t + time, cycle.servo)
            waiting.append(modelled.angle)
        modelled.advance(cycle.pose.t + cycle.servo.delay, cycle.servo)
        free = np.concatenate((waiting, last + left * (modelled.angle - last) + added * modelled.rate))
        return free + (lasting_error + passing * np.exp(self.times / -cycle.servo.lag))

    def _roll_out(self, plan: Array) -> Array:
        """For each step: travel, y, θ̃ and V; and the entries of its Jacobian that are not always zero."""
        cycle, pose, match = self.cycle, self.cycle.pose, self.cycle.match
        axles = self._held.copy()
        axles[: len(plan)] += (plan - np.array(cycle.last[: len(plan)])[:, None]).dot(self._response.T)
        direction, first, spacing = match.direction, match.preview.distance.item(0), self._spacing
        turned = self._turned.tolist()
        end = len(turned) - 2

        def path_heading(travel: float) -> float:
            place = (travel - first) / spacing
            index = 0 if place < 0.0 else end if place > end else int(place)
            return turned[index] + (place - index) * (turned[index + 1] - turned[index])

        step, cos, sin = self.model.stepper(pose, cycle.slip, self.grip, direction), math.cos, math.sin
        y, error, heading, turning = match.lateral_error, match.heading_error, pose.heading, pose.yaw_rate
        travel, bearing = 0.0, path_heading(0.0)
        gravity, trend = (
            complex(pose.gravity_x, pose.gravity_y),
            complex(pose.gravity_trend_x, pose.gravity_trend_y),
        )
        if not self.tyres:
            gravity = trend = 0j  # the observer's angles hold its effect
        rows: list[float] = []
        for dt, speed, steering in zip(
            self.durations.tolist(), self.speeds.tolist(), axles.T.tolist(), strict=True
        ):
            half, downhill = 0.5 * dt, gravity
            if trend:
                downhill -= (
                    trend
                    * _TREND_REACH
                    * math.expm1(-(travel + abs(speed) * (half + GRAVITY_LAG)) / _TREND_REACH)
                )
            facing = heading + turning * half
            downhill *= complex(cos(facing), -sin(facing))
            lateral, turning, slopes = step(speed, steering, downhill.imag, half)
            along, across = foreshortening(downhill.real, downhill.imag)
            forward, left, turn = along * speed, across * lateral, across / along * turning * dt
            curvature = (path_heading(travel + abs(forward) * dt) - bearing) / (forward * dt)
            squeeze = max(1.0 - curvature * y, 0.2)
            rate = (forward * cos(error) - left * sin(error)) / squeeze
            middle = travel + direction * rate * half
            travel += direction * rate * dt
            previous, bearing = bearing, path_heading(travel)
            # Simpson's rule on the path's heading, so that a bend may begin within a step.
            mean_error = error + 0.5 * turn - (4.0 * path_heading(middle) + bearing - 5.0 * previous) / 6.0
            cos_error, sin_error = cos(mean_error), sin(mean_error)
            drift = (forward * sin_error + left * cos_error) * half
            rows += (
                middle, y + drift, mean_error, lateral,
                forward * cos_error - left * sin_error, across * cos_error,
                -curvature * curvature * rate / squeeze, across / along,
            )  # fmt: skip
            rows += slopes
            y, error, heading = y + drift + drift, error + turn - (bearing - previous), heading + turn
        return np.fromiter(rows, float, len(rows)).reshape(len(self.times), -1)


def integral(values: Array, spacing: float) -> Array:
    """The running integral of evenly spaced values, from 0."""
    return spacing * (values.cumsum() - (values + values[0]) / 2)


@cache
def _pattern(model: VehicleModel) -> tuple[int, Array, Array]:
    """How many states are predicted; and the places of ∂ẏ/∂θ̃, ∂ẏ/∂V, ∂θ̃′/∂y, ∂θ̃′/∂r and the model's slopes."""
    rows, columns = model.motion_pattern + _TRACKED
    return _TRACKED + len(model.motion), np.r_[0, 0, 1, 1, rows], np.r_[1, 2, 0, 3, columns]


@cache
def _speed_times(count: int) -> Array:
    return SPEED_STEP * np.arange(count, dtype=float)


_identity = cache(np.eye)
