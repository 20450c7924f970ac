"""Settings that load, but are probably not meant."""

import pytest

from off_road_tracking import Config, InputError
from off_road_tracking.cli.main import main


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("safety.max_fix_sigma", 8, "centimetres, write 0.08"),
        ("safety.max_lateral_error", 30, "centimetres, write 0.3"),
        ("steering.lateral_offset", -15, "centimetres, write -0.15"),
        ("vehicle.mass", 5, "tonnes, write 5000"),
        ("vehicle.yaw_inertia", 8, "does not fit"),
        ("vehicle.wheelbase", 8.5, "feet, write 2.591"),
        ("gnss.antenna", (0, 0, -2.9), "positive up, so write 2.9"),
        ("gnss.heading_offset", -3, "degrees, write -0.05236"),
        ("imu.mounting", (0, 2, 0), "degrees"),
        ("speed.cruise", 8, "km/h, write 2.222"),
        ("actuator.max_rate", 12, "degrees"),
        ("map.origin", (0.8, 0.05, 0), "radians"),
    ],
)
def test_a_likely_slip_is_named_and_still_applies(name, value, words):
    config = Config.load("tractor").updated({name: value})
    assert config[name] == value
    assert any(text.startswith(name) and words in text for text in config.warnings)


def saved(folder, text):
    (file := folder / "robot.yaml").write_text(text)
    return file


def test_our_settings_under_an_unknown_node_are_warned_of_once_and_other_packages_are_not(tmp_path, capsys):
    blocks = {
        "/**": "vehicle: {mass: 400}",
        "/a/lokal": "imu: {mounting: [3.14, 0, 0]}",
        "amcl": "imu: {rate: 5}",
    }
    file = saved(
        tmp_path, "".join(f"{node}:\n  ros__parameters:\n    {text}\n" for node, text in blocks.items())
    )
    assert main(["urdf", "--config", str(file)]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "warning" in line and "/a/lokal" in line and "imu.mounting" in line


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/**:\n  vehicle:\n    wheelbase: 2.75\n", "ros__parameters:` is missing"),
        ("controller:\n  speed: {cruise: 1}\n", "ros__parameters:` is missing"),
        (
            "/**:\n  ros__parameters:\n    vehicle:\n      wheelbase:2.75\n",
            "wheelbase:2.75: a space is missing",
        ),
        ("vehicle:\n  wheelbase:2.75\n  mass: 400\n", "line 2: .* a space is missing"),
        ("vehicle:\n  mass: 400\n  wheelbase:2.75\n  width: 1\n", "line 3: .* a space is missing"),
        ("vehicle: {mass:400}\n", "a space is missing"),
        ("topics: {fix: my fix}\n", "not a topic's name"),
        ("topics: {base_odometry: odom}\n", "topics.odom: odom is also topics.base_odometry"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Config.load(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("node_misspelt", 0, "localisation"),
        ("sigma_in_cm", 0, "safety.max_fix_sigma"),
        ("mass_in_tonnes", 0, "tonnes"),
        ("lateral_error_in_cm", 0, "safety.max_lateral_error"),
        ("antenna_down", 0, "gnss.antenna"),
        ("no_ros_parameters", 2, "ros__parameters"),
        ("no_space_after_colon", 2, "space"),
    ],
)
def test_the_outside_cases(cases, capsys, name, status, words):
    assert main(["urdf", "--config", str(cases / f"settings_{name}.yaml")]) == status
    assert words in capsys.readouterr().err.replace(name, "")
