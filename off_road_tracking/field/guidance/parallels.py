"""A line's parallel at any distance, with what would fold over or bend too tightly rounded off."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from off_road_tracking.field.footprint import coordinates, runs
from off_road_tracking.maths import Array, Places, wrap
from off_road_tracking.path.curve import Curve

_CLOSER = 0.001  # m nearer to the line than it should be, at which a point is past a fold
_BLEND = 0.5  # radii on either side of a corner, over which its curvature builds up
_SAME_CORNER = 3.0  # radii between the ends of two stretches that meet, besides the spacing of their poses
_STEP = 0.25  # m, round a corner


class Poses(NamedTuple):
    places: Places
    heading: Array
    curvature: Array

    def part(self, indices: "slice | np.ndarray") -> "Poses":
        return Poses(self.places[indices], self.heading[indices], self.curvature[indices])

    def along(self) -> Array:
        turns = (np.diff(self.heading) + math.pi) % math.tau - math.pi
        return np.append(0.0, (np.abs(np.diff(self.places)) / np.sinc(turns / math.tau)).cumsum())

    def turned_round(self) -> "Poses":
        return Poses(self.places[::-1], self.heading[::-1] + math.pi, -self.curvature[::-1])

    def curve(self, direction: int = 1) -> Curve:
        x, y = np.ascontiguousarray(coordinates(self.places).T)
        return Curve(self.along(), x, y, np.unwrap(self.heading), self.curvature, None, direction)


class Parallel(NamedTuple):
    poses: Poses
    closed: bool  # it then ends a step before its start


def joined(parts: list[Poses]) -> Poses:
    return Poses(*map(np.concatenate, zip(*parts, strict=True)))


def parallels(line: Parallel, tree: KDTree, offset: float, radius: float) -> list[Parallel]:
    """Those `offset` to the left: none if the line encloses too little, and several past a narrow neck.

    A pose is kept if a circle of `radius`, on its far side, comes no nearer to the line than it does.
    """
    places, heading, curvature = line.poses
    if not offset:
        return [line]
    left, beyond = 1j * np.exp(1j * heading), offset + math.copysign(radius, offset)
    centres = places + beyond * left
    kept = np.isinf(tree.query(coordinates(centres), distance_upper_bound=abs(beyond) - _CLOSER)[0])
    kept &= curvature * beyond < 1
    shifted = Poses(places + offset * left, heading, curvature / np.where(kept, 1 - curvature * offset, 1.0))
    if kept.all():
        return [Parallel(shifted, line.closed)]
    order = np.roll(np.arange(len(kept)), -int(kept.argmin()) * line.closed)
    spans = [order[first:past] for first, past in runs(kept[order])]
    trimmed = [(span, _trimmed(shifted.part(span), radius)) for span in spans]
    stretches = [(centres[span[[0, -1]]], poses) for span, poses in trimmed if len(poses.places)]
    following = _following(
        [ends for ends, _ in stretches], line.closed, _SAME_CORNER * radius + abs(beyond) / radius
    )
    found = (_bridged([stretches[i][1] for i in chain], closed) for chain, closed in _chains(following))
    return [each for each in found if each.poses.along()[-1] > math.pi * radius]


def _trimmed(poses: Poses, radius: float) -> Poses:
    along = poses.along()
    kept = np.minimum(along, along[-1] - along) >= min(_BLEND * radius, along[-1] / 3)
    kept[np.abs(along - along[-1] / 2).argmin()] = True
    return poses.part(kept & (along[-1] > _BLEND * radius))


def _following(ends: list[Places], closed: bool, within: float) -> list[int | None]:
    """For each stretch, the one that begins at the corner where it ends."""
    starts, following = np.array([start for start, _ in ends]), list[int | None]()
    for index, (_, end) in enumerate(ends):
        later = np.roll(np.arange(len(ends)), -index - 1)[: len(ends) if closed else len(ends) - index - 1]
        near = later[np.abs(starts[later] - end) < within]
        following.append(near.item(0) if len(near) else None)
    return following


def _chains(following: list[int | None]) -> list[tuple[list[int], bool]]:
    chains, seen = [], set[int]()
    for first in range(len(following)):
        chain: list[int] = []
        index: int | None = first
        while index is not None and index not in seen:
            seen.add(index)
            chain.append(index)
            index = following[index]
        if chain:
            chains.append((chain, index == first))
    return chains


def _bridged(stretches: list[Poses], closed: bool) -> Parallel:
    parts = stretches[:1]
    for before, after in pairwise([*stretches, *stretches[:closed]]):
        parts += [_corner(before, after), after]
    return Parallel(joined(parts[:-1] if closed else parts), closed)


def _corner(before: Poses, after: Poses) -> Poses:
    """The poses between the two, on a quintic Bézier curve that keeps heading and curvature continuous."""
    (start, first, bend), (end, last, next_bend) = before.part(slice(-1, None)), after.part(slice(1))
    turn = wrap(last.item() - first.item())
    length = abs(end.item() - start.item()) / np.sinc(turn / math.tau)
    out, back = length / 5 * np.exp(1j * first), -length / 5 * np.exp(1j * last)
    controls = np.concatenate(
        [
            *(start, start + out, start + out * (2 + 0.25j * length * bend)),
            *(end + back * (2 - 0.25j * length * next_bend), end + back, end),
        ]
    )
    share = np.linspace(0.0, 1.0, math.ceil(length / _STEP) + 2)[1:-1, None]

    def bezier(points: Places) -> Places:
        degree, powers = len(points) - 1, np.arange(len(points))
        weights = share**powers * (1 - share) ** (degree - powers) * [math.comb(degree, k) for k in powers]
        return np.asarray(weights @ points)

    rate, second = 5 * bezier(np.diff(controls)), 20 * bezier(np.diff(controls, 2))
    return Poses(
        bezier(controls), np.angle(rate).astype(float), (rate.conj() * second).imag / np.abs(rate) ** 3
    )
