"""Samples along every line that has been driven, in tiles, so that a look-up costs the same at any size."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from off_road_tracking.maths import Array, Places

SPACING = 0.25  # m between samples
MOST_SAMPLES = 600_000  # 150 km; beyond it, the tiles that were driven longest ago go

SAMPLE = np.dtype(
    [
        ("x", "<f4"),
        ("y", "<f4"),
        ("course", "<f2"),  # the way of travel
        ("curvature", "<f2"),
        ("rig", "<u2"),  # which vehicle, tool and gear
        ("error", "<f2"),  # the lateral error that this ground causes, where nothing is done about it
        ("weight", "<f2"),  # how many visits that is the mean of
        ("grip", "<f2"),  # NaN where it is not estimated
        ("rocking", "<f2"),  # the roll less the slope's, by which the ground is known again
        ("visits", "<u2"),
    ]
)
Samples: TypeAlias = NDArray[np.void]
Key: TypeAlias = tuple[int, int]

_TILE = 8.0  # m
_BESIDE, _ASKEW, _BENT = 0.3, 0.15, 0.04  # m, rad and 1/m, within which a sample lies on a line
_COARSE = 3  # stations, between those from which the samples are measured


class Line(NamedTuple):
    """Stations `SPACING` apart."""

    travel: Array
    places: Places
    course: Array
    curvature: Array
    rig: NDArray[np.uint16]


def smoothed(values: Array, length: float) -> Array:
    """Of values at stations, by a Gaussian with this standard deviation in metres."""
    reach = min(math.ceil(3 * length / SPACING), (len(values) - 1) // 2)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * SPACING / length) ** 2)
    return np.convolve(values, kernel, "same") / np.convolve(np.ones(len(values)), kernel, "same")


class Found(NamedTuple):
    samples: Samples  # in the order of their travel
    travel: Array
    searched: Samples  # the whole of the tiles
    others: NDArray[np.bool_]  # which of those were not found

    def covers(self, travel: Array, reach: float = 0.8 * SPACING) -> NDArray[np.bool_]:
        """Whether each of these has a sample within `reach`: by default, one of its own."""
        return self.travel.searchsorted(travel + reach) > self.travel.searchsorted(travel - reach)


class GroundMap:
    """A tile is replaced and never changed, so a copy of `tiles` is a snapshot. The newest come last."""

    def __init__(self, samples: Samples | None = None) -> None:
        self.tiles: dict[Key, Samples] = {}
        self.size = self.changes = 0
        if samples is not None:
            self.put(_tiled(samples))

    def samples(self) -> Samples:
        return joined(list(self.tiles.values()))

    def along(self, line: Line) -> Found:
        coarse = slice(None, None, _COARSE)
        places, reach = line.places[coarse], _BESIDE + _COARSE * SPACING
        keys = list(
            {
                (math.floor((place.real + east) / _TILE), math.floor((place.imag + north) / _TILE))
                for place in places[::2].tolist()
                for east in (-2 * reach, 2 * reach)
                for north in (-2 * reach, 2 * reach)
            }
        )
        samples = joined([self.tiles[key] for key in keys if key in self.tiles])
        if not len(samples):
            return Found(samples, np.empty(0), samples, np.empty(0, bool))
        at = samples["x"] + 1j * samples["y"].astype(float) - places[0]
        rows = np.column_stack([at.real, at.imag, np.ones(len(at))])
        stations = places - places[0]
        # The nearest station is that with the largest p·s − |s|²/2.
        nearest = _COARSE * (rows @ [stations.real, stations.imag, -(np.abs(stations) ** 2) / 2]).argmax(
            axis=1
        )
        seen = (at + places[0] - line.places[nearest]) * np.exp(-1j * line.course[nearest])
        near = np.flatnonzero(np.abs(seen) < reach)
        chosen, travel = samples.take(near), line.travel[nearest[near]] + seen.real[near]
        station = np.rint((travel - line.travel[0]) / SPACING).astype(np.intp).clip(0, len(line.travel) - 1)
        seen = (at[near] + places[0] - line.places[station]) * np.exp(-1j * line.course[station])
        on = (np.abs(seen.imag) < _BESIDE) & (np.abs(seen.real) < 0.7 * SPACING)
        on &= np.cos(chosen["course"] - line.course[station]) > math.cos(_ASKEW)
        on &= (np.abs(chosen["curvature"] - line.curvature[station]) < _BENT) & (
            chosen["rig"] == line.rig[station]
        )
        travel = (line.travel[station] + seen.real)[on]
        order, rest = travel.argsort(), np.ones(len(samples), bool)
        rest[near[on]] = False
        return Found(samples.take(near[on][order]), travel[order], samples, rest)

    def rewrite(self, found: Found, samples: Samples) -> dict[Key, Samples]:
        """Puts `samples` in the place of those that were found. Gives what to `put` to undo it."""
        tiles = _tiled(joined([found.searched.compress(found.others), samples]))
        before = {key: self.tiles.get(key, samples[:0]) for key in tiles}
        self.put(tiles)
        return before

    def put(self, tiles: dict[Key, Samples]) -> None:
        self.changes += 1
        for key, tile in tiles.items():
            self.size += len(tile) - len(self.tiles.pop(key, ()))
            if len(tile):
                self.tiles[key] = tile
        while self.size > MOST_SAMPLES:
            self.size -= len(self.tiles.pop(next(iter(self.tiles))))


def joined(parts: list[Samples]) -> Samples:
    """numpy's own takes many times as long over records."""
    return np.frombuffer(b"".join([part.tobytes() for part in parts]), SAMPLE)


def _tiled(samples: Samples) -> dict[Key, Samples]:
    """In the order of each tile's last sample."""
    if not len(samples):
        return {}
    columns, rows = (np.floor(samples[axis] / _TILE).astype(np.int64) for axis in "xy")
    codes = (columns << 32) + rows
    order = codes.argsort(kind="stable")
    bounds = [0, *(np.flatnonzero(np.diff(codes[order])) + 1).tolist(), len(order)]
    spans = sorted(zip(order[np.array(bounds[1:]) - 1].tolist(), bounds, bounds[1:], strict=False))
    ordered = samples.take(order)
    return {(columns.item(last), rows.item(last)): joined([ordered[start:end]]) for last, start, end in spans}
