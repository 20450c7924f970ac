"""Small obstacles in the open, such as poles and trees: rows swerve round them, and one goes right round."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.field.boundary import polygons_of
from off_road_tracking.field.planning.lines import Line
from off_road_tracking.field.planning.machine import Machine

_LARGEST = 1.3  # turning radii, of the circle round it
_SWERVE = 0.6  # of the working curvature
_WIDER = (0.0, 0.1, 0.25)  # turning radii more room, for the swing of the nose and the tool


class Post(NamedTuple):
    centre: complex
    radius: float


def find_posts(machine: Machine, depth: float) -> list[Post]:
    """The holes that are small and round, and clear of each other and of every headland of this `depth`."""
    (field,) = polygons_of(machine.area)
    rings = shapely.get_rings(field)
    holes = shapely.polygons(rings)
    radii, circles = shapely.minimum_bounding_radius(holes), shapely.minimum_bounding_circle(holes)
    small = (radii < _LARGEST * machine.radius) & (
        shapely.area(circles) - shapely.area(holes) < machine.radius**2
    )
    small[0] = False
    lane = 2 * (machine.footprint.swept_radius(machine.working_radius) + machine.clearance)
    tree = shapely.STRtree(rings)
    one, other = tree.query(rings, "dwithin", lane)
    small[one[one != other]] = False
    one, other = tree.query(rings, "dwithin", depth + lane / 2)
    while (crowded := small[one] & ~small[other]).any():
        small[one[crowded]] = False
    centres = shapely.get_coordinates(shapely.centroid(circles[small])) @ (1, 1j)
    return [Post(*each) for each in zip(centres.tolist(), radii[small].tolist(), strict=True)]


def without(region: shapely.Geometry, posts: list[Post]) -> shapely.Geometry:
    """With the holes filled that the posts make in it."""
    places = shapely.multipoints([(post.centre.real, post.centre.imag) for post in posts]) if posts else None
    holes = (shapely.Polygon(ring) for part in polygons_of(region) for ring in part.interiors)
    return (
        shapely.union_all([region, *(hole for hole in holes if hole.intersects(places))]) if posts else region
    )


def swerving(
    machine: Machine, rows: Iterable[list[Line]], posts: list[Post], lapped: bool
) -> Iterator[list[Line]]:
    """If they are to be `lapped`, the row nearest to each post circles it."""
    waiting = set(posts) if lapped else set()
    centres, reach = np.array([post.centre for post in posts]), [_room(machine, post) for post in posts]
    for lines in rows:
        for number, line in enumerate(lines if posts else ()):
            stride = max(math.floor(min(reach) / machine.step), 1)
            apart = np.abs(line.places[::stride, None] - centres).min(axis=0)
            for post in (posts[i] for i in np.flatnonzero(apart < 1.5 * np.array(reach) + machine.radius)):
                nearest = np.abs(line.places - post.centre).min() < 0.51 * machine.width + machine.step
                circled = _round(machine, line, post, True) if nearest and post in waiting else None
                if circled:
                    waiting.remove(post)
                line = circled or _round(machine, line, post, False) or line
            lines[number] = line
        yield lines


def _room(machine: Machine, post: Post) -> float:
    return post.radius + machine.footprint.half_width + machine.clearance


def _round(machine: Machine, line: Line, post: Post, circling: bool) -> Line | None:
    """With a swerve shaped as a cosine, if one fits; a full circle starts at its top."""
    at = int(np.abs(line.places - post.centre).argmin())
    left = 1j * np.exp(1j * line.heading)
    seen = (post.centre - line.places.item(at)) * 1j / left.item(at)
    least = max(_room(machine, post), circling * (machine.radius + machine.cutting_in))
    if abs(seen.imag) >= least or abs(seen.real) > machine.step:
        return None
    away = -math.copysign(1.0, seen.imag)
    for side, wider in product((away, -away), _WIDER):
        radius = least + wider * machine.radius
        height = radius + side * seen.imag
        half = math.pi * math.sqrt(height * max(machine.working_radius / _SWERVE, radius) / 2)
        count = math.ceil((half + machine.run_out) / machine.step)
        if not count <= at < len(line) - count:
            continue
        part = slice(at - count, at + count + 1)
        phase = np.clip((line.step * np.arange(-count, count + 1) - seen.real) / half, -1, 1)
        places = line.places[part] + side * height * (1 + np.cos(np.pi * phase)) / 2 * left[part]
        if circling:
            angles = np.linspace(0, -side * math.tau, math.ceil(2 * math.tau * radius / machine.step))[1:-1]
            circle = post.centre + (places[count] - post.centre) * np.exp(1j * angles)
            places = np.concatenate([places[: count + 1], circle, places[count:]])
        swerve = Line.along(places, machine.step)
        if machine.can_work(swerve).all() and machine.can_work(swerve.turned_round()).all():
            return Line.joined([line[: at - count + 1], swerve, line[at + count :]])
    return None
