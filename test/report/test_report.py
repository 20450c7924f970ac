import html
import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from off_road_tracking.bags import trace as traces
from off_road_tracking.bags.reader import Bag
from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.bags.replay import traced
from off_road_tracking.config import Config
from off_road_tracking.messages import Command, Fix, Status
from off_road_tracking.report import write_report
from off_road_tracking.report.charts import page_data
from off_road_tracking.report.page import captioned
from off_road_tracking.resources import share_directory

MARKUP = "</script><img src=x onerror=\"document.title='changed'\"> & $title"
# It uses the page as a person would, and leaves what it saw in the title.
VISITOR = """<script>
const plot = document.querySelector("#charts canvas"), box = plot.getBoundingClientRect(), seen = {};
const painted = (it) => it.getContext("2d").getImageData(0, 0, it.width, it.height).data.some(Boolean);
const point = (type, share) => plot.dispatchEvent(
  new PointerEvent(type, { pointerId: 1, clientX: box.left + share * box.width, clientY: box.top + 20 }));
seen.title = document.title;
seen.images = document.images.length;
seen.painted = [...document.querySelectorAll("canvas")].map(painted);
seen.whole = [view.to - view.from, map.scale];
point("pointerdown", 0.4); point("pointermove", 0.6); point("pointerup", 0.6);
seen.zoomed = [view.to - view.from, map.scale];
seen.readout = document.querySelector("#charts b").textContent;
const lastStop = document.querySelector("#events tbody tr:last-child");
lastStop.click();
seen.stop = [view.axis, view.from, view.to, lastStop.textContent];
document.title = JSON.stringify(seen);
</script></body>"""


def status(step, state="tracking", reason="", error=0.01):
    return Status(step / 10, state, reason, step / 10, 0.0, 0.0, 1.0, step / 10, error)


@pytest.fixture
def troubled(tmp_path):
    """Dead reckoning, a stop, a new run that is disengaged, and a stop whose reason is markup."""
    states = {50: ("degraded", "RTK float"), 70: ("stopped", "no fix for 2 s"), 100: ("tracking", "")}
    states |= {200: ("idle", ""), 210: ("tracking", ""), 380: ("stopped", MARKUP)}
    state = ("tracking", "")
    with BagRecorder(tmp_path / "<b>bag", Config.load("car_like", {"path.file": MARKUP})) as bag:
        for step in range(400):
            state = states.get(step, state)
            for item in (
                Fix(step / 10, 45.0, 3.0, 0.0, 0.3 if 50 <= step < 90 else 0.01),
                Command(step / 10, 1, 0.1, 0),
            ):
                bag.record(step / 10, item)
            bag.record(step / 10, status(step, *state, error=0.3 if step == 150 else 0.01))
    return tmp_path / "<b>bag"


def test_every_stop_is_listed_with_its_reason(command, troubled):
    result = command("report", troubled)
    assert [(round(event["time"], 1), event["state"], event["reason"]) for event in result["events"]] == [
        (5.0, "degraded", "RTK float"),
        (7.0, "stopped", "no fix for 2 s"),
        (20.0, "disengaged", ""),
        (38.0, "stopped", MARKUP),
    ]
    assert (result["stops"], result["rtk_share"], result["max_error"], result["p95_error"]) == (
        2,
        0.9,
        0.3,
        0.01,
    )
    page = Path("report.html").read_text(encoding="utf-8")
    assert "no fix for 2 s" in page and html.escape(MARKUP) in page
    assert "<img" not in page and "<b>bag" not in page


def test_the_page_has_every_plot_and_needs_no_network(simulated, tmp_path):
    write_report(simulated[0], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    lines = {chart["title"]: [line["label"] for line in chart["lines"]] for chart in data["charts"]}
    assert lines["Front steering"] == lines["Speed"] == ["command", "response"]
    for word in ("Lateral error", "Front sideslip", "Rear sideslip", "Grip", "Fix quality"):
        assert any(title.startswith(word) for title in lines)
    assert len(data["path"][0]) > 100 and data["shade"]["label"] == "error"
    assert not re.search(r"https?:|\b(src|href)=", page)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_in_a_browser_it_draws_zooms_and_keeps_text_as_text(troubled, tmp_path):
    file = tmp_path / "report.html"
    write_report(troubled, file)
    file.write_text(file.read_text(encoding="utf-8").replace("</body>", VISITOR), encoding="utf-8")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--window-size=1200,900",
    ]
    browser = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", file.as_uri()]
    dom = subprocess.run(browser, capture_output=True, encoding="utf-8", timeout=300, check=True).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
    assert (seen["title"], seen["images"]) == ("<b>bag", 0)
    assert len(seen["painted"]) > 4 and all(seen["painted"])
    assert seen["zoomed"][0] == pytest.approx(0.22 * seen["whole"][0], rel=0.1)
    assert seen["zoomed"][1] > 3 * seen["whole"][1]
    assert seen["readout"] == " 1.00"
    assert seen["stop"][:3] == ["time", 23, 43] and seen["stop"][3].endswith(MARKUP)


def test_a_long_drive_is_thinned_without_losing_its_peak_or_its_figures(monkeypatch):
    monkeypatch.setattr(traces, "MOST_ROWS", 100)
    trace = traced(
        "", Config(), (status(step, error=-0.4 if step in (37, 2903) else 0.01) for step in range(3000))
    )
    columns = trace.columns()
    assert 50 <= len(columns["time"]) <= 100 and np.all(np.diff(columns["time"]) > 0)
    assert columns["time"][columns["error"] == -0.4] == pytest.approx([3.7, 290.3])
    assert trace.errors.mean == pytest.approx(0.01 + 2 * 0.39 / 2999)


@pytest.mark.parametrize(("steps", "largest"), [(200, 0.02), (100, 0.52)], ids=["joined", "too short"])
def test_errors_count_from_the_joining_and_from_the_offset_line(steps, largest):
    config = Config().updated({"steering.lateral_offset": 1.0})
    trace = traced("", config, (status(step, error=1.02 + max(0.5 - step / 100, 0)) for step in range(steps)))
    assert trace.errors.largest == pytest.approx(largest)


def test_the_mean_error_is_given_by_visit_where_there_are_several():
    laps = [
        replace(status(step, error=0.04 / (1 + step // 100)), visit=1 + step // 100) for step in range(200)
    ]
    assert "mean error, visit 1" not in captioned(traced("", Config(), laps[:100]))
    shown = captioned(traced("", Config(), laps))
    assert [shown[f"mean error, visit {visit}"] for visit in (1, 2)] == ["4.0 cm", "2.0 cm"]


def test_an_actuator_that_waits_for_its_first_command_is_no_stop():
    states = ["idle", "stopped", "idle", "tracking", "stopped"]
    assert traced("", Config(), (status(step, state) for step, state in enumerate(states))).stops == 1


def test_the_plotjuggler_layout_names_only_what_a_bag_holds(simulated):
    bag = Bag(simulated[0])
    last = {topic: message for topic, _, message in bag.messages(bag.topics)}
    layout = ElementTree.parse(share_directory() / "config" / "plotjuggler.xml")
    curves = [curve.get(key) for curve in layout.iter("curve") for key in ("name", "curve_x", "curve_y")]
    names = [name for name in curves if name and name.startswith("/")]
    assert len(names) > 10
    for name in names:
        topic = max((topic for topic in last if name.startswith(topic + "/")), key=len)
        value, parts = last[topic], name.removeprefix(topic + "/").split("/")
        if bag.topics[topic].endswith("JointState"):
            value = getattr(value, parts.pop())[value.name.index(parts.pop())]
        for part in parts:
            value = getattr(value, part)
        assert np.isfinite(value)


def test_the_map_has_the_tools_track_where_it_was_down():
    config = Config().updated({"tool.position": (-2.0, 0.0), "tool.width": 3.0})
    drive = (
        Status(x / 2, "tracking", x=x, y=0.0, heading=0.0, speed=2.0, work=10 <= x <= 20) for x in range(30)
    )
    worked = page_data([traced("", config, drive)])["worked"]
    assert (np.nanmin(worked["x"]), np.nanmax(worked["x"]), worked["width"]) == (8, 18, 3)
