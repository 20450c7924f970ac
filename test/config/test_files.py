import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from off_road_tracking import Config, InputError
from off_road_tracking.config.files import format_settings

CLEAN = """\
# Tracteur de Sébastien
/**:
  ros__parameters:
    vehicle:
      wheelbase: 2
      steer_offset: 5e-06
    gnss:
      antenna: [1, 0, 2.5]
    speed:
      adaptive: false
"""
STATED = {
    "vehicle.wheelbase": 2.0,
    "vehicle.steer_offset": 5e-6,
    "gnss.antenna": (1, 0, 2.5),
    "speed.adaptive": False,
}
DUMP = """\
/robot1/{}:
  ros__parameters:
    gnss:
      antenna:
      - 1.0
      - 0.0
      - 2.5
    path:
      file: ''
    qos_overrides:
      /parameter_events:
        publisher:
          depth: 1000
    speed:
      adaptive: false
    start_type_description_service: true
    use_sim_time: false
    vehicle:
      steer_offset: 5.0e-06
      wheelbase: 2.0
"""
SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "pasted from a page": CLEAN.replace("  ", "\xa0\xa0"),
    "documents": f"---\n{CLEAN}---\n",
    "dotted names": "".join(
        f"{name}: {list(v) if name == 'gnss.antenna' else v}\n" for name, v in STATED.items()
    ),
    "a group opened twice": CLEAN.replace("      steer_offset", "    vehicle:\n      steer_offset"),
    "anchors": CLEAN.replace("ros__parameters:", "ros__parameters: &all")
    + "path:\n  ros__parameters:\n    <<: *all\n",
    "dump": DUMP.format("controller"),
    "dumps of several nodes": CLEAN + DUMP.format("path") + DUMP.format("controller"),
    "another program's node": CLEAN + "ublox_node:\n  ros__parameters:\n    rate: 10.0\n",
    "an empty group": CLEAN + "    safety:\n      # max_roll: 0.3\n",
    "an empty entry": CLEAN + "    path:\n      file:\n",
}


def load(tmp_path, content):
    (file := tmp_path / "robot.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Config.load(file)


@pytest.mark.parametrize("content", SAME.values(), ids=SAME.keys())
def test_however_it_was_saved_it_gives_the_same_settings(tmp_path, content):
    assert load(tmp_path, content) == Config().updated(STATED)


def test_values_are_taken_as_typed(tmp_path):
    config = load(tmp_path, "vehicle: {mass: 0750}\npath: {track: 1:30, file: no}\n")
    assert (config.vehicle.mass, config.path.track, config.path.file) == (750, "1:30", "no")


def test_what_is_written_reads_back_the_same(tmp_path):
    config = Config.load("tractor", {**STATED, "path.file": "null", "path.track": "pré: 1 # nord"})
    assert load(tmp_path, format_settings(config.as_dict())) == config


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not a ROS 2 parameter file"),
        ("latitude,longitude\n45,3\n", "not a ROS 2 parameter file"),
        (CLEAN + "      adaptive: true\n", "line 11: adaptive is given twice"),
        (
            CLEAN + "path:\n  ros__parameters:\n    vehicle.wheelbase: 3\n",
            "vehicle.wheelbase is both '2' and '3'",
        ),
        (CLEAN + "controler:\n  ros__parameters:\n    speed.cruse: 3\n", "did you mean speed.cruise"),
        (CLEAN.replace("ros__parameters", "ros_parameters"), "two underscores"),
        (CLEAN.replace("    gnss", "\tgnss"), "line 7.*not tabs"),
        (CLEAN.replace("wheelbase: 2", "wheelbase: 2,5"), "vehicle.wheelbase.*decimals with a point"),
        (CLEAN.replace("wheelbase: 2", "wheelbase: nan"), "vehicle.wheelbase: 'nan' is not a finite"),
        (CLEAN.replace("2.5]", "2,5]"), "gnss.antenna.*three numbers"),
        (CLEAN.replace("wheelbase: 2", "wheelbase:"), "vehicle.wheelbase"),
        ("vehicle: " + "[" * 100_000, "line 1: .*nest"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)),
            "limit of 32 levels",
        ),
        (
            "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
            "aliases expand",
        ),
        ("vehicle: &self {mass: *self}", "not defined"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_is_wrong_is_named_with_the_file(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"robot\.yaml: .*{cause}"):
        load(tmp_path, content)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, len(CLEAN)),
    st.binary(max_size=8) | st.text("[]{}:&*!<-?'\"\n a", max_size=8).map(str.encode),
)
def test_a_damaged_file_gives_settings_or_one_line(tmp_path, at, scrap):
    try:
        config = load(tmp_path, CLEAN.encode()[:at] + scrap + CLEAN.encode()[at:])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert config.updated(config.as_dict()) == config
