import dataclasses
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.utilities import get_rmw_implementation_identifier
from support.graph_harness import running_graph
from support.stopping import long_drive

from off_road_tracking.bringup.graph import ROBOT, NodeSpec
from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.wire import joints, topics

pytestmark = pytest.mark.ros


@pytest.fixture(scope="module")
def probe():
    with long_drive(2.0, rate=5) as probe:
        probe.engage()
        probe.drive_on(8.0)
        yield probe


def everywhere(probe, name, value):
    probe.wait_for(lambda: all(probe.get(node, name) == value for node in ROBOT), f"{name} on every node")


def test_the_nodes_use_no_shared_memory_and_no_network_but_loopback(probe):
    if "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("the middleware is not Fast DDS")
    process = Path(f"/proc/{probe.processes.running['controller'].pid}")
    assert "/dev/shm/fast" not in (process / "maps").read_text()
    sockets = {os.readlink(descriptor) for descriptor in (process / "fd").iterdir()}
    rows = [row.split() for row in Path("/proc/net/udp").read_text().splitlines()[1:]]
    assert {row[1].partition(":")[0] for row in rows if f"socket:[{row[9]}]" in sockets} == {"0100007F"}


def test_every_live_number_has_what_a_slider_needs(probe):
    request = DescribeParameters.Request(names=list(SETTINGS))
    descriptors = probe.call(DescribeParameters, "controller/describe_parameters", request).descriptors
    for descriptor, setting in zip(descriptors, SETTINGS.values(), strict=True):
        assert setting.description in descriptor.description and setting.unit in descriptor.description
        assert descriptor.read_only != setting.live
        if setting.live and isinstance(setting.default, float):
            (bounds,) = descriptor.floating_point_range
            assert (bounds.from_value, bounds.to_value) == setting.bounds


@pytest.mark.parametrize(("given", "taken"), [(3, 3.0), ("2.5e0", 2.5), (2.0, 2.0)])
def test_a_change_on_any_node_reaches_all_and_the_vehicle(probe, given, taken):
    assert probe.set("gnss", "speed.cruise", given).successful
    everywhere(probe, "speed.cruise", taken)
    probe.wait_for(lambda: abs(probe.truth.speed - taken) < 0.1, "the new speed")


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("speed.cruise", -1.0, "outside"),
        ("speed.cruise", float("nan"), "not a finite number"),
        ("speed.cruise", None, "no value"),
        ("speed.crusie", 1.0, "did you mean speed.cruise"),
        ("safety.max_roll", 25, "degrees"),
        ("steering.law", "magic", "mpc"),
        ("vehicle.wheelbase", 2, "restart"),
        ("gnss.antenna", [1, 0, 2], "restart"),
        ("use_sim_time", False, "restart"),
    ],
)
def test_a_bad_value_is_refused_with_its_reason(probe, name, value, words):
    known = name.replace("crusie", "cruise")
    before = probe.get("controller", known)
    result = probe.set("controller", name, value)
    assert not result.successful
    assert name in result.reason and words in result.reason and "\n" not in result.reason
    assert probe.get("controller", known) == before


def test_changes_made_together_apply_together_or_not_at_all(probe):
    changes = [Parameter("speed.max_accel", value=0.5), Parameter("speed.max_decel", value=-1.0)]
    request = SetParametersAtomically.Request(parameters=[each.to_parameter_msg() for each in changes])
    assert not probe.call(
        SetParametersAtomically, "path/set_parameters_atomically", request
    ).result.successful
    assert probe.get("path", "speed.max_accel") == Config.load().speed.max_accel


def test_switching_law_and_observer_gives_no_jolt(probe):
    commands = probe.collect(topics.VEHICLE_COMMAND, joints.decode_command)
    settings = probe.collect(topics.SETTINGS, lambda message: message.data)
    for law, observer in [("predictive", "lyapunov"), ("stanley", "mixed"), ("mpc", "ekf")]:
        assert probe.set("controller", "steering.law", law).successful
        assert probe.set("observer", "observer.kind", observer).successful
        probe.drive_on(1.5)
        probe.wait_for(lambda: settings and f"kind: {observer}\n" in settings[-1], "the settings")  # noqa: B023
    assert probe.status.state == "tracking"
    assert np.abs(np.diff([command.steer_front for command in commands])).max() < 0.03


def test_a_dump_loads_back_live_and_as_a_settings_file(probe, tmp_path):
    names = probe.call(ListParameters, "controller/list_parameters", ListParameters.Request()).result.names
    values = {name: probe.get("controller", name) for name in names}
    values = {name: list(value) if hasattr(value, "tolist") else value for name, value in values.items()}
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump({"/controller": {"ros__parameters": values}}))
    config = Config.load(tmp_path / "dump.yaml")
    assert config.path.file == values["path.file"] and list(config.map.origin) == values["map.origin"]
    assert [name for name in names if not probe.set("controller", name, values[name]).successful] == []


def test_a_restarted_node_takes_live_changes_and_may_not_differ_on_a_fact(probe):
    assert probe.set("controller", "ekf.adaptation", 1.5).successful
    everywhere(probe, "ekf.adaptation", 1.5)
    right = probe.processes.specs["observer"]
    wrong = dataclasses.replace(right, parameters={**right.parameters, "vehicle.wheelbase": 2.0})
    for spec, refused in ((wrong, True), (right, False)):
        probe.send_signal("observer", signal.SIGTERM)
        probe.processes.specs["observer"] = spec
        probe.restart("observer")
        everywhere(probe, "ekf.adaptation", 1.5)
        if refused:
            probe.wait_for_diagnostics(
                "controller", "vehicle.wheelbase is 1.2 on controller but 2.0 on observer"
            )
            assert "vehicle.wheelbase" in probe.trigger(topics.ENGAGE).message
    probe.engage()


@pytest.mark.parametrize(("antenna", "encoding"), [("[1, 0, 2]", "utf-8"), ("[1, 0, 2.0]", "utf-16")])
def test_numbers_in_a_parameter_file_are_numbers(antenna, encoding, tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text(
        "/**:\n  ros__parameters:\n    use_sim_time: true\n    vehicle: {wheelbase: 2}\n"
        f"    gnss:\n      antenna: {antenna}\n      latency: 5e-06\n",
        encoding,
    )
    spec = NodeSpec("observer", arguments=["--ros-args", "--params-file", str(file), "--"])
    with running_graph([spec]) as probe:
        assert repr(probe.get("observer", "vehicle.wheelbase")) == "2.0"
        assert list(probe.get("observer", "gnss.antenna")) == [1.0, 0.0, 2.0]
        assert probe.get("observer", "gnss.latency") == 5e-6
        assert probe.get("observer", "use_sim_time") is True
