import sys
from xml.etree import ElementTree

import pytest

from off_road_tracking import Config, InputError
from off_road_tracking.bringup import plans
from off_road_tracking.resources import share_directory
from off_road_tracking.wire import nav2


@pytest.mark.parametrize(
    ("code", "under_way", "error"),
    [
        ("estop", True, 100),
        ("fix_lost", True, 102),
        ("shadow_too_long", True, 102),
        ("lateral_error", False, 103),
        ("path_leaves_field", False, 103),
        ("obstacle", True, 104),
        ("not_moving", True, 105),
        ("lateral_error", True, 106),
        ("boundary_ahead", True, 106),
        ("pose_stale", True, 107),
    ],
)
def test_each_reason_has_its_error(code, under_way, error):
    assert nav2.error_for(code, under_way) == error


@pytest.mark.parametrize("name", ["follow_path", "speed_limit", "collision_monitor"])
def test_missing_messages_are_one_error_before_any_node_starts(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs", None)
    assert "nav2" not in [spec.name for spec in plans.robot(Config())]
    with pytest.raises(InputError, match=f"nav2.{name}: it needs the ROS package nav2_msgs"):
        plans.robot(Config().updated({f"nav2.{name}": True}))


def test_the_tree_allows_for_a_long_path_and_leaves_no_goal_running():
    tree = ElementTree.parse(share_directory() / "config" / "behavior_trees" / "follow_path.xml")
    assert int(tree.find(".//FollowPath").get("server_timeout")) >= 1000
    assert tree.find(".//Fallback/ForceFailure/CancelControl") is not None
