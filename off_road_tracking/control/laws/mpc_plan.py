"""The prediction of the `mpc` law: where a plan of commands takes the vehicle, and how that varies."""

import cmath
import math
from functools import cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.control.laws.mpc_grid import Grid
from off_road_tracking.control.laws.mpc_line import AxleLine
from off_road_tracking.maths import GRAVITY, Array, clip, identity, interp, solve
from off_road_tracking.messages import GRAVITY_LAG
from off_road_tracking.models.body import foreshortening
from off_road_tracking.models.vehicle import VehicleModel

_TREND_REACH = 2.5  # m, over which a changing slope is taken to go on changing
_HOPE = 3.0  # standard deviations of ln grip
_KNOWN_GRIP = 0.06  # the standard deviation at which hope ends; early in a bend the filter is too sure
_BEST_GRIP = 1.15  # of dry asphalt, on this tyre curve
_NO_LIMIT = 10.0  # the grip, where the observer has no model of the tyres
_TRACKED = 2  # y and θ̃ come before the model's motion, which begins with V and r
_SOFTEST_SWING = 2.0  # (rad/s)²


class Prediction(NamedTuple):
    """In the middle of each command's step."""

    travel: Array  # along the path
    # Step × (y, θ̃, V) × (the value, then its derivative by every command of the plan, front ones first).
    states: Array
    swing: float  # rad/s, at which the body swings about the rear axle on the tyres' remaining stiffness


class Predictor:
    """The implicit midpoint rule is stable on the stiffest ground, and adds no lag or damping of its own."""

    def __init__(self, cycle: Cycle, model: VehicleModel, grid: Grid, lasting_errors: list[float]) -> None:
        """`lasting_errors` are how far each axle stays from its model."""
        self.cycle, self.model, self.grid = cycle, model, grid
        preview, direction = cycle.match.preview, cycle.match.direction
        planned = interp(grid.times, _speed_times(len(cycle.speeds)), cycle.speeds).tolist()
        self._speeds = [
            direction * model.crawl if speed * direction < model.crawl else speed for speed in planned
        ]
        self.speeds: list[float] = self._speeds[grid.waiting :]
        self._spacing = preview.distance.item(1) - preview.distance.item(0)
        self._turned = integral(preview.curvature, direction * self._spacing)  # the path's heading
        self.tyres = model.tyres(cycle.slip)
        self.grip = self._hoped_grip(self.tyres.grip) if self.tyres else _NO_LIMIT
        self.line = AxleLine(cycle, self._turned, self.tyres, self.grip)
        # The angles if every command were 0.
        self._free = [self._free_angles(axle, lasting_errors[axle]) for axle in range(model.controls)]

    def run(self, plan: Array) -> Prediction:
        """`plan` has a row of commands for each steered axle."""
        table, grid, (axles, steps) = self._roll_out(plan), self.grid, plan.shape
        size, width, places = _pattern(self.model)
        jacobians = np.zeros((steps, size, width))
        jacobians.reshape(steps, -1)[:, places] = table[:, 4:]
        swing = sum(self.model.swing_stiffness(jacobians[:, _TRACKED:, _TRACKED:]).tolist()) / steps
        jacobians *= grid.halves
        transitions = solve(identity(size) - jacobians[:, :, :size], identity(size, width) + jacobians)
        # Half the states' derivatives as each step starts, and below them those of the angles in it.
        starts = np.zeros((steps + 1, width, 1 + plan.size))
        for axle in range(axles):
            starts[:-1, size + axle, 1 + axle * steps : 1 + (axle + 1) * steps] = grid.response[
                grid.waiting :
            ]
        for transition, start, end in zip(transitions, starts, starts[1:, :size], strict=False):
            transition.dot(start, end)
        states = starts[:-1, : _TRACKED + 1] + starts[1:, : _TRACKED + 1]
        states[:, :, 0] = table[:, 1:4]
        return Prediction(table[:, 0], states, math.sqrt(max(swing, _SOFTEST_SWING)))

    def outcome(self, plan: Array, like: Prediction) -> Prediction:
        """Without derivatives, and weighted `like` another, so that their costs compare."""
        table = self._roll_out(plan)
        return Prediction(table[:, 0], table[:, 1:4, None], like.swing)

    def _hoped_grip(self, grip: float) -> float:
        """Grip shows only when it is used. While it is uncertain, plan as if the bends ahead can be held.

        Otherwise the plan would cut them, for fear of a slide that nothing has hinted at.
        """
        pose, preview = self.cycle.pose, self.cycle.match.preview
        travel = list(accumulate(map(abs, map(mul, self._speeds, self.grid.durations))))
        bends = interp(travel, preview.distance, preview.curvature).tolist()
        turning = max([abs(speed * speed * bend) for speed, bend in zip(self._speeds, bends, strict=True)])
        needed = (turning + math.hypot(pose.gravity_x, pose.gravity_y)) / GRAVITY
        uncertainty = max(pose.spreads.grip - _KNOWN_GRIP, 0.0) if pose.spreads else 0.0
        hoped = min(1.62 * needed, max(_BEST_GRIP, 1.25 * needed))
        return clip(hoped, grip, grip * math.exp(_HOPE * uncertainty))

    def _free_angles(self, axle: int, lasting_error: float) -> Array:
        cycle, grid = self.cycle, self.grid
        modelled = cycle.axles[axle].copy()
        passing = (cycle.pose.steer_front, cycle.pose.steer_rear)[axle] - modelled.angle - lasting_error
        waiting = []
        for time in grid.times[: grid.waiting].tolist():
            modelled.advance(cycle.pose.t + time, cycle.servo)
            waiting.append(modelled.angle)
        modelled.advance(cycle.pose.t + cycle.servo.delay, cycle.servo)
        free: Array = (
            np.array((modelled.angle, modelled.rate, passing)).dot(grid.free_response) + lasting_error
        )
        for step, angle in enumerate(waiting):
            free[step] += angle - modelled.angle
        return free

    def _roll_out(self, plan: Array) -> Array:
        """For each command: travel, y, θ̃ and V; and the entries of its Jacobian that are not always zero."""
        cycle, pose, match, grid = self.cycle, self.cycle.pose, self.cycle.match, self.grid
        axles = [(grid.response.dot(plan[axle]) + free).tolist() for axle, free in enumerate(self._free)]
        axles += [[0.0] * len(grid.times)] * (len(self.model.CONTROLS) - len(axles))
        direction, first, spacing = float(match.direction), match.preview.distance.item(0), self._spacing
        turned, end = self._turned.item, len(self._turned) - 2.0

        def path_heading(travel: float) -> float:
            place = (travel - first) / spacing
            index = math.floor(0.0 if place < 0.0 else end if place > end else place)
            before = turned(index)
            return before + (place - index) * (turned(index + 1) - before)

        step, cos, sin = self.model.stepper(pose, cycle.slip, self.grip, match.direction), math.cos, math.sin
        y, error, heading, turning = match.lateral_error, match.heading_error, pose.heading, pose.yaw_rate
        travel, bearing = 0.0, path_heading(0.0)
        gravity, trend = (
            complex(pose.gravity_x, pose.gravity_y),
            complex(pose.gravity_trend_x, pose.gravity_trend_y),
        )
        if not self.tyres:
            gravity = trend = 0j  # the observer's angles hold its effect
        rows: list[float] = []
        for dt, speed, steering in zip(grid.durations, self._speeds, zip(*axles, strict=True), strict=True):
            half, downhill = 0.5 * dt, gravity
            if trend:
                ahead = travel + abs(speed) * (half + GRAVITY_LAG)
                downhill -= trend * (_TREND_REACH * math.expm1(-ahead / _TREND_REACH))
            downhill *= cmath.rect(1.0, -heading - turning * half)
            lateral, turning, slopes = step(speed, steering, downhill.imag, half)
            along, across = foreshortening(downhill.real, downhill.imag)
            forward, left, turn = along * speed, across * lateral, across / along * turning * dt
            curvature = (path_heading(travel + abs(forward) * dt) - bearing) / (forward * dt)
            squeeze = 0.2 if curvature * y > 0.8 else 1.0 - curvature * y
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
        return np.fromiter(rows, float, len(rows)).reshape(len(grid.times), -1)[grid.waiting :]


def integral(values: Array, spacing: float) -> Array:
    """The running integral of evenly spaced values, from 0."""
    return spacing * (values.cumsum() - (values + values[0]) / 2)


@cache
def _pattern(model: VehicleModel) -> tuple[int, int, NDArray[np.intp]]:
    """A Jacobian's shape; and the flat places of ∂ẏ/∂θ̃, ∂ẏ/∂V, ∂θ̃′/∂y, ∂θ̃′/∂r and the model's slopes."""
    rows, columns = model.motion_pattern + _TRACKED
    size = _TRACKED + len(model.motion)
    width = size + len(model.CONTROLS)
    return size, width, width * np.r_[0, 0, 1, 1, rows] + np.r_[1, 2, 0, 3, columns]


@cache
def _speed_times(count: int) -> Array:
    return SPEED_STEP * np.arange(count, dtype=float)
