"""Clean curvature from noisy points.

A lightly smoothed guide is laid through the points. The curve is the guide moved sideways by e(s), which
minimises

    Σ (e − d)² / σ²  +  ∫ κ′² / q(s) ds,        κ = κ_guide + e″ + κ_guide²·e

where d is each point's offset from the guide and σ the noise measured in the points. Straights and arcs
of any radius cost nothing. q(s), how freely the curvature may change, is re-estimated from the last
solution: it shrinks along straights and arcs, and grows at the joins between them, which so stay sharp.
"""

import math

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from off_road_tracking.formats.points import LEG, distances, positions, steps
from off_road_tracking.maths import Array
from off_road_tracking.path.curve import Curve

_MIN_NOISE = 0.003  # m; no vehicle follows finer detail
_LONGEST = 6.0  # m; the smoothing length along straights and arcs
_FIRST = 0.7  # m; that of the first round, for 1 cm of noise
_SHORTEST = 0.5  # m; that at a join, for 1 cm of noise
_WINDOW = 2.0  # m over which a change of curvature frees its neighbours
_FREEDOM = 1.5  # at 1, a gradual bend breaks up into arcs; at 4, noise passes for joins
_TUBE = 0.012  # m that the curve may stray from the points, beyond their noise
_MAX_WEIGHT = 30.0  # the most by which the points' weight grows where the curve leaves that tube
_LONG_LEG, _LEG_END = 300.0, 60.0  # m; nothing is felt that far into a straight
_ROUNDS = 8
_LARGEST_CELL, _GRID_SAMPLE = 0.3, 20_000  # m; points
_GRID_SCATTER = 0.3  # of a cell: that of rounding, 1 / √12


def measure_noise(xy: Array) -> float:
    """The points' sideways scatter, from how far each lies off the cubic through its four neighbours."""
    along = distances(xy)
    middle = np.arange(2, len(xy) - 2, 1 + len(xy) // 20_000)
    neighbours = middle + np.array([[-2], [-1], [1], [2]])
    dense = (np.abs(np.diff(along[neighbours], axis=0)) < [[LEG], [2 * LEG], [LEG]]).all(axis=0)
    middle, neighbours = middle[dense], neighbours[:, dense]
    if len(middle) < 8:
        return 0.0
    at = along[neighbours] - along[middle]
    weights = np.array([math.prod(at[j] / (at[j] - at[i]) for j in range(4) if j != i) for i in range(4)])
    place = xy @ (1, 1j)
    miss = (weights * (place[neighbours] - place[middle])).sum(axis=0)
    sideways = (miss * np.exp(-1j * np.angle(place[middle + 2] - place[middle - 2]))).imag
    return float(np.median(np.abs(sideways) / np.sqrt(1 + (weights**2).sum(axis=0))) / 0.6745)


def grid_noise(xy: Array) -> float:
    """The scatter of a line that steps from cell to neighbouring cell; 0 for any other.

    Most of its points lie in line with their neighbours, so `measure_noise` sees none.
    """
    moves = np.diff(xy[:_GRID_SAMPLE] @ (1, 1j))[1:-1]  # a planner's two ends may be exact
    moves = moves[np.abs(moves) > 1e-6]
    if len(moves) < 4:
        return 0.0
    unit = moves[np.abs(moves).argmin()]
    cells = moves / unit
    whole = cells.round()
    if abs(unit) > _LARGEST_CELL or np.abs(cells - whole).max() > 0.01 or np.abs(whole).max() > 1.5:
        return 0.0
    stairs = np.count_nonzero(np.abs(np.abs(np.angle(whole[1:] / whole[:-1])) - math.pi / 4) < 0.01)
    return float(abs(unit)) * _GRID_SCATTER if stairs >= 2 else 0.0


def smooth(xy: Array, noise: float) -> tuple[Array, Array]:
    """Close samples of the smooth curve, and how far along the points each one lies."""
    (legs,) = np.nonzero(steps(xy) > _LONG_LEG)
    if not len(legs):
        return _smoothed(xy, noise)
    # Smoothing leaves the middle of a long leg as it is, so that is cut out and put back afterwards.
    lengths = steps(xy)[legs]
    cuts = (xy[legs + 1] - xy[legs]) * (1 - 2 * _LEG_END / lengths)[:, None]
    shifts = np.zeros_like(xy)
    shifts[legs + 1] = cuts
    shortened = xy - np.cumsum(shifts, axis=0)
    samples, along = _smoothed(shortened, noise)
    table = np.column_stack([samples, along])
    pieces = np.split(table, along.searchsorted(distances(shortened)[legs] + _LEG_END))
    moves = np.cumsum(np.column_stack([cuts, lengths - 2 * _LEG_END]), axis=0)
    parts = pieces[:1]
    for piece, move in zip(pieces[1:], moves, strict=True):
        last, piece = parts[-1][-1], piece + move
        parts += [np.linspace(last, piece[0], round((piece[0, 2] - last[2]) / along[1]) + 1)[1:-1], piece]
    table = np.vstack(parts)
    return table[:, :2], table[:, 2]


def _smoothed(xy: Array, noise: float) -> tuple[Array, Array]:
    noise = max(noise, _MIN_NOISE)
    xy, along = _legs_filled(xy)
    spacing = along[-1] / (len(along) - 1)
    count = max(math.ceil(along[-1] / min(max(spacing, 0.1), 0.25)), 6) + 1
    grid = _Grid(along, count)
    nodes = np.linspace(0.0, along[-1], count)
    guide = _guide(grid, xy, positions(xy, along, nodes), noise, spacing)
    curve = Curve.through(*guide.T)
    normal = np.column_stack([-np.sin(curve.heading), np.cos(curve.heading)])
    sagitta = grid.read(curve.curvature) * grid.share * (1 - grid.share) * grid.step**2 / 2
    offsets = sum((xy[:, k] - grid.read(guide[:, k])) * grid.read(normal[:, k]) for k in (0, 1)) + sagitta
    return guide + _shift(grid, curve, offsets, noise, spacing)[:, None] * normal, nodes


class _Grid:
    """Evenly spaced nodes, between which the points lie."""

    def __init__(self, along: Array, count: int) -> None:
        self.count, self.step = count, along[-1] / (count - 1)
        self.cell = np.minimum((along / self.step).astype(int), count - 2)
        self.share = along / self.step - self.cell

    def read(self, values: Array) -> Array:
        """The nodes' values at the points."""
        return values[self.cell] * (1 - self.share) + values[self.cell + 1] * self.share

    def gather(self, values: Array) -> Array:
        """The transpose of `read`."""
        return self._sum(values * (1 - self.share), 0) + self._sum(values * self.share, 1)

    def bands(self, weight: Array) -> Array:
        """The points' part of the normal equations, as a lower banded matrix."""
        bands = np.zeros((4, self.count))
        bands[0] = self._sum(weight * (1 - self.share) ** 2, 0) + self._sum(weight * self.share**2, 1)
        bands[1] = self._sum(weight * self.share * (1 - self.share), 0)
        return bands

    def _sum(self, values: Array, shift: int) -> Array:
        return np.bincount(self.cell + shift, values, self.count).astype(float, copy=False)


def _solve(bands: Array, rhs: Array, stencil: list[Array], base: Array, stiffness: Array) -> Array:
    """Adds Σ stiffness·(base + stencil * e)² to the points' normal equations, and solves them for e."""
    bands, rhs, rows = bands.copy(), rhs.copy(), len(base)
    for i in range(4):
        weighted = stiffness * stencil[i]
        rhs[i : i + rows] -= weighted * base
        for j in range(i, 4):
            bands[j - i, i : i + rows] += weighted * stencil[j]
    bands[0] *= 1 + 1e-14  # rounding must not make it indefinite
    return solveh_banded(bands, rhs, overwrite_ab=True, overwrite_b=True, lower=True, check_finite=False)


def _legs_filled(xy: Array) -> tuple[Array, Array]:
    """With points along every leg, which hold it straight."""
    along, step = distances(xy), steps(xy)
    parts = np.where((step > LEG) | (len(xy) < 3), np.ceil(step / 0.25).astype(int) + 1, 1)
    index = np.append(0.0, np.cumsum(parts))
    filled = np.interp(np.arange(index[-1] + 1), index, along)
    return positions(xy, along, filled), filled


def _guide(grid: _Grid, xy: Array, polyline: Array, noise: float, spacing: float) -> Array:
    reach = 0.35 * (noise / 0.01) ** 0.4
    stiffness = np.full(grid.count - 3, (reach / grid.step) ** 6 * grid.step / spacing)
    stencil = [np.full(grid.count - 3, value) for value in (-1.0, 3.0, -3.0, 1.0)]
    bands = grid.bands(np.ones(len(xy)))
    columns = [
        line + _solve(bands, grid.gather(data - grid.read(line)), stencil, np.diff(line, 3), stiffness)
        for data, line in zip(xy.T, polyline.T, strict=True)
    ]
    return np.column_stack(columns)


def _shift(grid: _Grid, guide: Curve, offsets: Array, noise: float, spacing: float) -> Array:
    """e(s), by iteratively reweighted least squares."""
    ds = np.maximum(np.diff(guide.s), 0.2 * grid.step)
    middle = (ds[:-1] + ds[1:]) / 2
    behind, ahead = 1 / (ds[:-1] * middle), 1 / (ds[1:] * middle)
    own = guide.curvature[1:-1] ** 2 - behind - ahead
    stencil = [-behind[:-1], behind[1:] - own[:-1], own[1:] - ahead[:-1], ahead[1:]]
    base = np.diff(guide.curvature[1:-1])

    # The variance of the change of curvature from node to node that smooths over a given length.
    unit = noise**2 * spacing * grid.step
    least = unit / min(_LONGEST, 60 * grid.step) ** 6
    first, most = (unit / length**6 * (0.01 / noise) ** 2 for length in (_FIRST, _SHORTEST))
    variance = np.full(len(base), first)
    window = 2 * round(_WINDOW / grid.step / 2) + 1
    averaged = 2 * round(0.5 / spacing) + 1
    tube = _TUBE + 2 * max(noise - _MIN_NOISE, 0.0) / math.sqrt(averaged)
    weight = np.full(len(offsets), noise**-2)
    for _ in range(_ROUNDS):
        shift = _solve(grid.bands(weight), grid.gather(weight * offsets), stencil, base, 1 / variance)
        change = base + sum(part * shift[i : i + len(base)] for i, part in enumerate(stencil))
        variance = least + np.clip(_FREEDOM * uniform_filter1d(change**2, window), 0.0, most)
        stray = np.abs(uniform_filter1d(offsets - grid.read(shift), averaged)) / tube
        weight *= np.clip(maximum_filter1d(stray, averaged), 1.0, 2.0) ** 3
        np.minimum(weight, _MAX_WEIGHT * noise**-2, out=weight)
    return shift
