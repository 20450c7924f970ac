"""The commands that start the graph, and its agreement with `Tracker`."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support.graph_harness import running_graph

from off_road_tracking.bags.drive import Drive
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import ROBOT
from off_road_tracking.bringup.processes import private_network
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.ros.demo_run import drive
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.taught import taught_path
from off_road_tracking.sim.world.world import World
from off_road_tracking.tracker import Tracker
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

COMMAND = [sys.executable, "-m", "off_road_tracking"]


def members(session):
    """The command lines of the live processes in a session."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, _, _, theirs = (folder / "stat").read_text().rpartition(")")[2].split()[:4]
            if int(theirs) == session and state != "Z":
                found.append((folder / "cmdline").read_text())
        except OSError:
            continue
    return found


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_demo_drives_the_course_and_leaves_a_report_and_a_bag_that_replays(tmp_path):
    done = subprocess.run([*COMMAND, "demo", "--json", "--out", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["state"] == "finished"
    assert figures["distance"] == pytest.approx(load_scenario("demo").course.length, abs=0.5)
    assert figures["max_error"] < 0.25
    assert "true error" in done.stderr and "Watch it at http://127.0.0.1:" in done.stderr
    assert "<html" in (tmp_path / "report.html").read_text()
    recorded = Drive(tmp_path / "bag")
    assert recorded.config.speed.cruise == load_scenario("demo").config.speed.cruise
    needed = (topics.GNSS_FIX, topics.IMU, topics.VEHICLE_COMMAND, topics.PATH_POINTS, topics.MAP_ORIGIN)
    assert set(needed) <= set(recorded.roles)
    assert subprocess.run([*COMMAND, "replay", tmp_path / "bag"], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("words", "end", "status"),
    [
        (["demo"], lambda process: os.killpg(process.pid, signal.SIGINT), 130),
        (["up", "--sim"], lambda process: process.kill(), -signal.SIGKILL),
    ],
    ids=["Ctrl-C", "the command is killed"],
)
def test_no_process_is_left_behind(words, end, status, tmp_path):
    environment = {**os.environ, **private_network(), "TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [*COMMAND, *words], start_new_session=True, stderr=subprocess.PIPE, text=True, env=environment
    ) as process:
        eventually(lambda: list(tmp_path.glob("*_gnss_*")) or process.poll() is not None)
        running = "".join(members(process.pid))
        end(process)
        said = process.communicate(timeout=60)[1]
    assert all(f"nodes.{name}" in running for name in (*ROBOT, "simulator"))
    assert process.returncode == status
    assert "Traceback" not in said
    eventually(lambda: not members(process.pid))
    assert not list(tmp_path.glob("*_gnss_*"))


def tracker_errors(scenario, engage_at):
    """Distance and true error, with the same noise as in the graph."""
    world = World(scenario)
    tracker = Tracker(scenario.config, taught_path(scenario, scenario.course))
    rows = []
    while tracker.status.state != "finished":
        t = round(world.t + 0.05, 2)
        assert t < engage_at + 70, tracker.status
        for arrival, reading in world.advance(t):
            if isinstance(reading, bytes):
                tracker.feed_nmea(arrival, reading)
            else:
                tracker.feed(reading)
        if t >= engage_at and tracker.status.state == "idle":
            tracker.engage()
        world.command(tracker.step(t))
        truth = world.truth()
        rows.append((truth.distance, truth.lateral_error))
    return np.array(rows).T


def test_the_graph_and_the_tracker_drive_the_same_line():
    scenario = load_scenario("demo")
    with running_graph(plans.robot(scenario.config, sim=True, rate=20)) as probe:
        result = drive(probe, scenario)
    assert result.finished
    engaged = next(status.t for status in probe.statuses if status.state in DRIVING_STATES)
    distance, error = tracker_errors(scenario, engaged)
    graph = result.counted
    apart = np.abs(np.interp(graph.distance, distance, error) - graph.lateral_error)
    print(f"apart: mean {apart.mean():.4f} m, largest {apart.max():.4f} m")
    assert apart.mean() < 0.01
    assert apart.max() < 0.03
    assert graph.distance[-1] == pytest.approx(distance[-1], abs=0.1)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["off_road_tracking", "demo", "--path", "absent.csv"], "absent.csv"),
        (["off_road_tracking", "up", "--path", "junk.csv"], "junk.csv"),
        (["off_road_tracking", "up", "--set", "vehicle.wheelbaes=2"], "vehicle.wheelbase?"),
        (["off_road_tracking", "up", "--record", "."], "exists already"),
        (["off_road_tracking", "up", "--set", "gnss.port=gopher://localhost:1"], "gnss.port"),
        (["off_road_tracking.nodes.path", "--ros-args", "-p", "path.file:=absent.csv"], "absent.csv"),
        (["off_road_tracking.nodes.gnss", "--ros-args", "-p", "gnss.prot:=x"], "gnss.port?"),
        (["off_road_tracking.nodes.actuator", "--ros-args", "--params-file", "absent.yaml"], "absent.yaml"),
        (["off_road_tracking.nodes.actuator", "--ros-args", "-p", "vehicle.max_steer_front:=25"], "degrees"),
    ],
)
def test_bad_input_gets_one_line(words, named, tmp_path):
    (tmp_path / "junk.csv").write_text("dear diary\n")
    root = str(Path(plans.__file__).parents[2])
    environment = {**os.environ, **private_network()}
    environment["PYTHONPATH"] = os.pathsep.join([root, *environment.get("PYTHONPATH", "").split(os.pathsep)])
    done = subprocess.run(
        [sys.executable, "-m", *words],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=environment,
        timeout=60,
    )
    assert done.returncode == 2
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith(("Nothing moves", "["))]
    assert named in line
