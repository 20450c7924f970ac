"""Shadows that are marked in a job, and those of a file."""

import pytest
import shapely
from support.job_rig import FRAME, Robot, row_file

from off_road_tracking.errors import InputError
from off_road_tracking.field.shadow_files import Shadows
from off_road_tracking.field.shadows import stated_shadows
from off_road_tracking.messages import Fix


def with_a_tree(robot):
    vehicle = robot.loop.vehicle
    robot.loop.disturb = lambda each: None if isinstance(each, Fix) and 10 < vehicle.x < 20 else each
    return robot


def shaded(robot):
    """Which of the tree and two other places are."""
    shadows = stated_shadows(robot.config, FRAME)
    return [x for x in (15, 105, 205) if shadows and shadows.covers(x, 0)]


def shadow_file(folder, west):
    (file := folder / f"{west}.geojson").write_text(
        Shadows(shapely.box(west, -5, west + 10, 5), FRAME).text()
    )
    return str(file)


@pytest.mark.parametrize("given", [False, True], ids=["page", "path and shadows from the launch"])
def test_a_mark_outlasts_a_restart_and_can_be_taken_back(tmp_path, given):
    row = row_file(tmp_path, 30)
    launch = {"path.file": row, "field.shadows": shadow_file(tmp_path, 100)} if given else {}
    robot = with_a_tree(Robot(tmp_path, launch))
    if not given:
        robot.make("north", row)
    with pytest.raises(InputError, match=r"no new loss|no job"):
        robot.order("mark_shadow")
    assert robot.tracker.engage()
    robot.run(20, lambda status: status.state == "stopped")
    robot.run(3)
    assert robot.keeper.shown()["outage"] and "marked" in robot.order("mark_shadow")
    robot.cut()

    robot = with_a_tree(Robot(tmp_path, launch))
    assert shaded(robot) == [15, 105][: 1 + given]
    robot.drive(to=24)
    assert robot.status.state == "tracking"
    robot.halt()
    robot.order("undo_shadow")
    robot.cut()
    assert shaded(Robot(tmp_path, launch)) == [105] * given


def test_a_new_job_has_those_in_force_and_a_new_file_can_be_taken_back(tmp_path):
    robot = Robot(tmp_path)
    robot.order("new", name="spring", **{"field.shadows": shadow_file(tmp_path, 100)})
    robot.make("autumn")
    robot.order("remove", name="spring")
    assert shaded(robot) == [105]
    robot.cut()
    robot = Robot(tmp_path, {"field.shadows": shadow_file(tmp_path, 200)})
    assert shaded(robot) == [205]
    robot.order("undo_shadow")
    assert shaded(robot) == [105]
