"""A towed implement in the built-in engine: a rigid body on its own tyres, pinned to the hitch."""

import math

from off_road_tracking.maths import GRAVITY, limit, rotate
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.ground import Terrain

_RELAXATION = 0.4  # m
_CREEP_SPEED = 1.0  # m/s; below this the rubber damps the tyres
_FULL_DRAFT = 0.5  # m/s, from which the soil pulls with all of it


class TrailerBody:
    """Masses and forces are per unit of the vehicle's mass. The pin's force is solved for exactly."""

    def __init__(self, scenario: Scenario, terrain: Terrain) -> None:
        build, tool, vehicle = scenario.trailer, scenario.facts.tool, scenario.facts.vehicle
        self._terrain, self._build, self._shape = terrain, build, scenario.build.tyre_shape
        self.hitch, self._drawbar = tool.hitch, tool.drawbar
        self._arm = tool.hitch - vehicle.rear_arm  # from the vehicle's centre of gravity
        self._give = 1 + self._arm**2 * vehicle.mass / vehicle.inertia  # of the hitch, to a side force
        self._mass, self._to_centre = build.mass, (1 - build.tongue) * tool.drawbar
        self._inertia = build.mass * (build.gyration * tool.drawbar) ** 2
        self.tongue = build.mass * build.tongue  # the mass that rests on the hitch
        self.angle = self._yaw_rate = self._slip = 0.0
        self.pull = 0.0  # on the vehicle, forward
        self._gravity, self._grip = (0.0, 0.0, GRAVITY), (1.0, 1.0)

    def straighten(self) -> None:
        self.angle = self._yaw_rate = self._slip = 0.0

    def lay(self, x: float, y: float, heading: float) -> None:
        """Finds the ground under its axle, behind a vehicle that is there."""
        own = heading + self.angle
        x += self.hitch * math.cos(heading) - self._drawbar * math.cos(own)
        y += self.hitch * math.sin(heading) - self._drawbar * math.sin(own)
        _, roll, pitch = self._terrain.lay(x, y, own)
        upright = GRAVITY * math.cos(pitch)
        self._gravity = (GRAVITY * math.sin(pitch), -upright * math.sin(roll), upright * math.cos(roll))
        self._grip = self._terrain.grip(x, y)

    def step(
        self, motion: tuple[float, float, float], free: tuple[float, float, float], dt: float
    ) -> tuple[float, float, float]:
        """The force to the front and the left, and the moment, on a vehicle whose centre has this `motion`.

        `free` is that centre's acceleration, and the yaw's, if it towed nothing.
        """
        (u, v, r), mass, centre, inertia = motion, self._mass, self._to_centre, self._inertia
        forward, left = rotate(u, v + self._arm * r, -self.angle)
        drag, side = self._soil_force(forward, left - self._drawbar * self._yaw_rate, dt)
        # In its own frame the pin must give it mass·a + known, with a the hitch's acceleration.
        swung = mass * inertia / (inertia + mass * centre**2)
        along = mass * (centre * self._yaw_rate**2 - self._gravity[0]) - drag
        moment = -(self._drawbar - centre) * side
        across = swung * (-centre * moment / inertia - self._gravity[1] - side / mass)
        free_x, free_y = rotate(free[0] - self._arm * r * r, free[1] + self._arm * free[2], -self.angle)
        along, across = along + mass * free_x, across + swung * free_y
        # The hitch gives way to that force in turn.
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        mixed = (self._give - 1) * sin * cos
        a, b = 1 + mass * (cos * cos + self._give * sin * sin), mass * mixed
        c, d = swung * mixed, 1 + swung * (sin * sin + self._give * cos * cos)
        along, across = (d * along - b * across) / (a * d - b * c), (a * across - c * along) / (a * d - b * c)
        self._yaw_rate += dt * (centre * across + moment) / inertia
        self.angle += dt * (self._yaw_rate - r)
        self.pull, to_left = rotate(-along, -across, self.angle)
        return self.pull, to_left, self._arm * to_left

    def _soil_force(self, forward: float, left: float, dt: float) -> tuple[float, float]:
        """At its axle: the tyres' side force, and the draft against the way that it moves."""
        (friction, stiffness), build = self._grip, self._build
        stiffness *= build.stiffness
        rate, load = dt / _RELAXATION, (self._mass - self.tongue) * self._gravity[2]
        slip = (self._slip + rate * left) / (1 + rate * abs(forward))
        self._slip = slip = limit(slip, 6 * friction / stiffness)
        damping = math.sqrt(1 / (stiffness * GRAVITY * _RELAXATION))
        slip += damping * left * max(1 - abs(forward) / _CREEP_SPEED, 0.0)
        side = (
            -load * friction * math.sin(self._shape * math.atan(stiffness * slip / (self._shape * friction)))
        )
        draft = build.draft * self._mass * GRAVITY / max(math.hypot(forward, left), _FULL_DRAFT)
        return -draft * forward, side - draft * left
