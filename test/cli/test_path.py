import json
import os
from dataclasses import replace

import numpy as np
import pytest
from pynmeagps import GET, NMEAMessage
from support.path_shapes import FRAME, misses

from off_road_tracking import Config, Path
from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.cli.main import main
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.receiver import Epoch


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `path …` in an empty folder, and gives its JSON, or its message if it refused."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ab.csv").write_text("x,y\n0,0\n30,0\n")

    def run(line):
        status = main(["path", *line.split(), "--json"])
        out, err = capsys.readouterr()
        assert (status, err.count("\n")) in ((0, 0), (2, 1))
        return err if status else json.loads(out)

    return run


def test_info_says_where_this_vehicle_cannot_follow_and_draws_it(command, tmp_path, capsys):
    (tmp_path / "u.csv").write_text("x,y,path_name\n0,0,<b>$\\frac{$\n20,0\n20,5.8\n0,5.8\n")
    assert command("info u.csv --config four_wheel_steer")["too_tight"] == []
    info = command("info u.csv --config tractor --plot u.svg")
    assert info["sections"] == 1 and 42 < info["length"] < 45 and info["tightest_radius"] < 3.1
    assert all(16 < bend["start"] < bend["end"] < 27 for bend in info["too_tight"]) and info["too_tight"]
    assert "<b>" not in (tmp_path / "u.svg").read_text()
    main(["path", "info", "u.csv", "--config", "tractor"])
    assert "too tight  1" in capsys.readouterr().out


def test_convert_needs_an_origin_for_a_map_format_and_never_overwrites_unasked(command, tmp_path):
    assert "map.origin" in command("convert ab.csv ab.gpx")
    assert command("convert ab.csv ab.gpx --set map.origin=45,3,0")["length"] == 30
    assert "--force" in command("convert ab.gpx ab.csv")
    assert (tmp_path / "ab.csv").read_text().startswith("x,y\n")
    assert command("convert ab.gpx ab.csv --force")["origin"] == [45, 3, 0]
    assert sorted(os.listdir()) == ["ab.csv", "ab.gpx"]


def test_rows_are_written_as_they_are_reported(command):
    made = command("rows ab.csv field.csv --width -3 --count 3 --config tractor")
    read = command("info field.csv --config tractor")
    assert made["sections"] == read["sections"] == 5 and read["too_tight"] == []
    assert read["length"] == pytest.approx(made["length"], abs=0.05)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info absent.csv", "absent.csv: No such file"),
        ("info .", "a folder"),
        ("info ab.csv --plot ab.doc", ".png"),
        ("convert ab.csv ab.shp", ".geojson"),
        ("convert ab.csv absent/ab.csv", "absent/ab.csv: No such file"),
        ("rows ab.csv out.csv", "--width and --count"),
        ("record out.csv --from absent.nmea", "absent.nmea"),
        ("record out.csv --from ab.csv", "nothing was recorded"),
        ("record ab.csv --from ab.csv", "exists already"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, line, cause):
    assert cause in command(line)
    assert os.listdir() == ["ab.csv"]


def test_a_path_is_taught_from_a_bag_and_from_a_log_with_an_outlier(command, tmp_path):
    def outlier(reading):
        return (
            replace(reading, y=reading.y + 400)
            if isinstance(reading, Epoch) and 8 < reading.t < 8.15
            else reading
        )

    course = Course.of([Piece(length=15), Piece(radius=6, turn_deg=90), Piece(length=8)])
    scenario = Scenario(
        facts=Config.load(overrides={"gnss.antenna": [0.8, 0.2, 1.6]}), course=course, frame=FRAME
    )
    with BagRecorder(tmp_path / "bag", scenario.config) as recorder, open("log.nmea", "wb") as log:
        trial = Trial(scenario.with_run(control_rate=10.0), disturb=outlier, record=recorder.record)
        feed = trial.tracker.feed_nmea
        trial.tracker.feed_nmea = lambda t, data: feed(t, data) if log.write(data) else []
        trace = trial.run().trace
    driven = np.column_stack([trace.x, trace.y])[(trace.distance > 4) & (trace.distance < 31)]
    for source, within in (("bag", 0.01), ("log.nmea --set gnss.antenna=0.8,0.2,1.6", 0.03)):
        result = command(f"record {source[:3]}.csv --from {source}")
        path = Path.load(f"{source[:3]}.csv").for_vehicle(scenario.config)
        assert course.length - 3 < result["length"] < course.length + 0.2 and result["sections"] == 1
        assert misses(path, driven).mean() < within


def test_the_outlier_in_a_real_log_is_never_taught(command, samples):
    with open("log.nmea", "wb") as log:
        for t, latitude, longitude, *_ in np.loadtxt(
            samples / "nmea/frobomind_robot_rtk_fixed_5hz.csv", delimiter=","
        ):
            clock = f"{t // 3600 % 24:02.0f}{t // 60 % 60:02.0f}{t % 60 // 0.1 / 10:05.2f}"
            fields = {"time": clock, "lat": latitude, "lon": longitude, "quality": 4, "numSV": 9}
            log.write(NMEAMessage("GP", "GGA", GET, hpnmeamode=True, **fields).serialize())
    result = command("record taught.csv --from log.nmea --set gnss.antenna=0,0,1")
    assert np.abs(Path.load("taught.csv").points.xy).max() < 40 and 80 < result["length"] < 96


def test_a_field_is_planned_drawn_and_checked(command, tmp_path):
    (tmp_path / "lap.csv").write_text("lat,lon\n45,3\n45.0005,3\n45.0005,3.001\n45,3.001\n")
    outline = command("boundary lap.csv f.geojson --grow 1")
    assert outline["area"] == pytest.approx(55.57 * 78.85 + 2 * (55.57 + 78.85) + np.pi, abs=3)
    plan = command("field f.geojson job.csv --width 4 --angle 0 --config tractor")
    assert plan["coverage"] > 0.95 and plan["field_area"] == pytest.approx(outline["area"], abs=1)
    assert (tmp_path / "job.png").read_bytes().startswith(b"\x89PNG")
    assert set(np.loadtxt("job.csv", delimiter=",", skiprows=1, usecols=4)) == {0, 1}
    check = "info job.csv --config tractor --set field.boundary=f.geojson --set tool.width="
    info = command(check + "4")
    assert info["outside"] == [] and info["length"] == pytest.approx(plan["length"], rel=0.01)
    assert info["work_length"] * 4 == pytest.approx(plan["covered_area"] + plan["overlap"], rel=0.02)
    assert command(check + "6")["outside"]
    assert "exists already" in command("field f.geojson job.csv --width 4")
    assert "working width" in command("field f.geojson other.csv")
    assert ".csv" in command("field f.geojson job.gpx --width 4")
