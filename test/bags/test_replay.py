import csv
import math
from pathlib import Path

import numpy as np
import pytest
from support import foreign_bags

from off_road_tracking.bags.drive import Drive
from off_road_tracking.bags.replay import replayed
from off_road_tracking.messages import Status
from off_road_tracking.wire.fields import header


def table(file):
    with open(file, newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {
        name: np.array([float(row[name] or "nan") for row in rows])
        for name in rows[0]
        if name not in ("state", "run")
    }


def test_unchanged_settings_reproduce_the_estimates(simulated):
    bag, _, recorded = simulated
    drive = Drive(bag)
    again = {round(item.t, 6): item for item in replayed(drive, drive.config) if isinstance(item, Status)}
    names = (
        "x",
        "y",
        "heading",
        "s",
        "lateral_error",
        "beta_front",
        "beta_rear",
        "steer_offset",
        "actuator_delay",
    )
    for status in recorded:
        twin = again[round(status.t, 6)]
        assert twin.state == status.state
        for name in (*names, "stiffness_front", "stiffness_rear"):
            value = getattr(status, name)
            assert getattr(twin, name) == (value and pytest.approx(value, rel=1e-5, abs=1e-6)), (
                name,
                status.t,
            )


def test_a_replay_is_deterministic_and_the_same_from_every_format(command, tmp_path, short_drive):
    tables = []
    for storage in ("mcap", "sqlite3", "ros1"):
        result = command("replay", foreign_bags.write(tmp_path / f"{storage}.bag", short_drive, storage))
        tables.append(Path(result["runs"][0]["table"]).read_text())
    assert tables[0] == tables[1] == tables[2]
    assert tables[0].count("\n") > 75


def test_settings_are_compared_with_the_recording_on_one_page(command, simulated):
    result = command(
        "replay", simulated[0], "--set", "gnss.latency=0.09", "--compare", "gnss.antenna=0.5,-0.2,1.6"
    )
    recorded, _, corrected = result["runs"]
    assert [run["label"] for run in result["runs"]] == ["recorded", "replayed", "gnss.antenna=0.5,-0.2,1.6"]
    # Told the truth about its antenna, the stack sees the error that it really had.
    assert recorded["true_mean_error"] - recorded["mean_error"] > 0.1
    assert corrected["mean_error"] == pytest.approx(corrected["true_mean_error"], abs=0.02)
    assert "gnss.antenna=0.5,-0.2,1.6" in Path(result["report"]).read_text(encoding="utf-8")


def test_observers_are_compared(command, tmp_path, short_drive):
    bag = foreign_bags.write(tmp_path / "bag", short_drive)
    none, ekf = (
        table(run["table"]) for run in command("replay", bag, "--compare", "observer.kind=none,ekf")["runs"]
    )
    assert not np.nanmax(np.abs(none["beta_rear"]))
    assert np.nanmax(np.abs(ekf["beta_rear"])) > 0.01


def test_a_path_given_afterwards_measures_a_drive_by_hand(command, tmp_path):
    by_hand = [
        message for message in foreign_bags.drive(14, foreign_bags.straight) if "command" not in message[1]
    ]
    line = zip(*foreign_bags.FRAME.to_geodetic(np.arange(-1.0, 40), np.full(41, -0.5)), strict=True)
    Path("line.csv").write_text(
        "latitude,longitude\n" + "".join(f"{lat:.10f},{lon:.10f}\n" for lat, lon in line)
    )
    bag = foreign_bags.write(tmp_path / "bag", by_hand)
    result = command("replay", bag, "--path", "line.csv", "--set", "gnss.antenna=0.6,-0.25,1.9")
    assert result["runs"][0]["mean_error"] == pytest.approx(0.5, abs=0.05)


def test_the_estimates_start_afresh_when_the_stamps_loop(command, tmp_path, short_drive):
    looped = [
        (t + 8.1, topic, kind, {**fields, "header": header(t)}) for t, topic, kind, fields in short_drive
    ]
    result = command("replay", foreign_bags.write(tmp_path / "bag", short_drive + looped))["runs"][0]
    columns = table(result["table"])
    first_end = int(np.argmin(np.diff(columns["t"])))
    assert (columns["x"][-1], columns["y"][-1]) == pytest.approx(
        (columns["x"][first_end], columns["y"][first_end]), abs=0.1
    )
    assert result["duration"] == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--compare", "observer.kind=ekf,kalman"], "'kalman' is not one of"),
        (["--compare", "absent.yaml"], "absent.yaml: no such file"),
        (["--compare", "speed.cruise=1,2,3,4,5,6,7,8"], "at most 7"),
        (["--set", "vehicle.wheelbse=2"], "did you mean vehicle.wheelbase"),
        (["--topic", "/fix"], "expected OURS=THEIRS"),
    ],
)
def test_bad_options_get_one_line(command, simulated, words, cause):
    assert cause in command("replay", simulated[0], *words)


def test_husky_replays_with_no_options_and_its_heading_follows_the_track(command, samples):
    result = command("replay", samples / "drives" / "husky_gps_imu_odom.bag")
    (run,) = result["runs"]
    assert result["topics"] == {
        "gnss/fix": "/fix",
        "imu/data": "/imu/data",
        "base/odom": "/husky_velocity_controller/odom",
    }
    assert run["duration"] == pytest.approx(395, abs=1)
    assert np.isfinite(table(run["table"])["heading"]).mean() > 0.95
    assert run["heading_to_course"] < math.radians(12)  # its fixes wander by metres
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert "imu.mounting=[1.5708, 0.0, 0.0]" in page and "safety.max_fix_sigma=" in page
