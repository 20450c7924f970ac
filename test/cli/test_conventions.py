"""What users expect of any command, and of the files that one command leaves for the next."""

import json
import os
import subprocess
import sys

import pytest

from off_road_tracking import Config
from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.cli.main import main
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """As `sim --out` leaves it, with the line moved half a metre on the way."""
    folder = tmp_path_factory.mktemp("run")
    trial = Trial(Scenario(course=Course.of([Piece(length=36)])))
    config = trial.scenario.config.updated({"gnss.port": "/tmp/off_road_tracking_gnss_0a1b"})
    with BagRecorder(folder / "bag", config, trial.path) as bag:
        trial.record = bag.record
        trial.run(7)
        trial.tracker.reconfigure(config.updated({"steering.lateral_offset": 0.5}))
        bag.record(trial.t, trial.tracker.config)
        trial.run(30)
    return folder


def test_report_takes_the_runs_folder_and_notes_a_move_without_scoring_it(run, tmp_path, capsys):
    assert main(["report", str(run), "--out", str(tmp_path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["max_error"] < 0.08 and report["true_max_error"] < 0.08
    assert (report["events"][0]["state"], report["events"][0]["reason"]) == (
        "moved",
        "steering.lateral_offset is now 0.5 m",
    )


def test_a_second_replay_keeps_the_first_apart(run, tmp_path, capsys):
    for name in ("report.html", "replay_2.csv", "notes.txt"):
        (tmp_path / name).write_text("earlier")
    assert main(["replay", str(run), "--out", str(tmp_path), "--json"]) == 0
    assert all(each["max_error"] < 0.08 for each in json.loads(capsys.readouterr().out)["runs"])
    assert sorted(os.listdir(tmp_path / "earlier_1")) == ["replay_2.csv", "report.html"]
    assert (tmp_path / "notes.txt").exists() and not (tmp_path / "replay_2.csv").exists()


def test_tune_leaves_the_simulators_port_and_origin_out(run, tmp_path):
    assert main(["tune", str(run), "--no-search", "--out", str(tmp_path)]) == 0
    tuned = Config.load(tmp_path / "tuned.yaml")
    assert (tuned.gnss.port, tuned.map.origin) == (Config().gnss.port, Config().map.origin)


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out.startswith("off-road-tracking 0.")


def test_a_reader_that_leaves_early_is_no_error():
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run(
        [sys.executable, "-m", "off_road_tracking", "urdf"], stdout=write, stderr=subprocess.PIPE
    )
    os.close(write)
    assert (done.returncode, done.stderr) == (0, b"")
