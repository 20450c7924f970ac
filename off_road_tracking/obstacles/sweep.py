"""The ground that body and tool are about to sweep, and how near it passes to each of some places."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.field.stopping import STEP, Track, hitch_angles
from off_road_tracking.maths import Array, Places
from off_road_tracking.messages import Pose
from off_road_tracking.obstacles.gaps import gaps

_FACE, _FACE_DEPTH = 0.6, 0.15  # m each way along a face, and into it, over which it is averaged
_LONG = 0.45  # m that a face must run on each way, as that of no person does
_MOST_NOISE = 0.08  # m
_MOST_AVERAGED = 200  # places; the nearest come first


class Sweep(NamedTuple):
    near: NDArray[np.intp]  # of the places, those that it passes
    travel: Array  # to each pose
    gap: NDArray[np.float32]  # near × pose


@lru_cache(maxsize=2)
def swept_shape(config: Config) -> Footprint:
    """No box is so thin that a point could slip between two poses."""
    footprint = Footprint.of(config)
    padding = np.maximum(STEP - (footprint.boxes[:, 1] - footprint.boxes[:, 0]), 0.0) / 2
    return replace(footprint, boxes=footprint.boxes + np.outer(padding, [-1, 1, 0, 0]))


def sweep(config: Config, pose: Pose, track: Track, places: Places, within: float) -> Sweep:
    """Its poses are so close that no corner leaps. Gaps are exact up to `within`."""
    footprint, angle, steps = (
        swept_shape(config),
        hitch_angles(config, pose, track),
        np.arange(len(track.places)),
    )
    reach = footprint.reach + within + _FACE_DEPTH + 3 * STEP
    near = np.flatnonzero(np.abs(places[:, None] - track.places[::4]).min(axis=1) < reach)
    moves = np.abs(np.diff(footprint.placed(*track, angle), axis=0)).max(axis=(1, 2))
    moved = np.append(0.0, np.cumsum(moves + 1e-9))
    at = np.interp(np.linspace(0.0, moved[-1], max(round(moved[-1] / STEP), 1) + 1), moved, steps)
    poses = np.interp(at, steps, track.places), np.interp(at, steps, track.heading)
    gap = gaps(footprint, places[near], *poses, None if angle is None else np.interp(at, steps, angle))
    gap += _noise(places[near], gap.min(axis=1), within)[:, None]
    return Sweep(near, STEP * at, gap)


def _noise(places: Places, least: NDArray[np.float32], within: float) -> Array:
    """How far each place stands out from a long face beside the track. Of many returns, some always do."""
    noise, passed = np.zeros(len(places)), np.flatnonzero((least > 0) & (least < within + _FACE_DEPTH))
    asked = passed[least[passed].argsort()[:_MOST_AVERAGED]]
    asked = asked[least[asked] < within]
    if not len(asked):
        return noise
    offsets, deeper = places[passed] - places[asked, None], least[passed] - least[asked, None]
    on_face = (np.abs(offsets) < _FACE) & (np.abs(deeper) < _FACE_DEPTH)
    offsets = np.where(on_face, offsets, 0.0)
    along = (offsets * np.exp(-0.5j * np.angle((offsets * offsets).sum(axis=1)))[:, None]).real
    is_long = np.minimum(along.max(axis=1), -along.min(axis=1)) > _LONG
    noise[asked] = is_long * np.clip((deeper * on_face).sum(axis=1) / on_face.sum(axis=1), 0.0, _MOST_NOISE)
    return noise
