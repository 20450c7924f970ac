import numpy as np
import pytest

from off_road_tracking import Config, InputError
from off_road_tracking.config import SETTINGS
from off_road_tracking.config.files import PRESETS


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_is_within_the_ranges(preset):
    config = Config.load(preset)
    assert Config().updated(config.as_dict()) == config


def test_every_setting_is_described_and_every_number_has_a_range():
    for name, declared in SETTINGS.items():
        assert declared.description.endswith("."), name
        assert isinstance(declared.default, bool | str) or declared.bounds, name


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("vehicle.wheelbase", 2, 2.0),
        ("vehicle.wheelbase", " 2.75", 2.75),
        ("vehicle.wheelbase", np.float32(2.5), 2.5),
        ("gnss.antenna", "[1, 0, 2]", (1.0, 0.0, 2.0)),
        ("gnss.antenna", np.array([1, 0, 2]), (1.0, 0.0, 2.0)),
        ("speed.adaptive", "Off", False),
        ("steering.law", "MPC", "mpc"),
        ("path.laps", 3.0, 3),
        ("path.track", 2, "2"),
    ],
)
def test_an_override_takes_the_settings_type(name, given, value):
    stated = Config.load("tractor", {name: given})[name]
    assert stated == value and type(stated) is type(value)


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("vehicle.wheelbse", 2, "did you mean vehicle.wheelbase"),
        ("vehicle.max_steer_front", 35, "if that is in degrees, write 0.6109"),
        ("vehicle.mass", float("nan"), "not a finite number"),
        ("vehicle.mass", True, "not a finite number"),
        ("vehicle.cg_to_rear_axle", 3, "less than vehicle.wheelbase"),
        ("path.laps", 2.5, "whole number"),
        ("steering.law", "pid", "not one of adaptive"),
        ("speed.adaptive", "maybe", "true or false"),
        ("map.origin", [120, 45, 0], "not a latitude"),
    ],
)
def test_a_wrong_setting_gets_one_line_that_names_it(name, given, cause):
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        Config.load("tractor", {name: given})


def test_the_ranges_admit_the_smallest_and_the_largest_vehicles():
    extremes = {"speed.cruise": 15, "speed.max_lateral_accel": 20, "safety.max_lateral_error": 10}
    assert [Config().updated({**extremes, "vehicle.mass": m}).vehicle.mass for m in (10, 4e4)] == [10, 4e4]


def test_a_missing_file_lists_the_presets(tmp_path):
    with pytest.raises(InputError, match=r"no such file.*tractor"):
        Config.load(tmp_path / "tracktor")
