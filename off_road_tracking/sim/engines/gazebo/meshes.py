"""A scenario's ground as triangles: fine and bumpy along the course, coarse and smooth around it."""

import dataclasses
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from off_road_tracking.maths import Array
from off_road_tracking.sim.world.course import Course
from off_road_tracking.sim.world.ground import Terrain

_BLOCK = 4.0  # m; the side of a coarse square
_CUTS = 8  # of a block near the course: six squares to the shortest bump
_BUMPY = 6.0  # m from the course; over the next block the bumps fade out
_APRON = 60.0  # m of ground on each side of the course
_TILE = 128.0  # m; a mesh has its own origin, since Gazebo keeps vertices in single precision
_MOST_FINE_BLOCKS = 12_000  # 1.5 million triangles: 19 ha, or 7 km of a single line
_LINE_WIDTH, _LINE_STEP, _LINE_LIFT = 0.12, 0.5, 0.015  # m
_CORNERS = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])  # of a square's two triangles


class Mesh(NamedTuple):
    triangles: Array  # by triangle, corner and axis
    surface: int = 0  # an index into `Ground.surfaces`

    @property
    def origin(self) -> Array:
        return np.round(self.triangles[0, 0])

    def write(self, file: Path) -> None:
        """As binary STL, about its origin."""
        corners = self.triangles - self.origin
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        facets["corners"] = corners
        file.write_bytes(struct.pack("<80xI", len(facets)) + facets.tobytes())


class Landscape:
    """`bumpy_length` is how far along the course the fine mesh reaches; the coarse one goes all the way."""

    def __init__(self, course: Course, terrain: Terrain) -> None:
        self._terrain = terrain
        self._smooth = Terrain(dataclasses.replace(terrain.ground, roughness_deg=0.0))
        self._lines = [
            np.column_stack([np.interp(along, leg.s, axis) for axis in (leg.x, leg.y)])
            for leg in course.legs
            for along in [np.linspace(0.0, leg.length, int(leg.length / _LINE_STEP) + 2)]
        ]
        points = np.concatenate(self._lines)
        self._blocks = _blocks_around(points, _APRON)
        centres = (self._blocks + 0.5) * _BLOCK
        self.bumpy_length = course.length
        while True:
            self._near = cKDTree(points[: max(1, round(len(points) * self.bumpy_length / course.length))])
            self._fine = (
                self._near.query(centres)[0] < _BUMPY + 1.75 * _BLOCK
            )  # the fade, and half a diagonal
            if self._fine.sum() <= _MOST_FINE_BLOCKS:
                break
            self.bumpy_length *= 0.95 * _MOST_FINE_BLOCKS / self._fine.sum()

    def height(self, places: Array) -> Array:
        """At each x and y of the last axis."""
        distinct, back = np.unique(places[..., 0] + 1j * places[..., 1], return_inverse=True)
        points = np.column_stack((distinct.real, distinct.imag))
        heights = np.array([self._smooth.surface(x, y)[0] for x, y in points.tolist()])
        share = np.clip(1 - (self._near.query(points)[0] - _BUMPY) / _BLOCK, 0.0, 1.0)
        near = share > 0
        bumpy = np.array([self._terrain.surface(x, y)[0] for x, y in points[near].tolist()])
        heights[near] += share[near] * (bumpy - heights[near])
        return heights[back].reshape(places.shape[:-1])

    def ground(self) -> Iterator[Mesh]:
        """One mesh for each tile and surface."""
        cuts = np.stack(np.meshgrid(*[np.arange(_CUTS) / _CUTS] * 2), axis=-1).reshape(-1, 2)
        tiles = np.unique(self._blocks * _BLOCK // _TILE, axis=0, return_inverse=True)[1].ravel()
        for tile in range(tiles.max() + 1):
            fine, coarse = (self._blocks[(tiles == tile) & which] for which in (self._fine, ~self._fine))
            small = (fine[:, None] + cuts).reshape(-1, 1, 1, 2) + _CORNERS / _CUTS
            plan = np.concatenate((small, coarse.reshape(-1, 1, 1, 2) + _CORNERS)) * _BLOCK
            surfaces, squares = self._surfaces(plan.mean(axis=(1, 2))), self._raised(plan)
            for surface in np.unique(surfaces).tolist():
                yield Mesh(squares[surfaces == surface].reshape(-1, 3, 3), surface)

    def line(self) -> Mesh:
        """The course, as a stripe of paint."""
        stripes = []
        for points in self._lines:
            ahead = np.gradient(points, axis=0)
            left = ahead[:, ::-1] * (-1, 1) / np.maximum(np.linalg.norm(ahead, axis=1, keepdims=True), 1e-9)
            edges = np.stack((points - left * _LINE_WIDTH / 2, points + left * _LINE_WIDTH / 2), axis=1)
            steps = np.arange(len(points) - 1).reshape(-1, 1, 1)
            stripes.append(edges[steps + _CORNERS[..., 0], _CORNERS[..., 1]].reshape(-1, 3, 2))
        return Mesh(self._raised(np.concatenate(stripes)) + np.array((0.0, 0.0, _LINE_LIFT)))

    def _raised(self, plan: Array) -> Array:
        return np.concatenate((plan, self.height(plan)[..., None]), axis=-1)

    def _surfaces(self, centres: Array) -> Array:
        x, y = centres.T
        surfaces = np.zeros(len(centres), int)
        for index, patch in enumerate(self._terrain.ground.surfaces):
            surfaces[(patch.west < x) & (x < patch.east) & (patch.south < y) & (y < patch.north)] = index
        return surfaces


def _blocks_around(points: Array, reach: float) -> Array:
    """The indices of the blocks that lie within `reach` of a point, along both axes."""
    blocks = np.unique(points // _BLOCK, axis=0)
    steps = np.arange(-(reach // _BLOCK), reach // _BLOCK + 1)
    for axis in np.eye(2):
        blocks = np.unique((blocks[:, None] + steps[:, None] * axis).reshape(-1, 2), axis=0)
    return blocks
