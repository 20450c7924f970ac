"""Leaders that drive the course, and the radio link over which it is heard."""

import math
import random

from transforms3d.euler import euler2mat

from off_road_tracking.maths import limit, wrap
from off_road_tracking.messages import LeaderFix
from off_road_tracking.sim.scenarios.scenario import LeaderPlan, Scenario
from off_road_tracking.sim.world.course import Projector
from off_road_tracking.sim.world.ground import Terrain
from off_road_tracking.sim.world.plant import STEP, Body

_SPEED_NOISE = 0.02  # m/s
_SWAY_WAVELENGTH = 35.0  # m
# A driven leader's driver.
_CATCH_UP = 1.0  # 1/s, on the distance by which it lags its plan
_CONVERGENCE = 1.5  # wheelbases; the distance constant of its lateral error
_PREVIEW = 0.1  # s, for the tyres to take up a bend
_SLIP_FILTER = 0.3  # m
_ROLLING = 0.2  # m/s; below this it sees no sideslip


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
        x, y = (self._gauss(axis, self._plan.noise) for axis in self._antenna())
        latitude, longitude = self._scenario.frame.to_geodetic(x, y)
        return LeaderFix(t, float(latitude), float(longitude), abs(self._gauss(self.speed, _SPEED_NOISE)))

    def _antenna(self) -> tuple[float, float]:
        forward, left, height = self._scenario.facts.leader.antenna
        x, y, heading = self._scenario.course.pose(self.distance)
        _, rise_east, rise_north = self._terrain.surface(x, y)
        lean = height / math.hypot(1.0, rise_east, rise_north)
        cos, sin = math.cos(heading), math.sin(heading)
        return (
            x + forward * cos - left * sin - lean * rise_east,
            y + forward * sin + left * cos - lean * rise_north,
        )


class DrivenLeader(PlannedLeader):
    """A vehicle like the follower, in an engine's physics. Its driver sees the truth and keeps to the plan.

    The engine calls `drive` before each step, with the vehicle that it placed by `start`.
    """

    def __init__(self, scenario: Scenario, plan: LeaderPlan, seed: int = 0) -> None:
        super().__init__(scenario, plan, seed)
        beside = -scenario.config.steering.lateral_offset  # which is the follower's alone
        self.start = scenario.with_run(along=self.distance, offset=beside, heading_deg=0.0)
        self.track: list[tuple[float, float]] = []  # where it truly went, a point every step
        self._planned = PlannedLeader(scenario, plan, seed)
        self._projector = Projector(scenario.course.legs[0], self.distance)
        self._sent: list[tuple[float, LeaderFix]] = []
        self._steer = self._slip_front = self._slip_rear = 0.0

    def advance(self, t: float) -> list[tuple[float, LeaderFix]]:
        sent, self._sent = self._sent, []
        return sent

    def drive(self, body: Body) -> tuple[float, float, float]:
        """The speed and both axles' angles for the next step."""
        now, planned = round(self._steps * STEP, 6), self._planned
        self._steps += 1
        self._body, self.speed = body, body.speed
        self.distance, error = self._projector.project(body.x, body.y)
        if self._link.due(now):
            self._sent += self._link.send(now, self._fix(now))
        planned.advance(now + STEP)
        self.finished = planned.finished
        if not planned.speed:
            return 0.0, self._steer, 0.0
        self.track.append((body.x, body.y))
        self._steer = self._steering(body, error)
        return max(0.0, planned.speed + _CATCH_UP * (planned.distance - self.distance)), self._steer, 0.0

    def _steering(self, body: Body, error: float) -> float:
        """The course's curvature and a critically damped return to it, less the tyres' slip."""
        vehicle, course = self._scenario.facts.vehicle, self._scenario.course
        if body.speed > _ROLLING:
            share = min(1.0, body.speed * STEP / _SLIP_FILTER)
            front = math.atan((body.lateral_speed + vehicle.wheelbase * body.yaw_rate) / body.speed)
            self._slip_front += share * (front - self._steer - self._slip_front)
            self._slip_rear += share * (math.atan(body.lateral_speed / body.speed) - self._slip_rear)
        ahead = self.distance + _PREVIEW * body.speed
        curvature = wrap(course.pose(ahead + 0.5)[2] - course.pose(ahead - 0.5)[2])
        crossing = wrap(body.heading + self._slip_rear - course.pose(self.distance)[2])
        reach = _CONVERGENCE * vehicle.wheelbase
        curvature -= 2 * crossing / reach + error / reach**2
        steer = math.atan(vehicle.wheelbase * curvature + math.tan(self._slip_rear)) - self._slip_front
        return limit(steer, vehicle.max_steer_front)

    def _antenna(self) -> tuple[float, float]:
        body = self._body
        east, north, _ = euler2mat(body.roll, body.pitch, body.heading) @ self._scenario.facts.leader.antenna
        return body.x + east, body.y + north
