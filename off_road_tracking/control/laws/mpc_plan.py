"""The predictive model of the `mpc` law: where a plan of commands takes the vehicle, and how that varies."""

import math
from dataclasses import dataclass

import numpy as np

from off_road_tracking.control.laws.base import SPEED_STEP, Cycle
from off_road_tracking.maths import GRAVITY, Array, limit, rotate
from off_road_tracking.models.bicycle import TYPICAL_GROUND, Bicycle, Ground, foreshortening

# At rest steering has no effect; planning for a crawl has the wheels ready before the vehicle moves.
CRAWL = 0.3


@dataclass(frozen=True)
class Prediction:
    """At the end of each step. The sensitivities are by every command of the plan, front ones first."""

    travel: Array  # along the path
    states: Array  # y, θ̃, V, R
    sensitivities: Array  # step × state × command


class Predictor:
    """Steps first through the dead time, where nothing can be changed, then from command to command."""

    def __init__(self, cycle: Cycle, command_times: Array) -> None:
        self.cycle = cycle
        vehicle, servo, slip = cycle.config.vehicle, cycle.servo, cycle.slip
        self.model = Bicycle(vehicle)
        self.waiting = math.ceil(servo.delay / 0.1)
        self.times = np.concatenate(
            (np.linspace(0, servo.delay, self.waiting + 1), servo.delay + command_times[1:])
        )
        planned = np.interp(self.times, SPEED_STEP * np.arange(len(cycle.speeds)), cycle.speeds)
        self.speeds = cycle.match.direction * np.maximum(planned * cycle.match.direction, CRAWL)
        self._command_times = command_times
        self.ground = TYPICAL_GROUND
        self.gain, self.offsets = 1.0, (slip.beta_front, slip.beta_rear)
        if slip.stiffness_front and slip.stiffness_rear and slip.grip:
            front, rear = (
                slip.stiffness_front / self.model.front_load,
                slip.stiffness_rear / self.model.rear_load,
            )
            self.ground = Ground(front, rear, slip.grip)
            self.gain = slip.steer_gain or 1.0
            self.offsets = (slip.steer_offset or 0.0, slip.steer_offset_rear or 0.0)
            self.gravity = (cycle.pose.gravity_x, cycle.pose.gravity_y)
            self.lateral_speed = cycle.pose.lateral_speed
        else:
            # The observer gives angles only: hold them, on tyres that add no slip of their own.
            self.ground, self.gravity = Ground(60.0, 60.0, 10.0), (0.0, 0.0)
            self.lateral_speed = cycle.pose.speed * math.tan(
                limit(cycle.pose.steer_rear + slip.beta_rear, 1.4)
            )
        elapsed = np.maximum(command_times[1:, None] - command_times[None, :-1], 0.0)
        steps = 1 - servo.release(elapsed)[0]
        steps[:, :-1] -= steps[:, 1:].copy()
        # The angle at the end of each step, by each command.
        self.response = np.vstack((np.zeros((self.waiting, len(steps))), steps))

    def angles(self, axle: int, plan: Array, lasting_error: float) -> Array:
        """What the encoder will read. Of its present difference from the model, `lasting_error` stays."""
        cycle = self.cycle
        modelled, last = cycle.axles[axle].copy(), cycle.last[axle]
        passing = (cycle.pose.steer_front, cycle.pose.steer_rear)[axle] - modelled.angle - lasting_error
        waiting = []
        for time in self.times[1 : self.waiting + 1].tolist():
            modelled.advance(cycle.pose.t + time, cycle.servo)
            waiting.append(modelled.angle)
        left, added = cycle.servo.release(self._command_times[1:])
        free = np.concatenate((waiting, last + left * (modelled.angle - last) + added * modelled.rate))
        fading = passing * np.exp(-self.times[1:] / cycle.servo.lag)
        return free + self.response @ (plan - last) + lasting_error + fading

    def run(self, front: Array, rear: Array, steers_rear: bool) -> Prediction:
        cycle, model, ground, gain = self.cycle, self.model, self.ground, self.gain
        pose, match, preview = cycle.pose, cycle.match, cycle.match.preview
        direction, first = match.direction, float(preview.distance[0])
        spacing = float(preview.distance[1]) - first
        turned = (direction * integral(preview.curvature, spacing)).tolist()

        def path_heading(travel: float) -> float:
            place = (travel - first) / spacing
            index = min(max(int(place), 0), len(turned) - 2)
            return turned[index] + (place - index) * (turned[index + 1] - turned[index])

        y, error, lateral, yaw_rate = (
            match.lateral_error,
            match.heading_error,
            self.lateral_speed,
            pose.yaw_rate,
        )
        travel, bearing, heading = 0.0, path_heading(0.0), pose.heading
        speeds = self.speeds.tolist()
        rows, jacobians = [], []
        steering = zip(
            (gain * front + self.offsets[0]).tolist(), (rear + self.offsets[1]).tolist(), strict=True
        )
        for index, (dt, (steer_front, steer_rear)) in enumerate(
            zip(np.diff(self.times).tolist(), steering, strict=True)
        ):
            pull_forward, pull_left = rotate(*self.gravity, -heading - yaw_rate * dt)
            step = model.step(
                lateral,
                yaw_rate,
                speeds[index + 1],
                limit(steer_front, 1.5),
                limit(steer_rear, 1.5),
                pull_left,
                ground,
                dt,
            )
            along, across = foreshortening(pull_forward, pull_left)
            about, across = across / along * dt / 2, across * dt / 2
            forward = along * dt * (speeds[index] + speeds[index + 1]) / 2
            left, turn = across * (lateral + step.lateral_speed), about * (yaw_rate + step.yaw_rate)
            curvature = (path_heading(travel + abs(forward)) - bearing) / forward
            squeeze = max(1 - curvature * y, 0.2)
            advance = (forward * math.cos(error) - left * math.sin(error)) / squeeze
            middle = path_heading(travel + direction * advance / 2)
            travel += direction * advance
            previous, bearing = bearing, path_heading(travel)
            # Simpson's rule on the path's heading, so that a bend may begin within a step.
            mean_error = error + turn / 2 - (4 * middle + bearing - 5 * previous) / 6
            cos, sin = math.cos(mean_error), math.sin(mean_error)
            y += forward * sin + left * cos
            error += turn - (bearing - previous)
            heading, lateral, yaw_rate = heading + turn, step.lateral_speed, step.yaw_rate
            rows.append((travel, y, error, lateral, yaw_rate))

            by_front, by_rear = gain * step.front.by_steering, step.rear.by_steering
            (vv, rv), (vr, rr) = step.by_lateral_speed, step.by_yaw_rate
            vf, rf = by_front * step.by_front_force[0], by_front * step.by_front_force[1]
            vb, rb = by_rear * step.by_rear_force[0], by_rear * step.by_rear_force[1]
            ey = -curvature * curvature * advance / squeeze
            ev, er, ef, eb = about * rv, about * (1 + rr), about * rf, about * rb
            lever, side = (forward * cos - left * sin) / 2, across * cos
            jacobians.append(
                (
                    (
                        1 + lever * ey,
                        2 * lever,
                        lever * ev + side * (1 + vv),
                        lever * er + side * vr,
                        lever * ef + side * vf,
                        lever * eb + side * vb,
                    ),
                    (ey, 1.0, ev, er, ef, eb),
                    (0.0, 0.0, vv, vr, vf, vb),
                    (0.0, 0.0, rv, rr, rf, rb),
                )
            )
        table, slopes = np.array(rows), np.array(jacobians)
        sensitivities = slopes[:, :, 4:5] * self.response[:, None, :]
        if steers_rear:
            sensitivities = np.concatenate(
                (sensitivities, slopes[:, :, 5:6] * self.response[:, None, :]), axis=2
            )
        for index in range(self.waiting + 1, len(rows)):
            sensitivities[index] += slopes[index, :, :4] @ sensitivities[index - 1]
        moving = slice(self.waiting, None)
        return Prediction(table[moving, 0], table[moving, 1:], sensitivities[moving])

    def steady_slip(self, speeds: Array, curvature: Array, heading: Array) -> tuple[Array, Array]:
        """How far each axle's wheels must point inside its own course to hold such a bend."""
        pull = self.gravity[1] * np.cos(heading) - self.gravity[0] * np.sin(heading)
        grip = self.ground.grip
        force = np.clip((speeds**2 * curvature - pull) / GRAVITY, -0.8 * grip, 0.8 * grip)
        slip = np.sign(speeds) * force / np.sqrt(1 - (force / grip) ** 2)
        return slip / self.ground.front, slip / self.ground.rear


def integral(values: Array, spacing: float) -> Array:
    """The running integral of evenly spaced values, from 0."""
    return spacing * (np.cumsum(values) - (values + values[0]) / 2)
