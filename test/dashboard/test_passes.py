"""The driver's part of the page: real Chromium before the real graph, with an emulated board."""

import json
import zipfile
from contextlib import contextmanager

import pytest
from support.graph_harness import running_graph
from support.page_user import visit

from off_road_tracking import Config
from off_road_tracking.bench import browser as browsing
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = [pytest.mark.ros, pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())]


@contextmanager
def in_the_seat(browser, folder):
    config = Config.load(
        "car_like", {"dashboard.folder": str(folder), "tool.hitch": -0.3, "tool.drawbar": 1.5}
    )
    with running_graph(operated(composed(plans.robot(config, sim=True, rate=4, seat=True))).nodes) as probe:
        page = browsing.touch_screen(browser)
        page.set_default_timeout(30000)
        yield from visit(probe, page)


def use_passes(user, source, outcome="2.4 m apart"):
    user.step("plan")
    user.page.select_option("#line-source", source)
    if source == "bearing":
        user.page.fill("#bearing", "90,0")
    user.press("#make-passes", outcome)


def agopengps_field(file):
    """Its line runs east, 6 m to the south of the origin."""
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("Top/Field.txt", f"$FieldDir\nTop\nStartFix\n{FIELD.latitude},{FIELD.longitude}\n")
        archive.writestr("Top/TrackLines.txt", "$TrackLines\nAB\n1.5708\n0,-6\n50,-6\n0\n2\nTrue\n0\n")
    return str(file)


def test_a_driver_sets_a_line_works_a_pass_and_finds_it_all_again_after_a_restart(tmp_path):
    with browsing.chromium() as browser:
        with in_the_seat(browser, tmp_path / "data") as user:
            probe, page = user.probe, user.page
            user.by_hand("ahead", lambda: probe.status.heading is not None)
            use_passes(user, "marks", "width first")
            user.step("field")
            page.select_option("#boundaries", "Sample field.geojson")
            user.press("#new-job", "in force")
            page.fill("#tool-width", "2.5")
            page.fill("#overlap", "0.1")
            user.press("#set-tool")

            use_passes(user, "boundary")
            user.sees("#path-name", r"Pass \d+ left")
            user.step("plan")
            page.set_input_files("#upload-files", agopengps_field(tmp_path / "Top.zip"))
            page.wait_for_function("() => window.answer?.answer === 'choose'")
            use_passes(user, "file")
            user.sees("#path-name", "Pass 3 left")
            user.sees("#error", r"\d+ cm L")  # 6 m and a half width from the line, which is a swath's edge
            page.wait_for_function("() => document.getElementById('map').dataset.passes > 10")
            assert probe.status.state == "idle" and page.is_disabled("#turn-left")

            user.confirm("#line-here", "have moved")
            user.sees("#error", "^[0-3] cm")
            if page.is_visible("#hand"):
                page.tap("#hand-on-map")
            user.press("#nudge-left")
            user.press("#work")
            browsing.engage(page)
            start = probe.truth.x
            user.by_hand("ahead", lambda: probe.truth.x > start + 4)
            user.press("#skip")
            user.sees("#skip", "Skip 1")
            user.press("#turn-left", "onto pass 5 left")
            user.sees("#path-name", "Onto pass 5 left")
            user.press("#turn-left", "taken back")
            user.press("#work")
            user.sees("#pause", "Release")
            user.press("#pause")
            user.sees("#title", "Ready")
            assert page.is_hidden("#alarm")
            probe.wait_for(
                lambda: not probe.status.work and probe.status.state == "idle", "the end of the work"
            )
            error, done = (
                probe.status.line_error,
                json.loads(probe.trigger(topics.SHOW_JOB).message)["area_done"],
            )
            shift = probe.get("path", "guidance.shift")
            assert done > 4 * 2.5 and shift > 0.1

        with in_the_seat(browser, tmp_path / "data") as user:
            probe, page = user.probe, user.page
            user.sees("#path-name", f"Pass 3 left · {done:.0f} m²")
            page.wait_for_function("() => document.getElementById('map').dataset.covered > 1")
            assert (probe.get("path", "guidance.shift"), probe.get("path", "path.nudge_north")) == (
                shift,
                0.02,
            )
            user.by_hand("ahead", lambda: probe.status.heading is not None)
            assert probe.status.line_error == pytest.approx(error, abs=0.3)
            user.step("plan")
            user.press("#mark-a")
            use_passes(user, "bearing")
            user.sees("#path-name", "Pass 0")
