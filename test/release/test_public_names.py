"""No public name of a release may go. A release's folder lists them; `support/public_names.py` wrote it."""

from pathlib import Path

import pytest
from support.public_names import KINDS, released

from off_road_tracking.config import SETTINGS

LATEST = Path(__file__).parent / "f9aada1"


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.ros) if kind == "graph" else kind for kind in KINDS]
)
def test_no_released_name_is_gone(kind):
    if kind == "graph":
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert released(kind)
    gone = set(released(kind)) - set(KINDS[kind](LATEST))
    assert not gone, "\n".join(sorted(gone))


def test_every_setting_still_takes_its_whole_range():
    for name, *ends in map(str.split, released("bounds")):
        setting = SETTINGS[name]
        for end in map(float, ends):
            value = (end,) * len(setting.default) if isinstance(setting.default, tuple) else end
            assert setting.parse(name, value) == value
