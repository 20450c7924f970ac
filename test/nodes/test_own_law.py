"""The example law, installed as a package of its own, on the real graph."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.graph_harness import running_graph

from off_road_tracking import Config
from off_road_tracking.bringup.graph import describe
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

LAW = "my_methods:Spring"


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    source = shutil.copytree(Path(__file__).parents[2] / "examples" / "my_methods", tmp_path / "source")
    offline = ("--no-index", "--no-build-isolation", "--no-deps")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", tmp_path / "site", source],
        check=True,
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)


def test_it_drives_the_demo_on_the_papers_filter_and_the_report_names_it(tmp_path):
    settings = (
        *(f"steering.law={LAW}", "steering.parameters.gain=0.35", "safety.method_timeout=60"),
        *("localization.filter=heading", "observer.kind=lyapunov"),
    )
    words = [word for setting in settings for word in ("--set", setting)]
    command = [sys.executable, "-m", "off_road_tracking", "demo", "--json", "--out", tmp_path / "out", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["mean_error"] < 0.25
    assert f"lyapunov observer, {LAW} law" in (tmp_path / "out" / "report.html").read_text()


def test_a_running_node_takes_no_other_module_than_it_was_started_with():
    specs = describe(Config.load("car_like", {"steering.law": LAW}), ("observer", "controller"))
    with running_graph(specs) as probe:
        for node, name in (("controller", "steering.law"), ("observer", "observer.kind")):
            assert "only at the start" in probe.set(node, name, "my_methods:Understeer").reason
        assert probe.set("controller", "steering.law", "mpc").successful
        assert probe.set("controller", "steering.law", LAW).successful
        assert probe.set("observer", "steering.parameters.gain", 0.4).successful
        probe.wait_for(lambda: probe.get("controller", "steering.parameters") == "gain=0.4", "the parameter")

        live = {
            name: [[99, True, "x"], value]
            for name, value in (("steering.law", "os:X"), ("speed.cruise", 0.7))
        }
        probe.publisher(topics.PEER_SETTINGS, listeners=2)(
            {"data": json.dumps({"node": "x", "live": live, "facts": {}})}
        )
        probe.wait_for(lambda: probe.get("controller", "speed.cruise") == 0.7, "the other setting")
        assert probe.get("controller", "steering.law") == LAW
