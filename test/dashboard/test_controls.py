"""The page's controls and layout: real Chromium before the real server, with no graph behind it."""

import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace

import pytest
from support.job_rig import field_file
from support.page_rig import serving, until
from support.page_user import PageUser

from off_road_tracking.bench import browser as browsing
from off_road_tracking.dashboard.graph import Readings, Report
from off_road_tracking.errors import InputError
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import FIELD

pytestmark = pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())

SIZES = [(844, 340), (667, 331), (568, 320), (320, 568), (390, 720), browsing.TABLET]
HERE = Status(ready=True, x=0.0, y=0.0, heading=0.0, speed=8.4, grip=0.5, beta_rear=-0.2, reckoning=0.0)
JOB = {
    **{
        "name": "Top",
        "run": 1,
        "path": "p.csv",
        "boundary": "b.kml",
        "folder": "",
        "track": "",
        "finished": False,
    },
    **{
        "obstacles": 0,
        "detour": None,
        "has_shed": False,
        "passes": False,
        "share_done": 0.5,
        "gaps": 0,
        "gap_length": 0,
        "stops": 0,
        "tool_width": 3,
    },
    **{"field_area": 2e4, "area_done": 1e4, "area_left": 1e4, "time_left": 4000},
}
LONG = "the gyro and the steering disagree, and nothing tells which is wrong: " * 2
# What is cut off, off the screen, or over the map.
FLAWS = """() => {
  const shown = [...document.querySelectorAll("#banner, dd, output, button, #notices, #map")]
    .filter((each) => each.checkVisibility() && !each.closest(".form, #progress"));
  const map = document.getElementById("map").getBoundingClientRect();
  return shown.filter((each) => {
    const box = each.getBoundingClientRect();
    const apart = (a, b) => a.right <= b.left + 1 || a.bottom <= b.top + 1;
    const cut = each.scrollWidth > each.clientWidth + 1 || each.scrollHeight > each.clientHeight + 2;
    const off = box.right > innerWidth + 1 || box.bottom > innerHeight + 1 || box.left < -1;
    const over = map.height && !apart(box, map) && !apart(map, box);
    return cut || off || (each.id === "map" ? box.height < 60 : over);
  }).map((each) => each.id || each.textContent);
}"""


@pytest.fixture(scope="module")
def browser():
    with browsing.chromium() as browser:
        yield browser


@contextmanager
def opened(browser, folder, settings=None, readings=None, script="", link="", **more):
    with serving(folder, settings, **more) as rig:
        rig.graph.readings = readings or Readings(HERE, FIELD)
        user = PageUser(None, browsing.touch_screen(browser))
        user.page.add_init_script(script)
        user.page.goto(rig.address + link)
        user.note_answers()
        try:
            yield rig, user
        finally:
            user.page.close()


def refusing(text):
    (call := Future()).set_exception(InputError(text))
    return call


def test_a_finger_that_slides_off_the_small_words_does_not_engage(browser, tmp_path):
    with opened(browser, tmp_path) as (rig, user):
        page = user.page
        page.wait_for_selector("#engage:enabled")
        box, touches = page.locator("#engage small").bounding_box(), page.context.new_cdp_session(page)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.evaluate(
            "window.timers = []; const set = setTimeout, clear = clearTimeout;"
            "setTimeout = (act, ms) => (ms === 1000 ? -timers.push(act) : set(act, ms));"
            "clearTimeout = (id) => (id < 0 ? (timers[-id - 1] = null) : clear(id)); 0"
        )
        while not page.evaluate("timers.length"):
            touches.send(
                "Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]}
            )
            touches.send(
                "Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": x, "y": y - 200}]}
            )
            page.wait_for_selector("#engage:not(.held)")
            touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert page.evaluate("timers") == [None] and "engage" not in rig.graph.asked


def test_an_old_link_spoils_no_pairing_and_a_saved_link_needs_no_storage(browser, tmp_path):
    with opened(browser, tmp_path, {"dashboard.locked": True}) as (rig, user):
        page, token = user.page, rig.server.token.renew()
        for link in (token, "old-token"):
            with page.expect_event("load"):
                page.goto(f"{rig.address}#{link}")
            user.sees("#title", "^Ready")
            assert page.evaluate("localStorage.token") == token
        assert page.url.endswith(f"#{token}")
        page.evaluate("localStorage.clear()")
        page.reload()
        user.sees("#title", "^Ready")


def test_the_alarm_asks_to_pass_the_silent_switch_and_the_page_says_while_it_is_mute(browser, tmp_path):
    script = """navigator.audioSession = {};
        OscillatorNode.prototype.start = function () { window.pitch = this.frequency.value };
        OscillatorNode.prototype.stop = () => {};"""
    with opened(browser, tmp_path, script=script) as (rig, user):
        user.page.wait_for_selector("#mute")
        user.open("drive")
        user.page.wait_for_selector("#mute", state="hidden")
        assert user.page.evaluate("navigator.audioSession.type") == "playback"
        rig.graph.readings = Readings(Status(state="stopped"), alarm=True)
        user.sees("#alarm", "Take the wheel")
        user.page.wait_for_function("() => window.pitch === 1000")


@pytest.mark.parametrize("settings", [{}, {"guidance.width": 3.0}], ids=["path", "passes"])
def test_all_can_be_read_on_small_screens_and_the_stop_stays_in_reach(browser, tmp_path, settings):
    stopped = replace(HERE, state="stopped", reason=LONG, reason_code="steering_disagrees", ready=False)
    reports = dict.fromkeys(("gnss", "job"), Report(0, "", {"quality": "RTK fixed"}))
    readings = Readings(stopped, FIELD, job=JOB, reports=reports)
    with opened(browser, tmp_path, settings, readings=readings) as (rig, user):
        page = user.page
        user.open("drive")
        page.wait_for_selector("#mute", state="hidden")
        for status, words in (
            (stopped, "Stopped"),
            (replace(HERE, state="tracking", line_error=0.12), "Tracking"),
        ):
            rig.graph.readings = replace(readings, status=status)
            for width, height in SIZES:
                page.set_viewport_size({"width": width, "height": height})
                page.evaluate(
                    "import('./link.js').then(({ on }) => new Promise((done) => on('frame', done)))"
                )
                user.sees("#title", words)
                page.evaluate("import('./link.js').then(({ refuse }) => refuse('', 'wait: still planning'))")
                assert page.evaluate(FLAWS) == [], (width, height)
                stop, banner = (page.locator(part).bounding_box() for part in ("#stop", "#banner"))
                assert min(stop["width"], stop["height"]) >= 70
                assert status.reason or banner["width"] * banner["height"] < 0.1 * width * height


def test_a_plan_is_refused_by_its_cause_alone_and_its_choices_can_be_read(browser, tmp_path):
    settings = {"field.boundary": field_file(tmp_path, (10, 0, 40, 30)), "tool.width": 3.0}
    with opened(browser, tmp_path, settings, Readings(replace(HERE, speed=0.0), FIELD, job=JOB)) as (_, user):
        user.step("plan")
        choices = user.page.locator("#row-lie, #headland, #reversing").all()
        assert min(choice.bounding_box()["width"] for choice in choices) > 140
        user.press("#plan", "^the vehicle cannot drive off from")


def test_a_stop_and_a_lost_link_say_what_is_so_now(browser, tmp_path):
    with opened(browser, tmp_path, readings=Readings(replace(HERE, state="tracking"), FIELD)) as (rig, user):
        user.sees("#title", "Tracking")
        frame, thawed = rig.console.frame, threading.Event()
        rig.console.frame = lambda: thawed.wait() and frame()  # this holds up the whole server
        try:
            user.sees("#alarm", "No link")
            user.page.tap("#stop")
            user.sees("#answer", "not confirmed")
        finally:
            thawed.set()
        user.page.wait_for_selector("#answer", state="hidden")
        user.page.wait_for_selector("#alarm", state="hidden")
        assert "disengage" in rig.graph.asked


def test_a_driver_is_prompted_on_any_panel(browser, tmp_path):
    status = replace(HERE, state="tracking", direction=1, speed=1.0, reversal_distance=3.0)
    settings = {"actuator.driver": "agopengps", "actuator.port": "unused"}
    with opened(browser, tmp_path, settings, Readings(status, FIELD)) as (_, user):
        user.open("setup")
        user.sees("#prompt", "Reverse in 3 m")
        assert user.page.is_hidden("#speed-row") and user.page.is_visible("#lightbar")


def test_a_double_tap_confirms_nothing(browser, tmp_path):
    with opened(browser, tmp_path, readings=Readings(HERE, FIELD, job=JOB, jobs=["Top"])) as (rig, user):
        user.sees("#title", "Ready")
        user.step("record")
        user.page.evaluate("for (const id of ['again', 'confirmed']) document.getElementById(id).click()")
        user.sees("#question", "Start Top again")
        assert "job/again" not in rig.graph.asked and user.page.is_visible("#stop")
        user.press("#confirmed")
        assert rig.graph.asked.count("job/again") == 1


def test_no_file_is_chosen_unasked_and_options_go_with_their_file(browser, tmp_path):
    for name in ("lap.csv", "many.gpx"):
        (tmp_path / name).touch()
    with opened(browser, tmp_path) as (rig, user):
        page = user.page
        user.step("field")
        page.wait_for_selector("#boundaries option[value='lap.csv']", state="attached")
        page.wait_for_selector("#new-job:disabled")
        user.step("plan")
        page.wait_for_selector("#choose:disabled")
        page.select_option("#paths", "many.gpx")
        rig.graph.held["path/set"] = refusing(
            "many.gpx: it holds 2 tracks; choose one with --set path.track=1, or"
        )
        user.press("#choose", "choose one with 1 under Track, or$")
        page.fill("#track", "2")
        del rig.graph.held["path/set"]
        page.select_option("#paths", "lap.csv")
        user.press("#choose")
        assert (rig.graph.config.path.track, rig.graph.config.path.file) == ("", str(tmp_path / "lap.csv"))


def test_only_a_simulated_vehicle_is_driven_by_hand_and_only_while_it_is_held(browser, tmp_path):
    readings = Readings(HERE, FIELD, reports={"simulator": Report(0, "", {})})
    with opened(browser, tmp_path, readings=readings) as (rig, user):
        user.sees("#title", "Ready")
        assert user.page.is_hidden("#hand-on-map") and rig.console.folder.names() == []
        for order in ("by_hand", "simulator/put_back"):
            refusal = rig.console.give(
                {"name": order, "seen": time.monotonic(), "ahead": 1, "left": 0}
            ).exception()
            assert "is not an order" in str(refusal)
    with opened(browser, tmp_path, readings=readings, simulated=True) as (rig, user):
        user.page.tap("#hand-on-map")
        user.page.hover("#hand-left")
        user.page.mouse.down()
        until(lambda: rig.graph.asked.count((1.5, rig.graph.config.vehicle.max_steer_front)) > 1)
        user.page.keyboard.press("Escape")
        until(lambda: "disengage" in rig.graph.asked and rig.graph.asked[-1] == (0, 0))
        assert rig.console.folder.names() == ["Sample field.geojson"]


def test_the_headland_is_counted_down_and_the_boards_release_rings_only_briefly(browser, tmp_path):
    settings = {"guidance.width": 3.0, "actuator.driver": "agopengps"}
    near = replace(HERE, state="tracking", pass_number=-2, headland_distance=14.0)
    with opened(browser, tmp_path, settings, Readings(near, FIELD)) as (rig, user):
        user.sees("#prompt", "Headland in 14 m")
        user.sees("#path-name", "Pass 2 right")
        released = replace(HERE, state="stopped", stop_reason="switch", stop_reason_code="actuator_device")
        rig.graph.readings = Readings(released, FIELD, alarm=True)
        user.page.wait_for_function("() => document.getElementById('title').textContent === 'Stopped'")
        user.page.wait_for_selector("#alarm", state="hidden")
