"""Things that stand on or beside the course, and a laser scanner that sees them."""

import math

import numpy as np
from transforms3d.euler import euler2mat

from off_road_tracking.maths import Array, Places
from off_road_tracking.obstacles.scan import LaserScan
from off_road_tracking.sim.scenarios.scenario import Scenario, Thing
from off_road_tracking.sim.world.plant import Body

_BEAM = math.radians(0.5)
_NEAREST, _FARTHEST = 0.05, 60.0  # m
_SPECKS_WITHIN = 8.0  # m
_WALK, _WALKED = 1.3, 12.0  # m/s; and m, after which it is gone
_WAITED_FOR = 6.0  # m from the body's nose or axle, within which the vehicle is taken to wait for it
_AT_REST = 0.02  # m/s


class Things:
    """Upright cylinders. One that is long is a row of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._things, self._wheelbase = scenario.obstacles, scenario.facts.vehicle.wheelbase
        self._rows = [_row(scenario, thing) for thing in self._things]
        self._present = [not thing.appears for thing in self._things]
        self._waited = [0.0] * len(self._things)
        self._has_moved = False

    def advance(self, body: Body, dt: float) -> None:
        self._has_moved |= abs(body.speed) > 10 * _AT_REST
        for index, (thing, (centres, _)) in enumerate(zip(self._things, self._rows, strict=True)):
            distance = abs(centres[0] - complex(body.x, body.y))
            self._present[index] |= distance < thing.appears
            waits = (
                self._has_moved and abs(body.speed) < _AT_REST and distance < _WAITED_FOR + self._wheelbase
            )
            if thing.stays and (waits or self._waited[index] > thing.stays):
                self._waited[index] += dt

    def cylinders(self) -> tuple[Places, Array]:
        """The centres and the radii of those that are there now."""
        centres, radii = [np.empty(0, complex)], [np.empty(0)]
        for thing, (row, away), present, waited in zip(
            self._things, self._rows, self._present, self._waited, strict=True
        ):
            walked = _WALK * max(waited - thing.stays, 0.0)
            if present and walked < _WALKED:
                centres.append(row + away * walked)
                radii.append(np.full(len(row), thing.radius))
        return np.concatenate(centres), np.concatenate(radii)


def _row(scenario: Scenario, thing: Thing) -> tuple[Places, complex]:
    """With the way in which it walks off."""
    along = thing.at + np.linspace(0.0, thing.length, math.ceil(2 * thing.length / thing.radius) + 1)
    x, y, heading = np.array([scenario.course.pose(s) for s in along.tolist()]).T
    left = 1j * np.exp(1j * heading)
    return x + 1j * y + thing.left * left, math.copysign(1.0, thing.left) * complex(left[0])


class LaserScanner:
    """At `obstacles.position`, leaning with the body. It sees neither the vehicle nor the ground."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._sensors, self._position = scenario.sensors, np.array(scenario.config.obstacles.position)
        half = int(math.radians(self._sensors.scan_view_deg) / 2 / _BEAM)
        self._angles = _BEAM * np.arange(-half, half + (self._sensors.scan_view_deg < 360))
        self._random = np.random.default_rng([seed, len(self._angles)])

    def read(self, t: float, body: Body, centres: Places, radii: Array) -> LaserScan:
        rotation, sensors = euler2mat(body.roll, body.pitch, body.heading), self._sensors
        east, north, _ = rotation @ self._position
        offsets = centres - complex(body.x + east, body.y + north)
        near = np.abs(offsets) < _FARTHEST
        beams = np.array([1, 1j, 0]) @ rotation[:, :2] @ [np.cos(self._angles), np.sin(self._angles)]
        ranges = _first_hits(beams / np.abs(beams), offsets[near], radii[near]) / np.abs(beams)
        ranges += self._random.normal(0.0, sensors.scan_noise, len(ranges))
        specks = self._random.integers(len(ranges), size=self._random.poisson(sensors.scan_specks))
        ranges[specks] = np.minimum(ranges[specks], self._random.uniform(0.0, _SPECKS_WITHIN, len(specks)))
        return LaserScan(t, self._angles.item(0), _BEAM, _NEAREST, _FARTHEST, ranges)


def _first_hits(beams: Places, centres: Places, radii: Array) -> Array:
    ways = np.column_stack([beams.real, beams.imag])
    along = ways @ np.array([centres.real, centres.imag])
    beam, struck = np.nonzero(along > np.sqrt(np.maximum(np.abs(centres) ** 2 - radii**2, 0.0)))
    along = along[beam, struck]
    ranges = np.full(len(beams), np.inf)
    np.minimum.at(
        ranges,
        beam,
        along - np.sqrt(np.maximum(along**2 - np.abs(centres[struck]) ** 2 + radii[struck] ** 2, 0.0)),
    )
    return ranges
