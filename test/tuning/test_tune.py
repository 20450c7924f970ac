import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from support import foreign_bags
from support.foreign_bags import PLANTED

from off_road_tracking.bags.drive import Drive
from off_road_tracking.cli.main import main
from off_road_tracking.config import Config
from off_road_tracking.messages import Odometry
from off_road_tracking.tuning.actuators import identify_servo
from off_road_tracking.tuning.findings import identify
from off_road_tracking.tuning.signals import Series, collect


@pytest.fixture(scope="module")
def lively_bag(tmp_path_factory):
    return foreign_bags.write(tmp_path_factory.mktemp("lively") / "bag", foreign_bags.drive(40), "sqlite3")


@pytest.fixture(scope="module")
def lively(lively_bag):
    drive = Drive(lively_bag)
    return collect((item for _, item in drive.events(drive.config)), drive.config), drive.config


def known(signals, config):
    return {name: each.estimate for name, each in identify(signals, config).findings.items() if each.estimate}


def test_planted_values_come_back_from_a_simulated_bag_with_wrong_guesses(command, simulated):
    bag, scenario, _ = simulated
    result = command("tune", bag, "--no-search")
    settings, truth = result["settings"], scenario.facts
    assert settings["actuator.delay"] == pytest.approx(truth.actuator.delay, abs=0.03)
    assert settings["actuator.settling_time"] == pytest.approx(truth.actuator.settling_time, rel=0.15)
    assert math.degrees(settings["vehicle.steer_offset"]) == pytest.approx(1.2, abs=0.2)
    assert math.dist(settings["gnss.antenna"], truth.gnss.antenna) < 0.05
    assert settings["gnss.latency"] == pytest.approx(truth.gnss.latency, abs=0.015)
    assert Config.load(result["file"]) == scenario.config.updated({**settings, "map.origin": (0, 0, 0)})


def test_every_quantity_comes_back_from_another_programs_bag(command, lively_bag):
    result = command("tune", lively_bag, "--no-search", "--config", "car_like")
    for name, planted in PLANTED.items():
        found = result["identified"][name]
        assert found["value"] == pytest.approx(planted, abs=4 * found["sigma"]), name
        assert found["sigma"] < 0.15 * abs(planted), name
    assert result["settings"]["gnss.antenna"][:2] == pytest.approx([0.6, -0.25], abs=0.03)


def test_a_users_settings_file_is_not_overwritten_unasked(tmp_path, capsys):
    bag = foreign_bags.write(tmp_path / "bag", foreign_bags.drive(3, foreign_bags.straight))
    (mine := tmp_path / "robot.yaml").write_text("# my notes")
    assert main(["tune", str(bag), "--out", str(mine)]) == 2
    assert "--force" in capsys.readouterr().err and mine.read_text() == "# my notes"


def test_what_a_straight_drive_does_not_show_is_unknown_and_stays_as_it_was(tmp_path, capsys):
    bag = foreign_bags.write(tmp_path / "bag", foreign_bags.drive(25, foreign_bags.straight, rocking=0.0))
    (tmp_path / "tuned.yaml").write_text("an earlier result")
    assert (
        main(["tune", str(bag), "--no-search", "--out", str(tmp_path), "--set", "gnss.antenna=0.1,0.2,1"])
        == 0
    )
    lines = capsys.readouterr().out.splitlines()
    unknown = [line for line in lines if "unknown" in line]
    assert {line.split()[0] for line in unknown} >= {"servo", "antenna", "front", "rear", "steering", "roll"}
    assert sum(line.startswith(("servo", "antenna")) for line in unknown) == 6
    assert all("to show it, " in line for line in unknown)
    tuned = Config.load(tmp_path / "tuned_2.yaml")
    assert (tuned.gnss.antenna, tuned.actuator.delay) == ((0.1, 0.2, 1.0), 0.1)
    assert tuned.vehicle.steer_offset == pytest.approx(PLANTED["steer_offset"], abs=math.radians(0.2))
    assert (tmp_path / "tuned.yaml").read_text() == "an earlier result"


@pytest.mark.parametrize(
    ("missing", "lost", "kept"),
    [
        (("yaw_rate", "roll", "pitch"), {"gyro_bias", "antenna_z"}, {"delay", "steer_offset", "antenna_y"}),
        (
            ("speed",),
            {"speed_scale", "drive_lag", "latency", "antenna_x", "attitude_lag"},
            {"delay", "steer_offset"},
        ),
        (("steer_front",), {"delay", "settling_time"}, {"antenna_x", "latency", "steer_offset"}),
        (("steer_front", "commanded_steer_front"), {"steer_offset"}, {"antenna_y", "speed_scale"}),
        (("x", "y"), {"antenna_x", "latency"}, {"delay", "drive_lag"}),
    ],
)
def test_with_fewer_sensors_less_is_known_and_nothing_is_wrong(lively, missing, lost, kept):
    signals, config = lively
    found = known({name: series for name, series in signals.items() if name not in missing}, config)
    assert kept <= found.keys() and not lost & found.keys()
    for name, (value, sigma) in found.items():
        flawless = float(name.endswith(("gain", "scale", "sign")))
        assert value == pytest.approx(PLANTED.get(name, flawless), abs=4 * sigma), name


def test_a_wild_fix_and_an_outage_change_little(lively):
    signals, config = lively
    t, x = signals["x"]
    received = (t < 20) | (t > 24)
    x = np.where(np.arange(len(x)) == 100, x + 400, x)
    spoilt = {
        **signals,
        "x": Series(t[received], x[received]),
        "y": Series(t[received], signals["y"].values[received]),
    }
    found = known(spoilt, config)
    assert [found[name].value for name in ("antenna_x", "antenna_y")] == pytest.approx([0.6, -0.25], abs=0.04)


def test_a_wrong_wheelbase_is_pointed_out(lively):
    signals, config = lively
    (note,) = identify(signals, config.updated({"vehicle.wheelbase": 1.6})).notes
    assert float(note.split("vehicle.wheelbase were ")[1].split()[0]) == pytest.approx(1.2, abs=0.1)


def test_wheels_that_a_person_turns_say_nothing_of_the_servo(lively):
    signals, _ = lively
    t = signals["steer_front"].t
    assert identify_servo({**signals, "steer_front": Series(t, 0.3 * np.sin(1.3 * t))}) == {}


def test_a_drive_goes_on_after_its_clock_jumps():
    readings = [Odometry(step / 10, 1.0, 0.0) for step in range(100)]
    jumped = [
        dataclasses.replace(reading, t=reading.t + jump) for jump in (1e9, 0.0, 5e8) for reading in readings
    ]
    t = collect(jumped, Config())["speed"].t
    assert len(t) == 300 and t[-1] - t[0] < 40


def test_poor_gains_are_replaced_and_the_predicted_error_falls(command, lively_bag):
    poor = ["steering.law=adaptive", "observer.kind=none", "steering.kd=0.1", "speed.cruise=3"]
    result = command("tune", lively_bag, "--out", "mine.yaml", *(f"--set={each}" for each in poor))
    errors = {stage: figures["mean_error"] for stage, figures in result["predicted"].items()}
    assert errors["after"] < 0.7 * min(errors["identified"], errors["before"])
    assert Config.load("mine.yaml").steering.kd == result["settings"]["steering.kd"] > 0.15


def test_what_was_assumed_of_rough_fixes_does_not_reach_the_robot(command, samples):
    result = command("tune", samples / "drives" / "husky_gps_imu_odom.bag")
    assert result["predicted"] is None and not result["settings"]
    tuned = Config.load(Path(result["file"]))
    assert tuned.safety == Config().safety and tuned.imu.mounting == (1.5708, 0.0, 0.0)
