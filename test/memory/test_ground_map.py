"""The map of samples, and its file."""

import io
import math
import zipfile

import numpy as np
import pytest

from off_road_tracking import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.memory import ground_map
from off_road_tracking.memory.ground_map import SAMPLE, SPACING, GroundMap, Line
from off_road_tracking.memory.recall import recall
from off_road_tracking.memory.store import DamagedError, Stored, read_memory, write_memory

FRAME = LocalFrame(45.76, 3.11, 400.0)


def line(start=0j, course=0.0, curvature=0.0, rig=0, length=30.0):
    travel = np.arange(0.0, length, SPACING)
    courses = course + curvature * travel
    steps = SPACING * np.exp(1j * (courses + curvature * SPACING / 2))
    return Line(
        travel, start + steps.cumsum() - steps, courses, curvature + 0 * travel, np.full(len(travel), rig)
    )


def samples_on(driven):
    samples = np.zeros(len(driven.travel), SAMPLE)
    samples["x"], samples["y"], samples["curvature"] = (
        driven.places.real,
        driven.places.imag,
        driven.curvature,
    )
    samples["course"], samples["error"] = np.angle(np.exp(1j * driven.course)), driven.travel / 100
    samples["weight"], samples["grip"] = 1, np.nan
    return samples


@pytest.mark.parametrize(
    ("course", "curvature"), [(0.0, 0.0), (math.pi, 0.0), (0.8, 0.0), (2.0, 0.2), (-1.0, -0.1)]
)
def test_a_line_finds_its_own_samples_and_those_just_beside_it(course, curvature):
    start = -8.0 + 16j  # on the corner of a tile
    ground = GroundMap(samples_on(line(start, course, curvature)))
    found = ground.along(line(start + 0.15j * np.exp(1j * course), course, curvature))
    assert len(found.travel) > 115 and 100 * found.samples["error"] == pytest.approx(found.travel, abs=0.35)


@pytest.mark.parametrize(
    "other",
    [line(0.5j), line(30 + 0j, math.pi), line(10 - 10j, math.pi / 2), line(rig=1), line(curvature=0.1)],
)
def test_another_row_way_rig_or_bend_finds_none(other):
    assert not len(GroundMap(samples_on(line())).along(other).travel)


def test_the_ground_that_was_driven_longest_ago_goes_first(monkeypatch):
    monkeypatch.setattr(ground_map, "MOST_SAMPLES", 260)
    ground = GroundMap()
    for row in (0j, 20j, 0j, 40j):
        ground.rewrite(ground.along(line(row)), samples_on(line(row)))
    kept = [len(ground.along(line(row)).travel) for row in (0j, 20j, 40j)]
    assert kept == [120, 0, 120] and ground.size == 240


@pytest.fixture
def file(tmp_path):
    write_memory(Stored(FRAME, samples_on(line()), np.ones((30, 3))), tmp_path / "ground.npz")
    return tmp_path / "ground.npz"


def test_it_is_read_back_in_any_frame(file):
    elsewhere = LocalFrame(45.77, 3.2, 380.0)
    moved = read_memory(file).in_frame(elsewhere).samples
    x, y = elsewhere.to_local(*FRAME.to_geodetic(line().places.real, line().places.imag))
    assert np.abs(moved["x"] - x + 1j * (moved["y"] - y)).max() < 0.002
    assert moved["course"][0] == pytest.approx(math.atan2(y[-1] - y[0], x[-1] - x[0]), abs=1e-4)


def test_no_damage_to_it_goes_unnoticed(file):
    whole, sound = file.read_bytes(), read_memory(file)
    for place in range(1, len(whole), 37):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            file.write_bytes(damaged)
            try:
                stored = read_memory(file)
            except DamagedError:
                continue
            assert stored.samples.tobytes() == sound.samples.tobytes() and stored.frame == FRAME


def test_a_later_version_is_not_taken_for_damage(file):
    np.save(version := io.BytesIO(), 2)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("version.npy", version.getvalue())
    with pytest.raises(InputError, match="version 2, of a later release") as refusal:
        read_memory(file)
    assert not isinstance(refusal.value, DamagedError)


def test_a_tool_that_switches_a_little_earlier_or_later_leaves_no_hole():
    driven = line()
    samples = samples_on(driven)
    samples["error"], samples["visits"], samples["rig"] = 0.1, 1, driven.travel > 10
    for switch in (9.4, 10.6):
        recalled = recall(GroundMap(samples), driven._replace(rig=driven.travel > switch), 2.0)
        assert recalled.visits.min() == 1 and recalled.error == pytest.approx(0.1, abs=0.002)


def test_another_kind_of_file_is_not_taken_for_damage(tmp_path):
    (tmp_path / "field.csv").write_text("x,y\n0,0\n")
    np.savez(tmp_path / "yields.npz", tonnes=[7.5])
    for file in tmp_path.iterdir():
        with pytest.raises(InputError, match="is not a memory of the ground") as refusal:
            read_memory(file)
        assert not isinstance(refusal.value, DamagedError)
