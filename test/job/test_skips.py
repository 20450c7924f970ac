"""The gaps of a job on passes."""

import json

import numpy as np
import pytest

from off_road_tracking import Config
from off_road_tracking.job.export import export
from off_road_tracking.job.folder import Job
from off_road_tracking.job.ground import Ground
from off_road_tracking.job.record import Record
from off_road_tracking.job.recording import Recording
from off_road_tracking.job.skips import Skips
from off_road_tracking.job.track import as_rows
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import FIELD

CONFIG = Config().updated({"guidance.width": 3.0})


def by_hand(*passes, aligned_after=0.0):
    """Each is its y, and the x at which the switch closes and opens."""
    recording, rows, t = Recording(), [], 0.0
    for y, first, last in passes:
        for x in np.append(np.arange(first, last, 0.1), [last, last]).tolist():
            t, heading = t + 0.05, 0.0 if x >= first + aligned_after else None
            status = Status(t, x=x, y=y, heading=heading, speed=2.0, work=x < last)
            rows += recording.feed(CONFIG, FIELD, status, t, 0)[0]
    return as_rows(rows)


@pytest.mark.parametrize(
    ("passes", "areas"),
    [
        ([(0, 0, 200), (3.04, 0, 200), (9, 0, 150)], []),
        ([(0, 0, 200), (3.4, 0, 200)], [80.0]),
        ([(0, 0, 200), (3.4, 0, 200), (1.7, 0, 150)], [20.0]),
        ([(0, 0, 99), (0, 100, 200), (3, 0, 200)], [3.0]),
    ],
    ids=["a pass left for later", "a strip", "a strip mostly worked over", "a break"],
)
def test_narrow_bare_ground_between_worked_ground_is_a_gap(passes, areas):
    ground, skips = Ground(FIELD), Skips()
    for rows in np.array_split(by_hand(*passes), 40):
        skips.update(ground.extend(rows), 3.0)
    assert [each.area for each in skips.shapes] == pytest.approx(areas, rel=0.05)


def test_the_metre_before_the_heading_is_known_is_recorded():
    assert Ground(FIELD).extend(by_hand((0, 0, 10), aligned_after=1.5)).shape().area == pytest.approx(
        30.6, abs=0.1
    )


def test_the_export_has_them(tmp_path):
    job = Job(tmp_path, settings={"guidance.width": 3.0})
    job.track_file().write_bytes(by_hand((0, 0, 50), (3.5, 0, 50)).tobytes())
    record = Record.of(job, CONFIG)
    assert (record.figures["gaps"], record.figures["gap_length"]) == (1, pytest.approx(50, abs=0.5))
    export(record, tmp_path / "out")
    (gap,) = json.loads((tmp_path / "out" / "gaps_and_stops.geojson").read_text())["features"]
    assert gap["properties"]["area"] == pytest.approx(25, abs=0.5)
    assert "between passes" in (tmp_path / "out" / "report.html").read_text()
