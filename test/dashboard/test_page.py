"""A working day on the page: real Chromium before the real graph. The tests follow on from each other."""

import re
import signal

import numpy as np
import pytest
from support.graph_harness import running_graph
from support.page_user import PageUser

from off_road_tracking import Config, Path
from off_road_tracking.bags.drive import Drive
from off_road_tracking.bench import browser as browsing
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.operated import operated
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.pairing import Token
from off_road_tracking.path.saving import write_path
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = [pytest.mark.ros, pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())]

RADIUS = 4.0
LAP = 2 * np.pi * RADIUS
MARKUP = "<img src=x onerror=alert(1)> é.csv"


class Day(PageUser):
    def __init__(self, probe, page, folder, token):
        super().__init__(probe, page)
        self.folder, self.token = folder, token


@pytest.fixture(scope="module")
def browser():
    with browsing.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def day(browser, tmp_path_factory):
    place, turn = tmp_path_factory.mktemp("day"), np.linspace(0, 2 * np.pi, 200)
    circle = Path.from_xy(RADIUS * np.sin(turn), RADIUS * (1 - np.cos(turn)), frame=FIELD)
    write_path(circle, place / "lap.csv", 2.0)
    folder = place / "data"
    token = Token(Folder(str(folder))).renew()
    settings = {"path.file": str(place / "lap.csv"), "path.laps": 60}
    settings |= {"dashboard.folder": str(folder), "dashboard.locked": True}
    with running_graph(
        operated(plans.robot(Config.load("car_like", settings), sim=True, rate=4)).nodes
    ) as probe:
        probe.wait_for(lambda: probe.status.ready and probe.diagnostics("dashboard")[1], "the page")
        page, errors = browsing.touch_screen(browser), []
        page.on("pageerror", errors.append)
        page.goto(probe.diagnostics("dashboard")[1]["address"])
        yield Day(probe, page, folder, token)
        assert not errors


def test_the_link_with_the_token_opens_it_and_a_touch_does_not_engage(day):
    day.sees("#title", "Locked")
    with day.page.expect_event("load"):
        day.page.goto(f"{day.page.url}#{day.token}")
    day.sees("#title", "^Ready")
    day.note_answers()
    day.sees("#fix", "RTK fixed")
    day.page.tap("#engage")
    day.probe.drive_on(6)
    assert {status.state for status in day.probe.statuses} == {"idle"}


def test_a_stall_of_its_own_node_is_not_blamed_on_the_controller(day):
    day.page.evaluate(
        "import('./link.js').then(({ on }) => "
        "(window.titles = [], on('frame', ({ title }) => titles.push(title))))"
    )
    for _ in range(4):
        day.probe.send_signal("dashboard", signal.SIGSTOP)
        day.sees("#title", "No link")
        day.probe.drive_on(1)
        day.probe.send_signal("dashboard", signal.SIGCONT)
        day.page.wait_for_function(
            "(count) => titles.length > count + 3", arg=day.page.evaluate("titles.length")
        )
    assert "No controller" not in day.page.evaluate("titles")


def test_it_teaches_a_line_and_repeats_it(day):
    """The lap from the file stands in for a driver."""
    day.step("plan")
    day.page.fill("#teach-name", "lap & more")
    day.press("#teach")
    day.drive(1.1 * LAP)
    day.press("#pause")
    day.at_rest("paused")
    day.step("plan")
    day.sees("#teach", "Finish")
    day.press("#teach", r"^lap & more.csv: \d+\.\d m")
    day.press("#repeat")
    day.open("job")
    day.sees("#path-chosen", "lap & more.csv")
    day.probe.wait_for(lambda: day.probe.status.ready and day.probe.status.s < LAP + 1, "the taught path")
    day.open("drive")
    day.probe.set("controller", "speed.cruise", 1.5 / 3.6)
    day.sees("#cruise", "^1.5")
    day.press("#slower")
    day.sees("#cruise", "^1.0")
    day.drive(1)
    assert day.probe.get("path", "path.file") == str(day.folder / "lap & more.csv")


def test_it_nudges_pauses_resumes_and_stops(day):
    probe = day.probe
    day.press("#pause")
    day.sees("#title", "Paused")
    day.at_rest("paused")
    for _ in range(5):
        day.press("#nudge-left")
    day.sees("#nudge", "^10 L")
    probe.wait_for(lambda: probe.status.line_error < -0.05, "the vehicle to be right of the line")
    day.sees("#error", r"\d+ cm R")
    day.press("#nudge-reset")
    day.sees("#nudge", "^0 cm")
    day.drive(0.3)
    day.press("#stop")
    day.at_rest("idle")
    day.sees("#reason", "stop button")


def test_an_upload_is_used_and_its_name_stays_text(day):
    lap = (day.folder.parent / "lap.csv").read_bytes()
    day.step("plan")
    day.page.fill("#laps", "40")
    for name, content, selector, words in (
        ("<b>bad.csv", b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(range(256)) * 9, "#answer", "^<b>bad.csv: "),
        (MARKUP, lap, "#answer", re.escape(MARKUP)),
    ):
        day.page.wait_for_selector("body:not(.lost)")
        day.page.set_input_files("#upload-files", {"name": name, "mimeType": "text/csv", "buffer": content})
        day.sees(selector, words)
    assert day.page.locator("img, #answer b").count() == 0 and not (day.folder / "<b>bad.csv").exists()


def test_it_records_a_bag_and_shows_a_faults_reason(day):
    probe = day.probe
    probe.set("controller", "speed.cruise", 2.0)
    assert "mark A and B" in probe.trigger(topics.MAKE_ROWS).message
    assert probe.trigger_once(topics.START_BAG, 90).success  # every button is a service too
    day.open("files")
    day.sees("#bag", "Stop drive_")
    day.open("setup")
    day.drive(2)
    day.sees("#sign-yaw_rate", "^left")
    probe.send_signal("gnss", signal.SIGSTOP)
    day.sees("#title", "Stopped")
    day.sees("#reason", "fixes lost")
    day.sees("#advice", "cable")
    assert day.page.is_disabled("#engage")
    probe.send_signal("gnss", signal.SIGCONT)
    day.open("files")
    day.press("#bag", "^Saved bags/drive_")
    (bag,) = (day.folder / "bags").iterdir()
    assert Drive(bag).config.path.laps == 40
    kept = b"".join(file.read_bytes() for file in day.folder.rglob("*") if file.is_file())
    logs = "".join(probe.processes.output(label) for label in probe.processes.specs)
    assert day.token.encode() not in kept and day.token not in logs + str(Drive(bag).config)


def test_a_lost_link_is_shown_and_pauses_the_vehicle_only_if_asked_to(day):
    probe = day.probe
    day.drive(1)
    probe.send_signal("dashboard", signal.SIGSTOP)
    day.sees("#title", "No link")
    day.sees("#alarm", "No link")
    probe.drive_on(4)
    assert probe.status.state == "tracking"
    probe.set("controller", "dashboard.pause_after", 1.0)
    day.at_rest("paused")
    probe.wait_for(lambda: "operator's page" in probe.status.reason, "the reason")
    probe.send_signal("dashboard", signal.SIGCONT)
    day.page.wait_for_selector("#engage:enabled")
    day.sees("#reason", "operator's page")  # the cause of the pause, though it has passed
    assert probe.status.state == "paused" and day.page.is_hidden("#alarm")
