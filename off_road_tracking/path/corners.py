"""Corners between straight legs, and kinks and steps in dense lines, replaced by arcs."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import LEG, distances, positions, steps, turns
from off_road_tracking.maths import Array
from off_road_tracking.path import arcs

_REACH = 0.4  # m each way, over which a turn in a dense line is measured
_KINK = 0.3  # rad more than the line turns nearby
_SHARP = 1.0  # rad; a kink whatever is near
_SLIGHT = 0.005  # rad; smoothing alone rounds this
_GENTLE_MISS = 0.1  # m by which a slight corner may be cut, to make it gentler than the vehicle needs
_SMALLEST_RADIUS = 0.1  # m
_MAX_CORNERS = 100_000  # in a section
_MAX_GROUP = 4  # corners that one arc, straight and arc can stand for


class Corner(NamedTuple):
    s: float
    angle: float  # positive
    leg: float  # the shorter of its two

    def tangent(self, radius: float) -> float:
        """From the corner to where its arc begins."""
        return radius * math.tan(min(self.angle, 3.13) / 2)


class _Patch(NamedTuple):
    start: float
    end: float
    xy: Array


def find_corners(xy: Array, noise: float) -> list[Corner]:
    xy, along = np.asfortranarray(xy), distances(xy)  # or every look-up copies the columns
    at, step = along[1:-1], np.diff(along)
    leg = np.minimum(step[:-1], step[1:])
    turn = turns(xy, along, at, _REACH)
    size = np.abs(turn)
    found = (leg > LEG) & (size > _SLIGHT)
    noise_margin = 12 * noise / np.maximum(leg, _REACH)
    suspects = np.flatnonzero(~found & (size > _KINK + noise_margin))
    if found.sum() + len(suspects) > _MAX_CORNERS:
        raise PathError(f"more than the limit of {_MAX_CORNERS:,} corners")
    for i in suspects:
        near = slice(*at.searchsorted([at[i] - _REACH, at[i] + _REACH]))
        if found[near].any() or size[i] < (turn[near] * np.sign(turn[i])).max():
            continue
        # A bend goes on beside the point; a corner does not, though it may fall between two coarse points.
        apart = np.array([[max(2 * _REACH, leg[i])], [max(2 * _REACH, 2 * leg[i])]])
        beside = turns(xy, along, (at[i] + apart * (-1, 1)).ravel(), _REACH) * np.sign(turn[i])
        nearby = max(beside.reshape(2, 2).max(axis=1).min(), 0.0)
        found[i] = size[i] - noise_margin[i] > min(nearby + _KINK, _SHARP)
    return [Corner(*values) for values in np.column_stack([at, size, leg])[found].tolist()]


def round_corners(xy: Array, corners: list[Corner], radius: float) -> tuple[Array, Array]:
    """The line with arcs of `radius`, or tighter ones where those do not fit; and how far along the
    original each of its points lies."""
    along = distances(xy)
    parts, origins, done = [], [], 0
    for patch in _Rounder(xy, along).patches(corners, radius, 0.0, along[-1]):
        kept = slice(done, along.searchsorted(patch.start))
        parts += [xy[kept], patch.xy]
        origins += [along[kept], np.linspace(patch.start, patch.end, len(patch.xy))]
        done = int(along.searchsorted(patch.end, "right"))
    rounded = np.vstack([*parts, xy[done:]])
    distinct = np.append(True, steps(rounded) > 1e-6)
    return rounded[distinct], np.concatenate([*origins, along[done:]])[distinct]


class _Rounder:
    def __init__(self, xy: Array, along: Array) -> None:
        self._xy, self._along = np.asfortranarray(xy), along

    def patches(self, corners: list[Corner], radius: float, low: float, high: float) -> Iterator[_Patch]:
        """What replaces `corners`, using only the line between `low` and `high`."""
        groups = _overlapping(corners, radius)
        for group, following in zip(groups, [*groups[1:], None], strict=False):
            bound = high
            if following:
                free = (
                    group[-1].s + group[-1].tangent(radius),
                    following[0].s - following[0].tangent(radius),
                )
                bound = min(max(sum(free) / 2, group[-1].s), following[0].s, high)
            patch = self._patch(group, radius, low, bound) if len(group) <= _MAX_GROUP else None
            if patch:
                yield patch
            elif radius > _SMALLEST_RADIUS:
                yield from self.patches(group, 0.85 * radius, low, bound)
            low = patch.end if patch else bound

    def _patch(self, group: list[Corner], radius: float, low: float, high: float) -> _Patch | None:
        first, last = group[0], group[-1]
        if len(group) == 1 and first.leg > LEG:
            room = min(first.s - low, high - first.s, first.leg / 2) - 2e-3
            radius = max(radius, min(room, 4 * _GENTLE_MISS / first.angle) / first.tangent(1.0))
        # Corners close together may cancel, as in a sideways step: start short, and take more as needed.
        least = first.tangent(radius) if len(group) == 1 else 0.0
        most = max(corner.tangent(radius) for corner in group) + radius
        tried = None
        for margin in np.linspace(least + 1e-3, most, 12).tolist():
            span = (max(first.s - margin, low), min(last.s + margin, high))
            if span == tried:
                break
            tried = span
            start, end = self._place(span[0], -1, first.s), self._place(span[1], 1, last.s)
            pieces = arcs.shortest(start, end, radius)
            if arcs.length(pieces) < 1.02 * (span[1] - span[0]):
                xy = arcs.trace(start, pieces)
                if self._stays_near(xy, group, radius, start, end):
                    return _Patch(*span, xy)
        return None

    def _place(self, s: float, outward: int, corner: float) -> arcs.Place:
        """The pose at `s`, headed as the line is there, whatever the corner and the next one do."""
        inner = s - outward * min(_REACH, abs(s - corner))
        beyond = self._along[
            min(max(int(self._along.searchsorted(s)) - (outward < 0), 0), len(self._along) - 1)
        ]
        on_leg = abs(beyond - corner) > LEG and abs(s - corner) > 1e-4 and not self._has_point(s, corner)
        outer = s if on_leg else s + outward * _REACH
        here, near, far = positions(self._xy, self._along, np.array([s, inner, outer])) @ (1, 1j)
        return arcs.Place(here, cmath.phase(outward * (far - near)))

    def _has_point(self, one: float, other: float) -> bool:
        first, last = self._along.searchsorted([min(one, other) + 1e-6, max(one, other) - 1e-6])
        return bool(last > first)

    def _stays_near(self, xy: Array, group: list[Corner], radius: float, *ends: arcs.Place) -> bool:
        """Whether `xy` cuts inside the corners without swinging wide of a leg, and skips none of them."""
        tips = positions(self._xy, self._along, np.array([corner.s for corner in group])) @ (1, 1j)
        outline, places = np.array([ends[0].position, *tips, ends[1].position]), xy @ (1, 1j)
        across = np.exp(-1j * np.angle(np.diff(outline)))[:, None]
        inner, outer = (places * across).imag, (outline * across).imag
        wide = max(
            (inner.max(axis=1) - outer.max(axis=1)).max(), (outer.min(axis=1) - inner.min(axis=1)).max()
        )
        skips = len(group) > 1 and np.abs(places - tips[:, None]).min(axis=1).max() > radius
        return bool(wide < _GENTLE_MISS and not skips)


def _overlapping(corners: list[Corner], radius: float) -> list[list[Corner]]:
    groups: list[list[Corner]] = []
    for corner in corners:
        if groups and corner.s - groups[-1][-1].s < corner.tangent(radius) + groups[-1][-1].tangent(radius):
            groups[-1].append(corner)
        else:
            groups.append([corner])
    return groups
