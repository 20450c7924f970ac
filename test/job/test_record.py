"""Progress, gaps and the export, against what the vehicle truly did."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.job_rig import FRAME, Robot, field_file, row_file

from off_road_tracking.cli.main import main
from off_road_tracking.messages import Fix

WORK = 52.0  # m of the row


def started(folder, settings=None):
    robot = Robot(folder, {"tool.position": (-1.0, 0.0), **(settings or {})})
    robot.make("=Top <b>", row_file(folder), field_file(folder))
    return robot


def test_area_and_time_left_are_those_that_it_then_takes(tmp_path):
    robot = started(tmp_path, {"tool.on_lag": 0.6, "tool.off_lag": 0.3})
    before, t = robot.order("show"), robot.status.t
    assert (before["area_left"], before["share_done"]) == (pytest.approx(3 * WORK, abs=0.2), 0)
    robot.drive(31)
    half = robot.order("show")
    assert half["area_done"] == pytest.approx(3 * 26, abs=7)
    assert half["area_done"] + half["area_left"] == pytest.approx(3 * WORK, rel=0.01)
    robot.run(60, lambda status: status.state == "finished")
    robot.run(1)
    done = robot.order("show")
    assert before["time_left"] == pytest.approx(robot.status.t - t, rel=0.1)
    assert (done["finished"], done["gaps"], done["area_left"], done["time_left"]) == (True, 0, 0, 0)
    assert done["area_done"] == pytest.approx(3 * WORK, rel=0.01)
    robot.cut()


def test_the_gap_of_an_rtk_outage_is_recorded_worked_and_exported(tmp_path, capsys):
    robot = started(tmp_path, {"safety.resume_within": 60.0, "speed.cruise": 3.0})
    robot.drive(15)
    end = robot.status.t + 8
    robot.loop.disturb = lambda each: (
        replace(each, sigma=0.5) if isinstance(each, Fix) and each.t < end else each
    )
    robot.run(8, lambda status: not status.work)
    lifted = robot.loop.vehicle.x
    robot.run(20, lambda status: status.work)
    bare = robot.loop.vehicle.x - lifted
    robot.run(1.5)
    robot.tracker.pause()
    robot.run(6)
    shown = robot.order("show")
    assert bare > 2 and (shown["gaps"], shown["gap_length"]) == (1, pytest.approx(bare, abs=0.3))

    def export(out, *more):
        folder = f"--set=dashboard.folder={tmp_path}"
        status = main(["job", "export", "=Top <b>", str(tmp_path / out), folder, "--json", *more])
        said = capsys.readouterr()
        return said.err if status else json.loads(said.out)

    export("before")
    gap, stop, pause = json.loads((tmp_path / "before/gaps_and_stops.geojson").read_text())["features"]
    assert FRAME.to_local(*gap["geometry"]["coordinates"][0][::-1]) == pytest.approx((lifted - 1, 0), abs=0.3)
    assert "float" in stop["properties"]["reason"] and pause["properties"]["kind"] == "pause"
    page = (tmp_path / "before/report.html").read_text()
    assert "=Top &lt;b&gt;" in page and "float" in page and "<script" not in page

    left_at = robot.status.s
    assert "1 gap" in robot.order("fill_gaps")
    robot.drive()
    robot.run(1)
    assert (
        robot.status.s == pytest.approx(left_at, abs=0.5) and robot.order("show")["gaps"] == 0
    )  # on the plan again
    robot.drive()
    robot.run(1)
    figures = export("after")
    assert (figures["gaps"], figures["area_done"]) == (0, pytest.approx(3 * WORK, rel=0.01))
    assert figures["area_done"] == pytest.approx(robot.order("show")["area_done"], rel=1e-3)
    assert 1.5 < figures["overlap"] < 6 and figures["mean_error"] < 0.03
    (feature,) = json.loads((tmp_path / "after/worked.geojson").read_text())["features"]
    ground = shapely.geometry.shape(feature["geometry"])
    assert ground.is_valid and ground.geoms[0].exterior.is_ccw
    rows = list(csv.DictReader((tmp_path / "after/track.csv").read_text().splitlines()))
    x, _ = FRAME.to_local(*np.array([[row["latitude"], row["longitude"]] for row in rows], float).T)
    working = np.array([row["work"] == "1" for row in rows])
    assert x[working].min() == pytest.approx(4, abs=0.3) and rows[0]["time"].startswith("2027-01-15T08:00")
    for line in json.loads((tmp_path / "after/track.geojson").read_text())["features"]:
        about = line["properties"]
        assert len(about["coordTimes"]) == len(about["errors"]) == len(line["geometry"]["coordinates"])

    assert "exists already" in export("after") and "no run 2" in export("one.csv", "--run=2")
    robot.order("again")
    robot.apply({"path.file": row_file(tmp_path, 30, "short.csv"), "tool.width": 1.0})
    robot.run(0.1)
    assert {**export("first.csv", "--run=1"), "files": None} == {**figures, "files": None}
    assert (
        export("new.zip")["area_done"] == 0
        and export("old.html", "--run=1")["area_done"] == figures["area_done"]
    )
    robot.cut()


def test_a_job_with_nothing_in_it_is_shown_and_exported(tmp_path, capsys):
    robot = Robot(tmp_path)
    robot.make("Empty", width=0)
    robot.cut()
    for words in (["show"], ["list"], ["export", "Empty", str(tmp_path / "out")]):
        assert main(["job", *words, f"--set=dashboard.folder={tmp_path}"]) == 0
        assert "Empty" in capsys.readouterr().out
    assert json.loads((tmp_path / "out/worked.geojson").read_text())["features"] == []
