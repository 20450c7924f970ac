"""The commands and services of a working day, on one graph."""

import dataclasses
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from rcl_interfaces.srv import ListParameters
from support.graph_harness import running_graph

from off_road_tracking import Config, Path
from off_road_tracking.bringup import plans
from off_road_tracking.formats.reading import read_points
from off_road_tracking.path.saving import write_path
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

LAP = 2 * np.pi * 4


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    file, turn = tmp_path_factory.mktemp("daily") / "lap.csv", np.linspace(0, 2 * np.pi, 200)
    write_path(Path.from_xy(4 * np.sin(turn), 4 - 4 * np.cos(turn), frame=FIELD), file, 2.0)
    config = Config.load("car_like", {"path.file": str(file), "path.laps": 9, "gnss.port": "/dev/ttyUSB7"})
    with running_graph(plans.robot(config, sim=True, rate=5)) as probe:
        probe.wait_for(lambda: probe.status.ready, "ready")
        yield probe


def command(probe, *words):
    environment = {**os.environ, **probe.processes.network}
    line = [sys.executable, "-m", "off_road_tracking", *words]
    return subprocess.run(line, capture_output=True, text=True, env=environment)


def test_a_simulation_shows_the_users_settings_with_each_nodes_own_first(probe):
    assert probe.get("controller", "gnss.port") == "/dev/ttyUSB7"
    assert not any(probe.get("controller", "map.origin"))
    names = probe.call(ListParameters, "controller/list_parameters", ListParameters.Request()).result.names
    assert [name for name in names if "." in name][:2] == ["speed.cruise", "path.nudge_east"]
    assert not probe.set("controller", "speed.cruise", -1.0).successful
    assert "refused: speed.cruise" in probe.processes.output("controller")


def test_the_commands_call_the_services_and_say_why_not(probe):
    press = probe.estop_button()
    press({"data": True})
    probe.wait_for(lambda: not probe.status.ready, "the estop")
    refused = command(probe, "engage")
    assert refused.returncode == 1 and "estop" in refused.stdout
    status = json.loads(command(probe, "status", "--json").stdout)
    assert (status["state"], status["ready"], status["reason"]) == ("idle", False, "estop is active")
    assert status["reason_code"] == "estop"
    press({"data": False})
    probe.wait_for(lambda: probe.status.ready and not probe.status.reason, "ready")
    probe.engage()
    assert command(probe, "pause").stdout == "paused\n"
    absent = command(probe, "disengage", "--namespace", "nobody", "--timeout", "0.2")
    assert absent.returncode == 2 and "is the stack running" in absent.stderr


def test_the_calibration_commands_take_the_graphs_vehicle_and_replace_no_file(probe, tmp_path):
    probe.engage()
    probe.drive_on(3.0)
    probe.trigger(topics.PAUSE)
    probe.wait_for(lambda: probe.status.state == "paused" and abs(probe.truth.speed) < 0.01, "rest")
    assert probe.set("controller", "speed.cruise", 1.0).successful
    laid = command(probe, "path", "calibration", tmp_path / "drive.csv", "--set", "actuator.max_rate=0.5")
    assert probe.set("controller", "speed.cruise", 2.0).successful
    assert laid.returncode == 0, laid.stderr
    drive, truth = read_points(tmp_path / "drive.csv"), probe.truth
    x, y = FIELD.to_local(*drive.frame.to_geodetic(*drive.xy[[0, 20]].T))
    assert (x[0], y[0]) == pytest.approx((truth.x, truth.y), abs=0.1)
    assert np.cos(np.arctan2(y[1] - y[0], x[1] - x[0]) - truth.heading) > 0.99
    assert drive.speed.max() == 1.0
    (tmp_path / "learnt.yaml").write_text("# mine")
    learnt = json.loads(command(probe, "calibration", "--save", "--out", tmp_path, "--json").stdout)
    saved = Config.load(tmp_path / "learnt_2.yaml")
    assert (tmp_path / "learnt.yaml").read_text() == "# mine"
    assert saved.vehicle.steer_gain == learnt["settings"]["vehicle.steer_gain"] == pytest.approx(1, abs=0.05)
    assert saved.gnss.port == "/dev/ttyUSB7" and not any(saved.map.origin)


def test_a_path_node_restarted_without_the_file_resumes_on_the_same_lap(probe):
    probe.engage()
    probe.wait_for(lambda: probe.status.s > 1.2 * LAP, "the second lap")
    refusal = probe.set("path", "path.file", "other.csv")
    assert not refusal.successful and "pause first" in refusal.reason
    probe.send_signal("path", signal.SIGKILL)
    probe.wait_for(lambda: probe.status.state == "stopped" and probe.truth.speed < 0.01, "a stop")
    spec = probe.processes.specs["path"]
    without = {name: value for name, value in spec.parameters.items() if not name.startswith("path.")}
    probe.processes.specs["path"] = dataclasses.replace(spec, parameters=without)
    probe.restart("path")
    probe.wait_for(lambda: probe.status.ready and abs(probe.status.s - probe.truth.distance) < 1, "the lap")


def test_nudges_add_up_on_every_node_and_a_bad_file_changes_nothing(probe):
    for _ in range(3):
        assert probe.trigger(topics.NUDGE_LEFT).success
    shift = np.hypot(probe.get("path", "path.nudge_east"), probe.get("path", "path.nudge_north"))
    assert shift == pytest.approx(0.06, abs=0.001)
    assert probe.trigger(topics.RESET_NUDGE).success and probe.get("path", "path.nudge_east") == 0
    assert "absent.csv" in probe.set("path", "path.file", "absent.csv").reason
    assert probe.trigger(topics.RELOAD_PATH).message.endswith("lap.csv")


def test_path_record_takes_the_graphs_settings_and_poses(probe, tmp_path):
    taught = tmp_path / "taught.csv"
    line = [sys.executable, "-m", "off_road_tracking", "path", "record", taught]
    environment = {**os.environ, **probe.processes.network}
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, env=environment) as recorder:
        try:
            assert recorder.stderr.readline().startswith("Recording to")  # and not that it found no settings
            probe.engage()
            probe.wait_for(lambda: len(taught.read_text().splitlines()) > 20, "some metres")
        finally:
            recorder.terminate()
        assert recorder.wait(60) == 0
    assert Path.load(taught).length > 2
