"""A person in the seat, who works straight passes and turns by hand between them."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import limit, wrap
from off_road_tracking.messages import Command, Truth
from off_road_tracking.path import arcs
from off_road_tracking.path.arcs import Piece, Place
from off_road_tracking.path.path import turn_radius
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial

_LOOK_AHEAD = 1.0  # s, beyond a wheelbase
_TURNING_SPEED, _ACCELERATION = 2.0, 1.0  # m/s and m/s²
_PATIENCE = 300.0  # s for each run
_JOINED, _STAYING = 0.05, 20  # m, within which it stays for so many readings: a second's


class Controls(NamedTuple):
    speed: float
    steering: float  # of the wheel in their hands; it counts while the stack does not steer
    engaged: bool  # what they want
    work: bool


class Run(NamedTuple):
    """Of one pass."""

    number: int
    miss: float = 0.0  # m to the left of it, and
    angle: float = 0.0  # rad to its left, at which the turn by hand ends
    halts: bool = False  # halfway along, until the stack has let go of the steering


class Worked(NamedTuple):
    errors: list[float]  # of the rear axle while engaged, to the vehicle's left

    @property
    def overshoot(self) -> float:
        """Past the pass, in the way of joining it."""
        return max(max(-math.copysign(1.0, self.errors[0]) * each for each in self.errors), 0.0)

    @property
    def mean(self) -> float:
        """From where it has joined the pass."""
        errors = np.abs(self.errors)
        staying = np.lib.stride_tricks.sliding_window_view(errors < _JOINED, _STAYING).all(axis=1)
        return float(errors[int(staying.argmax()) :].mean())


class SeatDriver:
    """The line runs east along y = 0, and the vehicle starts eastwards at x = 0.

    Each run is `length` of work, and is engaged `run_in` before that.
    """

    def __init__(self, config: Config, runs: Sequence[Run], length: float, run_in: float) -> None:
        self._config, self._length, self._run_in = config, length, run_in
        self.worked: list[Worked] = []
        self.done = self.halted = False
        self._truth: Truth
        self._is_steered, self._throttle = False, (0.0, 0.0)
        self._script = self._drive(runs)

    def controls(self, truth: Truth, is_steered: bool) -> Controls:
        self._truth, self._is_steered = truth, is_steered
        controls, (t, speed) = next(self._script), self._throttle
        self._throttle = (truth.t, min(controls.speed, speed + _ACCELERATION * (truth.t - t)))
        return controls._replace(speed=self._throttle[1])

    def _drive(self, runs: Sequence[Run]) -> Iterator[Controls]:
        for count, run in enumerate(runs):
            sense, y = -1 if count % 2 else 1, run.number * self._config.guidance.width
            x = 0.0 if sense > 0 else self._length + 2 * self._run_in
            if count:
                yield from self._turn(
                    Place(complex(x, y + sense * run.miss), math.pi * (sense < 0) + run.angle)
                )
            yield from self._work(sense, y, run.halts)
        self.done = True
        while True:
            yield Controls(0.0, 0.0, False, False)

    def _work(self, sense: int, y: float, halts: bool) -> Iterator[Controls]:
        """They stand still whenever the stack does not steer."""
        errors, half, lead = list[float](), self._length / 2, self._config.tool.point[0]
        while (along := sense * (self._truth.x - self._run_in - half) + half + lead) < self._length:
            while halts and along > half and self._is_steered:
                self.halted = True
                yield Controls(0.0, 0.0, True, True)
            halts, self.halted = halts and along <= half, False
            if self._is_steered and self._truth.speed > 0.1:
                errors.append(sense * (self._truth.y - y))
            waits = not self._is_steered and bool(errors or not self.worked)
            yield Controls(0.0 if waits else self._config.speed.cruise, 0.0, True, along > 0)
        self.worked.append(Worked(errors))

    def _turn(self, end: Place) -> Iterator[Controls]:
        """By pure pursuit of the shortest way there."""
        config, truth = self._config, self._truth
        wheelbase, radius = config.vehicle.wheelbase, 1.1 * turn_radius(config)
        aim = Place(end.position - cmath.rect(2 * wheelbase, end.heading), end.heading)
        start = Place(complex(truth.x, truth.y), truth.heading)
        ways = [
            [
                Piece(0.0, run),
                *arcs.shortest(
                    start._replace(position=start.position + cmath.rect(run, start.heading)), aim, radius
                ),
            ]
            for run in (wheelbase, self._run_in + 2 * wheelbase)
        ]
        way = arcs.trace(start, [*min(ways, key=arcs.length), Piece(0.0, 6 * wheelbase)]) @ (1, 1j)
        step, at, speed = abs(way[1] - way[0]), 0, min(config.speed.cruise, _TURNING_SPEED)
        while (len(way) - at) * step > 4 * wheelbase:
            place = complex(self._truth.x, self._truth.y)
            at += int(np.abs(way[at : at + 30] - place).argmin())
            sight = way[at + round((wheelbase + _LOOK_AHEAD * speed) / step)] - place
            bend = 2 * math.sin(wrap(cmath.phase(sight) - self._truth.heading)) / abs(sight)
            steering = limit(math.atan(wheelbase * bend), config.vehicle.max_steer_front)
            yield Controls(speed, steering, False, False)


def run_seated(
    scenario: Scenario, runs: Sequence[Run], length: float, run_in: float, seed: int = 0
) -> list[Worked]:
    """With a `Tracker`. It ends early if the stack stops."""
    driver, trial = SeatDriver(scenario.config, runs, length, run_in), _Seated(scenario, seed)
    tracker = trial.tracker
    trial.take_over(trial.world)
    while (
        not driver.done
        and tracker.status.state != "stopped"
        and trial.t < _PATIENCE * (len(driver.worked) + 1)
    ):
        steered = trial.command.driving
        trial.controls = controls = driver.controls(trial.truth, steered)
        tracker.set_work(controls.work)
        if controls.engaged != steered:
            tracker.engage() if controls.engaged else tracker.disengage()
        trial.step()
    return driver.worked


class _Seated(Trial):
    controls = Controls(0.0, 0.0, False, False)

    def _driven_by_hand(self) -> Command:
        steering = self.command.steer_front if self.command.driving else self.controls.steering
        return Command(self.command.t, self.controls.speed, steering, 0.0)
