"""The page says what the vehicle waits for, in real Chromium."""

from dataclasses import replace

import pytest
from support.page_rig import serving
from support.page_user import PageUser

from off_road_tracking import Config
from off_road_tracking.bench import browser as browsing
from off_road_tracking.dashboard.graph import Readings
from off_road_tracking.dashboard.view import view
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import FIELD

STANDING = Status(state="tracking", x=0.0, y=0.0, heading=0.0, speed=0.0)
BLOCKED = replace(
    STANDING,
    warnings=("an obstacle is in the way",),
    warning_codes=("obstacle",),
    obstacle_distance=1.5,
    obstacle_x=3.0,
    obstacle_y=0.2,
)


@pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())
def test_it_shows_an_obstacle_a_hold_and_a_speed_limit(tmp_path):
    with browsing.chromium() as browser, serving(tmp_path, {"obstacles.resume_after": 3.0}) as rig:
        rig.graph.readings = Readings(BLOCKED, FIELD)
        user = PageUser(None, browsing.touch_screen(browser))
        user.page.goto(rig.address)
        user.sees("#title", "Waiting")
        user.sees("#reason", "an obstacle is in the way, 1.5 m away")
        user.sees("#advice", "drive on by itself")
        rig.graph.readings = Readings(
            replace(BLOCKED, state="paused", reason="it has stopped for an obstacle"), FIELD
        )
        user.sees("#alarm", "Obstacle")
        rig.graph.readings = Readings(
            replace(STANDING, warnings=("held by <b>",), warning_codes=("held",)), FIELD
        )
        user.sees("#reason", "held by <b>")
        rig.graph.readings = Readings(replace(STANDING, speed=1.0, speed_limit=1.0), FIELD)
        user.sees("#cruise", r"7.2\s*max 3.6")
        user.sees("#title", "Tracking")
        user.page.close()


def test_a_person_on_the_throttle_is_told_to_stop():
    shown = view(
        Config().updated({"actuator.driver": "agopengps"}), Readings(replace(BLOCKED, speed=2.0), FIELD)
    )
    assert (shown["prompt"], shown["title"], shown["obstacle"]) == ("Stop: obstacle", "Tracking", [3.0, 0.2])
