"""Measures what docs/paths.md states: the smoothing's error, and the cost of loading and following a path."""

import pathlib
import tempfile
import time
import tracemalloc

import numpy as np

from off_road_tracking import Config, Path
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose
from off_road_tracking.path.formats.writing import SUFFIXES, write_path
from off_road_tracking.path.stage import PathStage

SPACING = 0.25
FINE = 25  # true samples to each recorded point


def course(length, radius=8.0):
    """100 m rows joined by half circles, every centimetre, as x + iy."""
    step = SPACING / FINE
    s = np.arange(0.0, length, step)
    row, along = np.divmod(s + 50, 100 + np.pi * radius)
    curvature = (along > 100) * (-1) ** row / radius
    return np.cumsum(np.exp(1j * np.cumsum(curvature) * step)) * step


def recording(true, noise, seed=0):
    x, y = np.random.default_rng(seed).normal(0.0, noise, (2, len(true[::FINE])))
    return Path.from_xy(true[::FINE].real + x, true[::FINE].imag + y, 2.0, frame=LocalFrame(45.0, 3.0))


def smoothing():
    print("bend radius, noise: mean and largest distance from the true line")
    for radius in (8.0, 3.0):
        true = course(500.0, radius)
        for noise in (0.0, 0.01):
            errors = []
            for seed in range(5):
                curve, s = recording(true, noise, seed).sections[0], 0.0
                for place in true[:-FINE:20]:
                    s, lateral, *_ = curve.project(place.real, place.imag, s)
                    errors.append(1000 * abs(lateral))
            print(f"  {radius:g} m, {1000 * noise:g} mm: {np.mean(errors):.1f} mm, {max(errors):.1f} mm")


def load(file):
    return PathStage(Config(), Path.load(file))


def cost(folder):
    print("length, format: CPU time to load and smooth, CPU time of a cycle")
    for length, suffixes in ((100, [".csv"]), (10_000, [".csv"]), (100_000, SUFFIXES)):
        path = recording(course(length), 0.01)
        for suffix in suffixes:
            file = folder / f"{length}{suffix}"
            write_path(path, file, cruise=2.0)
            start = time.process_time()
            stage = load(file)
            loading = time.process_time() - start
            poses = [Pose(0.0, *row, speed=2.0) for row in stage.path.poses(0.05)[:1900].tolist()]
            start = time.process_time()
            for pose in poses:
                stage.update(pose, True)
            cycle = (time.process_time() - start) / len(poses)
            print(f"  {length / 1000:g} km, {suffix}: {loading:.2f} s, {1e6 * cycle:.0f} µs")
        if length > 100:
            tracemalloc.start()
            load(folder / f"{length}.csv")
            print(f"  {length / 1000:g} km, .csv: at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
            tracemalloc.stop()


if __name__ == "__main__":
    smoothing()
    with tempfile.TemporaryDirectory() as scratch:
        cost(pathlib.Path(scratch))
