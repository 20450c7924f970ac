"""What the launch files and `up` start. The launch files themselves need `launch_ros`."""

import runpy

import pytest
from support.other_drivers import recipe

from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import ROBOT, composed, describe
from off_road_tracking.bringup.processes import private_network
from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.resources import share_directory
from off_road_tracking.ros.transport import udp_only
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans") / "bag"
    trial = Trial(load_scenario("demo").telling({"vehicle.mass": 400}))
    with BagRecorder(folder, trial.scenario.config, trial.path) as recorder:
        trial.record = recorder.record
        trial.run(0.5)
    return str(folder)


def test_every_node_is_given_the_same_settings():
    config = Config.load("tractor", {"gnss.port": "1"})
    specs = describe(config, namespace="/farm/a/")
    assert [spec.label for spec in specs] == [f"farm/a/{name}" for name in ROBOT]
    assert all(Config().updated(spec.parameters) == config for spec in specs)
    assert 'gnss.port:="1"' in specs[0].command()


def test_no_port_means_that_another_driver_gives_the_fixes():
    assert [spec.name for spec in plans.robot(Config().updated({"gnss.port": ""}))] == list(ROBOT[1:])


def test_composing_keeps_the_actuator_apart_and_leaves_out_what_was_left_out(tmp_path):
    specs = plans.robot(Config().updated({"gnss.port": ""}), namespace="a", record=str(tmp_path / "bag"))
    chain, *others = composed(specs)
    assert [spec.label for spec in (chain, *others)] == ["a/chain", "a/actuator", "a/recorder"]
    assert chain.arguments == ["--without=gnss"] and chain.parameters == specs[0].parameters


def test_a_simulation_never_opens_the_real_devices():
    config = Config.load("tractor", {"actuator.driver": "roboteq", "actuator.port": "/dev/ttyUSB0"})
    told = Config().updated(plans.robot(config, sim=True)[0].parameters)
    assert told.actuator.driver == "topic" and told.gnss.port != config.gnss.port


@pytest.mark.parametrize(
    ("middleware", "environment"),
    [("rmw_cyclonedds_cpp", {}), ("rmw_fastrtps_cpp", {"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"})],
)
def test_a_users_own_dds_set_up_is_left_alone(middleware, environment):
    assert udp_only(middleware, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", **environment}) == {}


@pytest.mark.parametrize("namespace", ["my robot", "1st", "a//b", "a-b"])
def test_a_bad_namespace_is_refused(namespace):
    with pytest.raises(InputError, match="namespace"):
        describe(Config(), namespace=namespace)


def test_a_follower_listens_to_its_leaders_namespace():
    _, behind = plans.pair(Config(), Config(), ("one", "two"), sim=False)
    assert behind[2].label == "two/path"
    assert behind[2].remappings["leader/fix"] == "/one/vehicle/fix"


def test_a_replay_has_the_bags_settings_and_can_command_no_vehicle(bag):
    replay = plans.replay(bag, namespace="")
    assert replay.config.vehicle.mass == 400
    assert "actuator" not in [spec.name for spec in replay.nodes]
    assert replay.topics["/gnss/fix"] == "/gnss/fix"
    assert "/vehicle/command" not in replay.topics.values()


@pytest.mark.parametrize(
    ("name", "given", "count"),
    [
        ("car_like", {}, 8),
        ("four_wheel_steer", {"sim": "true"}, 9),
        ("leader_follower", {"sim": "true"}, 18),
        ("leader_follower", {"role": "follower"}, 8),
        ("replay", {}, 4),
    ],
)
def test_a_launch_file_starts_its_nodes(name, given, count, bag):
    ros_actions = pytest.importorskip("launch_ros.actions", reason="launch_ros is not among the wheels")
    from launch import LaunchContext

    file = share_directory() / "launch" / f"{name}.launch.py"
    *arguments, plan = runpy.run_path(str(file))["generate_launch_description"]().entities
    context = LaunchContext()
    context.launch_configurations.update({"bag": bag, **given})
    for argument in arguments:
        assert argument.description
        argument.execute(context)
    nodes = [action for action in plan.execute(context) if isinstance(action, ros_actions.Node)]
    assert len([node for node in nodes if node.node_package is None]) == count


def test_a_simulation_leaves_the_robots_own_topics_alone_and_an_outside_pose_needs_no_receiver():
    config = Config().updated({"topics.base_command": "/base/reference", "topics.external_odometry": "/ins"})
    assert "gnss" not in [spec.name for spec in plans.robot(config)]
    for spec in plans.robot(config, sim=True):
        assert not any(name.startswith("topics.") for name in spec.parameters)
        assert spec.stated["topics.base_command"] == "/base/reference"


def test_graphs_that_start_together_get_different_domains(monkeypatch):
    monkeypatch.setattr("random.SystemRandom.shuffle", lambda *_: None)
    assert len({private_network()["ROS_DOMAIN_ID"] for _ in range(3)}) == 3


@pytest.mark.parametrize("name", ["skid_steer", "agilex_hunter"])
def test_a_real_base_gets_cmd_vel_and_never_hears_a_simulation(name):
    config = Config.load(name) if name == "skid_steer" else recipe(name)
    assert all(spec.parameters["actuator.twist"] for spec in plans.robot(config))
    assert not any("actuator.twist" in spec.parameters for spec in plans.robot(config, sim=True))
