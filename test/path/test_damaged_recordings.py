"""A table that was cut off, and a car's recording with a coarse fix."""

import numpy as np
import pytest

from off_road_tracking import Path
from off_road_tracking.formats.reading import read_points


@pytest.mark.parametrize("row", ["{0:.8f},{1:.8f}", "{0!r},{1!r}", "12:00,{0:.7f},{1:.7f},381.2,4"])
def test_a_table_that_is_cut_anywhere_in_its_last_line_has_no_point_out_of_place(tmp_path, row):
    places = [(45.761234567 + 7.1234567e-5 * i, 3.118765432 + 3.7654321e-5 * i) for i in range(6)]
    head = "time,lat,lon,alt,fix" if row.startswith("12") else "lat,lon"
    lines = [head, *(row.format(*place) for place in places)]
    (file := tmp_path / "p.csv").write_text("\n".join(lines))
    whole = read_points(file)
    assert len(whole.xy) == 6 and not whole.notes
    for kept in range(1, len(lines[-1])):
        file.write_text("\n".join([*lines[:-1], lines[-1][:kept]]))
        points = read_points(file)
        assert points.xy == pytest.approx(whole.xy[: len(points.xy)], abs=0.01), lines[-1][:kept]
        assert len(points.xy) == 6 or "line 7" in points.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0\n10.5,2.25\n20.5,3.5\n30,5",
        "lat,lon\n45.76,3.11\n45.7601,3.1102\n45.7602,3.1103\n45.761,3.111",
    ],
)
def test_a_table_written_by_hand_keeps_its_last_line(tmp_path, text):
    (tmp_path / "p.csv").write_text(text)
    assert len(read_points(tmp_path / "p.csv").xy) == 4


@pytest.mark.parametrize("seed", range(12))
def test_a_fix_that_wanders_at_each_halt_reverses_nothing_and_the_longest_gap_is_named(seed):
    rng, s = np.random.default_rng(seed), []
    for leg in range(6):
        s += [*(400 * leg + 200 * (1 - np.cos(np.linspace(0, np.pi, 200)))), *[400 * (leg + 1)] * 60]
    s = np.array(s[:-60])
    halted = np.append(False, np.diff(s) == 0)
    wander = (
        rng.normal(0, 1.2, (len(s), 2)) if seed % 2 else np.cumsum(rng.normal(0, 0.3, (len(s), 2)), axis=0)
    )
    wander -= wander[np.maximum.accumulate(np.where(halted, 0, np.arange(len(s))))] * (seed % 2 == 0)
    xy = (
        np.column_stack([s, 40 * np.sin(s / 300)])
        + rng.normal(0, 0.01, (len(s), 2))
        + wander * halted[:, None]
    )
    lost = [
        (start < s) & (s < start + size)
        for start, size in ((30, 17), (500, 40), (900, 193), (1350, 60), (1700, 30))
    ]
    path = Path.from_xy(*xy[~np.any(lost, axis=0)].T)
    gaps = [note for note in path.notes if "gap" in note]
    assert [section.direction for section in path.sections] == [1] and path.length == pytest.approx(
        2410, abs=15
    )
    assert gaps[0].startswith("a gap of 19") and "longest of" in gaps[-1]
