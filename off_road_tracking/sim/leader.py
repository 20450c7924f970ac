"""A leader that drives the course exactly, and the radio link over which it is heard."""

import math
import random

from off_road_tracking.messages import LeaderFix
from off_road_tracking.sim.ground import Terrain
from off_road_tracking.sim.plant import STEP
from off_road_tracking.sim.scenario import LeaderPlan, Scenario

_SPEED_NOISE = 0.02  # m/s
_SWAY_WAVELENGTH = 35.0  # m


class Link:
    """Sends at the plan's rate; delays each message, so that some overtake others, and loses some."""

    def __init__(self, plan: LeaderPlan, seed: int | str) -> None:
        self._plan = plan
        self._random = random.Random(f"link {seed}")
        self._next = 0.0

    def due(self, t: float) -> bool:
        due = t >= self._next - 1e-6
        if due:
            self._next = max(self._next + 1 / self._plan.rate, t)
        return due

    def send(self, t: float, fix: LeaderFix) -> list[tuple[float, LeaderFix]]:
        """`fix` with its time of arrival, or nothing."""
        plan = self._plan
        if self._random.random() < plan.loss:
            return []
        heard = fix if plan.sends_speed else LeaderFix(fix.t, fix.latitude, fix.longitude)
        return [(t + plan.latency + self._random.uniform(0.0, plan.jitter), heard)]


class PlannedLeader:
    """Its acceleration changes in steps, with no lag: harder to follow than any real drive."""

    def __init__(self, scenario: Scenario, plan: LeaderPlan, seed: int = 0) -> None:
        self._scenario, self._plan = scenario, plan
        self.distance = scenario.run.along + scenario.config.leader.distance
        self.speed = 0.0
        self.finished = False
        end = scenario.course.length
        stops = sorted((stop.at, stop.pause) for stop in plan.stops if self.distance < stop.at < end)
        self._stops = [*stops, (end, math.inf)]
        self._leaves_at = plan.wait
        self._steps = 0
        self._terrain = Terrain(scenario.ground, seed)
        self._gauss = random.Random(f"leader {seed}").gauss
        self._link = Link(plan, seed)

    def advance(self, t: float) -> list[tuple[float, LeaderFix]]:
        messages = []
        while (now := round((self._steps + 1) * STEP, 6)) <= t + 1e-6:
            self._steps += 1
            if now > self._leaves_at:
                self._drive(now)
            if self._link.due(now - STEP):
                messages += self._link.send(now, self._fix(now))
        return messages

    def _drive(self, t: float) -> None:
        plan, (stop, pause) = self._plan, self._stops[0]
        cruise = plan.speed * (1 + plan.sway * math.sin(math.tau * self.distance / _SWAY_WAVELENGTH))
        change = plan.acceleration * STEP
        wanted = min(cruise, math.sqrt(2 * plan.acceleration * max(stop - self.distance, 0.0)))
        self.speed = min(wanted, self.speed + change)
        self.distance += self.speed * STEP
        if self.distance >= stop:
            self.distance, self.speed, self._leaves_at = stop, 0.0, t + pause
            del self._stops[0]
            self.finished = not self._stops

    def _fix(self, t: float) -> LeaderFix:
        """Of its antenna, on a mast that leans with the ground; by default that is the controlled point."""
        forward, left, height = self._scenario.facts.leader.antenna
        x, y, heading = self._scenario.course.pose(self.distance)
        _, rise_east, rise_north = self._terrain.surface(x, y)
        lean = height / math.hypot(1.0, rise_east, rise_north)
        cos, sin, noise = math.cos(heading), math.sin(heading), self._plan.noise
        x = self._gauss(x + forward * cos - left * sin - lean * rise_east, noise)
        y = self._gauss(y + forward * sin + left * cos - lean * rise_north, noise)
        latitude, longitude = self._scenario.frame.to_geodetic(x, y)
        return LeaderFix(t, float(latitude), float(longitude), abs(self._gauss(self.speed, _SPEED_NOISE)))
