"""The world and the tracker in closed loop, as fast as they can run."""

import dataclasses
import math
from array import array
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from off_road_tracking.maths import clip
from off_road_tracking.messages import DRIVING_STATES, Command, Truth
from off_road_tracking.obstacles.scan import LaserScan, laser_scan
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.result import Result, Trace
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.builtin import builtin_plant
from off_road_tracking.sim.world.plant import PlantFactory
from off_road_tracking.sim.world.world import Disturbance, Leader, World
from off_road_tracking.tracker import Tracker

Recorder: TypeAlias = Callable[[float, object], None]

_ENGAGE_FROM = 1.0  # the operator waits for the first fixes, and gives up after a while
_ENGAGE_UNTIL = 6.0
_STALL_TIME = 60.0  # a run that gains no metre in this long, pauses aside, is given up
_AT_REST = 0.02
_MOST_WARNINGS = 20


class Trial:
    """Call `run`, or `step` it and act on `tracker` and `world` in between."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        plant: PlantFactory = builtin_plant,
        leader: Leader | None = None,
        disturb: Disturbance | None = None,
        record: Recorder | None = None,
    ) -> None:
        self.scenario, self.seed, self.record = scenario, seed, record
        self.world = World(scenario, seed, plant=plant, leader=leader, disturb=disturb)
        self.path = None if self.world.leader else taught_path(scenario, scenario.course, seed)
        self.tracker = Tracker(scenario.config, self.path)
        self.t = 0.0
        self.truth: Truth = self.world.truth()
        self.command = Command(0.0, 0.0, 0.0, 0.0)
        self._cycles = 0
        self._engaged = False
        self._events = sorted(scenario.events, key=lambda event: event.at)
        self._pause_left = 0.0
        # When and where the last metre was gained. None is due before a leader drives off.
        self._progress = (scenario.leader.wait if scenario.leader else 0.0, self.truth.distance)
        self._rows = array("d")
        self._warnings: dict[str, str] = {}  # the code of each text

    @property
    def over(self) -> bool:
        """At rest after the end or a stop; or never engaged; or getting nowhere."""
        if not self._engaged:
            return self.t > _ENGAGE_UNTIL
        at_rest = abs(self.truth.speed) < _AT_REST
        return (
            self._past_the_line
            or (at_rest and (self.tracker.status.state not in DRIVING_STATES or self._caught_up))
            or (self._stalled)
        )

    def run(self, duration: float = math.inf) -> Result:
        """Until it is `over`, or for `duration` seconds more."""
        end = self.t + duration
        self.step()
        while not self.over and self.t < end - 1e-6:
            self.step()
        return self.result()

    def step(self) -> None:
        """One control cycle. The tracker is engaged once, as soon as it accepts."""
        self._cycles += 1
        self.t = t = round(self._cycles / self.scenario.run.control_rate, 6)
        tracker, clock_error = self.tracker, self.world.failures.clock_error(t)
        for arrival, reading in self.world.advance(t):
            if isinstance(reading, bytes):
                self._note(arrival, *tracker.feed_nmea(arrival + clock_error, reading))
                continue
            reading = dataclasses.replace(reading, t=reading.t + clock_error) if clock_error else reading
            if isinstance(reading, LaserScan):
                settings = tracker.config.obstacles
                tracker.scanning.feed_scan(
                    tracker.config, laser_scan(settings, settings.scanners[0], reading)
                )
            else:
                tracker.feed(reading)
                self._note(arrival, reading)
        if not self._engaged and _ENGAGE_FROM <= t <= _ENGAGE_UNTIL:
            self._engaged = tracker.engage()
        self.command = tracker.step(t + clock_error)
        obeyed = self.command if tracker.config.actuator.sets_speed else self._driven_by_hand()
        self.world.command(dataclasses.replace(obeyed, t=t) if clock_error else obeyed)
        self.world.referee.hold(tracker.config)
        self.truth = truth = self.world.truth()
        if self.record:
            self._note(t, tracker.frame, tracker.situation, tracker.status, self.command, truth)
        if truth.distance > self._progress[1] + 1 or self._pause_left > 0 or self._waits():
            self._progress = (max(t, self._progress[0]), truth.distance)
        self._keep_row()
        if len(self._warnings) < _MOST_WARNINGS:
            status = tracker.status
            self._warnings.update(zip(status.warnings, status.warning_codes, strict=True))
        self._play_events()

    def result(self) -> Result:
        status = self.tracker.status
        state, reason = status.state, status.stop_reason or status.reason
        code = status.stop_reason_code or status.reason_code
        if state in DRIVING_STATES and (self._caught_up or self._past_the_line):
            state = "finished"
        elif state in DRIVING_STATES and self._stalled:
            state, reason = "stopped", f"the simulation was ended after {_STALL_TIME:g} s without progress"
            code = "no_progress"
        trace = Trace(*np.array(self._rows).reshape(-1, len(Trace._fields)).T)
        joined_at, warnings = self.scenario.run.along + self.scenario.run.joining, self._warnings
        return Result(state, reason, trace, joined_at, tuple(warnings), code, tuple(warnings.values()))

    def take_over(self, world: World) -> None:
        """Before the first step: the tracker is started in a world that has been running, and left idle."""
        self.world, self.t, self.truth, self._engaged = world, world.t, world.truth(), True
        self._cycles, self._progress = (
            round(world.t * self.scenario.run.control_rate),
            (world.t, self.truth.distance),
        )

    def forget(self) -> None:
        """Drops the trace so far, which is all that grows in a long run."""
        self._rows = array("d")

    @property
    def _caught_up(self) -> bool:
        return bool(self.world.leader and self.world.leader.finished)

    @property
    def _past_the_line(self) -> bool:
        """A pass has no end of its own."""
        return (
            bool(self.tracker.config.guidance.width)
            and self.truth.distance > self.scenario.course.length - 0.1
        )

    @property
    def _stalled(self) -> bool:
        plan = self.scenario.leader
        waits = sum(stop.pause for stop in plan.stops) if plan else 0.0
        return self.t - self._progress[0] > _STALL_TIME + waits

    def _waits(self) -> bool:
        situation = self.tracker.situation
        return bool(situation and situation.match and situation.match.wait)

    def _driven_by_hand(self) -> Command:
        """Where the stack only steers, a person holds the cruise speed, and eases off for each cusp."""
        config, situation, speed = self.tracker.config, self.tracker.situation, 0.0
        if situation and situation.match and self.command.state in DRIVING_STATES:
            match = situation.match
            easing = match.remaining / (1 + 4 * config.actuator.speed_time_constant)
            speed = match.direction * clip(
                math.inf if match.last_section else easing, 0.0, config.speed.cruise
            )
        return dataclasses.replace(self.command, speed=speed)

    def _note(self, t: float, *items: object) -> None:
        if self.record:
            for item in items:
                if item is not None:
                    self.record(t, item)

    def _keep_row(self) -> None:
        truth, actuators, leader = self.truth, self.world.actuators, self.world.leader
        wanted = self.tracker.config.leader
        gap = wanted.distance + wanted.time_gap * truth.speed
        gap_error = leader.distance - truth.distance - gap if leader else 0.0
        self._rows.extend(
            (
                *(self.t, truth.x, truth.y, truth.distance, truth.speed),
                *(truth.lateral_error, truth.front_error, truth.beta_front, truth.beta_rear),
                *(actuators.front.angle, actuators.rear.angle, gap_error),
            )
        )

    def _play_events(self) -> None:
        if self._pause_left > 0 and abs(self.truth.speed) < _AT_REST:
            self._pause_left -= 1 / self.scenario.run.control_rate
            if self._pause_left <= 0:
                self._cruise(self.scenario.config.speed.cruise)
        while self._events and self.truth.distance >= self._events[0].at:
            event = self._events.pop(0)
            if event.pause:
                self._pause_left = event.pause
                self._cruise(0.0)
            if event.step:
                self._step_path(event.step)

    def _cruise(self, speed: float) -> None:
        self.tracker.reconfigure(self.tracker.config.updated({"speed.cruise": speed}))
        self._note(self.t, self.tracker.config)

    def _step_path(self, left: float) -> None:
        """Swaps the path for a shifted one, since smoothing would take a step out of a recorded path."""
        referee = self.world.referee
        _, _, heading = referee.course.pose(self.truth.distance)
        referee.set_course(referee.course.shifted(-left * math.sin(heading), left * math.cos(heading)))
        self.path = taught_path(self.scenario, referee.course, self.seed)
        self.tracker.route.set_path(self.path)
        self._note(self.t, self.path)


def run_trial(
    scenario: Scenario,
    seed: int = 0,
    *,
    plant: PlantFactory = builtin_plant,
    disturb: Disturbance | None = None,
    record: Recorder | None = None,
) -> Result:
    return Trial(scenario, seed, plant=plant, disturb=disturb, record=record).run()
