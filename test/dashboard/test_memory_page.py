"""The memory of the ground on the page, in real Chromium."""

import os
from dataclasses import replace

import pytest
from support.job_rig import FRAME
from support.memories import write_rows
from support.page_rig import serving, until
from support.page_user import PageUser

from off_road_tracking.bench import browser as browsing
from off_road_tracking.dashboard.graph import Readings
from off_road_tracking.messages import Status
from off_road_tracking.wire import topics

pytestmark = pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())


def test_it_shows_100_km_and_is_switched_and_forgotten(tmp_path):
    write_rows(file := tmp_path / "farm.npz", FRAME, count=200, length=500)
    with serving(tmp_path, {"memory.file": str(file)}) as rig, browsing.chromium() as browser:

        def follows(visits):
            rig.console.follow()
            return len(rig.console.frame()["memory"]["visits"]) == visits

        status = Status(state="tracking", x=100.0, y=99.0, heading=0.3, visit=4.0)
        rig.graph.readings = Readings(status, FRAME)
        until(lambda: follows(3))
        user, errors = PageUser(None, page := browsing.touch_screen(browser)), []
        page.on("pageerror", errors.append)
        page.goto(rig.address)
        user.note_answers()
        user.sees("#title", "Tracking")
        user.step("memory")
        user.sees("#step-memory", r"visit 4[\s\S]*18.0 cm24 cm24.0 cm12 cm32.0 cm6 cm")
        assert page.is_disabled("#forget") and page.get_attribute("#map", "data-grip") in ("0", None)
        page.tap("#show-grip")
        user.sees("#grip-legend:visible", "< 0.2")
        page.wait_for_function("() => document.getElementById('map').dataset.grip > 5000")
        assert int(page.get_attribute("#map", "data-grip")) <= 15_000

        rig.graph.readings = Readings(replace(status, state="paused"), FRAME)
        user.step("memory")
        page.tap("#forget")
        assert topics.CLEAR_MEMORY not in rig.graph.asked
        user.press("#confirmed")
        assert topics.CLEAR_MEMORY in rig.graph.asked
        os.remove(file)
        until(lambda: follows(0))
        page.wait_for_selector("#visits", state="hidden")
        user.press("#remember", "off")
        assert not rig.graph.config.memory.enabled and not errors
