"""The smoothing's error, and the cost of loading and following a path."""

import pathlib
import tempfile
import time
import tracemalloc

import numpy as np

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.resources import machine
from off_road_tracking.bench.scope import Scope
from off_road_tracking.config import Config
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose
from off_road_tracking.path import Path
from off_road_tracking.path.saving import SUFFIXES, write_path
from off_road_tracking.path.stage import PathStage

_SPACING = 0.25  # m between recorded points
_FINE = 25  # true samples to each recorded point
_NOISE = 0.01  # m


def measure(scope: Scope) -> Findings:
    smoothing = [
        [f"{radius:g} m", *(_smoothing_error(radius, noise, scope.seeds) for noise in (0.0, _NOISE))]
        for radius in (8.0, 3.0)
    ]
    with tempfile.TemporaryDirectory() as folder:
        costs = [
            _cost(pathlib.Path(folder, f"{length}{suffix}"), length)
            for length, suffixes in ((100, [".csv"]), (10_000, [".csv"]), (100_000, SUFFIXES))
            for suffix in suffixes
        ]
    return Findings(
        {
            "smoothing": Table(
                ["Radius of the bends", "Clean points (mm)", "10 mm of noise (mm)"], smoothing
            ),
            "path_cost": Table(
                [machine(), "Load and smooth (s)", "Peak memory (MB)", "One cycle (ms)"], costs
            ),
        }
    )


def _true_rows(length: float, radius: float = 8.0) -> np.ndarray:
    """100 m rows joined by half circles, every centimetre, as x + iy."""
    step = _SPACING / _FINE
    row, along = np.divmod(np.arange(0.0, length, step) + 50, 100 + np.pi * radius)
    curvature = (along > 100) * (-1) ** row / radius
    return np.cumsum(np.exp(1j * np.cumsum(curvature) * step)) * step


def _recording(true: np.ndarray, noise: float, seed: int = 0) -> Path:
    points = true[::_FINE]
    x, y = np.random.default_rng(seed).normal(0.0, noise, (2, len(points)))
    return Path.from_xy(points.real + x, points.imag + y, 2.0, frame=LocalFrame(45.0, 3.0))


def _smoothing_error(radius: float, noise: float, seeds: int) -> str:
    true, errors = _true_rows(500.0, radius), []
    for seed in range(seeds):
        curve, s = _recording(true, noise, seed).sections[0], 0.0
        for place in true[:-_FINE:20]:
            s, lateral, *_ = curve.project(place.real, place.imag, s)
            errors.append(1000 * abs(lateral))
    return f"{np.mean(errors):.1f} / {max(errors):.0f}"


def _cost(file: pathlib.Path, length: float) -> list[str]:
    write_path(_recording(_true_rows(length), _NOISE), file, cruise=2.0)
    start = time.process_time()
    stage = PathStage(Config(), Path.load(file))
    loading = time.process_time() - start
    assert stage.path
    poses = [Pose(0.0, x, y, heading, speed=2.0) for x, y, heading in stage.path.poses(0.05)[:1900].tolist()]
    start = time.process_time()
    for pose in poses:
        stage.update(pose, True)
    cycle = (time.process_time() - start) / len(poses)
    peak = f"{_peak_megabytes(file):.0f}" if file.suffix == ".csv" else ""
    return [f"{length / 1000:g} km, `{file.suffix}`", f"{loading:.2f}", peak, f"{1000 * cycle:.2f}"]


def _peak_megabytes(file: pathlib.Path) -> float:
    tracemalloc.start()
    try:
        PathStage(Config(), Path.load(file))
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
