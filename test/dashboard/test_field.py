"""The page in a field: real Chromium before the real graph, and the covered ground by itself."""

import json
import re

import numpy as np
import pytest
from support.graph_harness import running_graph

from off_road_tracking import Config
from off_road_tracking.bench import browser as browsing
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed, with_dashboard
from off_road_tracking.dashboard.coverage import Coverage
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.layers import Layers
from off_road_tracking.formats.reading import read_points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

# How many of the map's pixels have the colour given.
COUNT = """([r, g, b]) => {
  const map = document.getElementById("map");
  const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += data[i] === r && data[i + 1] === g && data[i + 2] === b;
  return count;
}"""
COVERED, BOUNDARY = [0xA9, 0xDC, 0x9B], [0xC4, 0, 0]


def planned(page):
    """The answer. On a busy computer the link or the status may lapse; an operator would press again."""
    page.evaluate("import('./link.js').then(({ on }) => on('answer', (answer) => (window.answer = answer)))")
    for _ in range(20):
        page.wait_for_selector("#engage:enabled")
        page.evaluate("window.answer = null")
        page.tap("#plan")
        answer = page.wait_for_function(
            "() => window.answer?.answer === 'field/plan' && window.answer", polling=200
        ).json_value()
        if answer["done"] or not re.search("link|RTK|wait", answer["text"]):
            break
    return answer["text"]


def test_the_covered_ground_outlasts_a_power_cut_and_a_new_origin(tmp_path):
    config = Config().updated({"tool.position": (-2.0, 0.0), "tool.width": 3.0})

    def restarted(frame):
        coverage = Coverage(Folder(str(tmp_path)), layers := Layers())
        coverage.follow(config, None, frame)
        return coverage, np.frombuffer(layers.packed("covered"))[1:].reshape(-1, 3)

    coverage, _ = restarted(FIELD)
    for x in np.arange(0, 400, 0.25).tolist():
        coverage.follow(config, Status(x=x, y=1.0, heading=0.0, work=12 <= x <= 32 or x >= 52), FIELD)
    assert len(coverage.shown()) < 45 and coverage.shown()[-1] == (397.75, 1.0, 3.0)
    coverage.close()
    with open(tmp_path / ".covered", "ab") as stream:
        stream.write(b"half a row")
    coverage, rows = restarted(LocalFrame(*FIELD.to_geodetic(0.0, 1.0), FIELD.altitude))
    passes = [part[1:] for part in np.split(rows, np.flatnonzero(np.isnan(rows[:, 0])))[1:]]
    assert [part[0, 0] for part in passes] == pytest.approx([10, 50], abs=0.01)
    assert passes[0][-1] == pytest.approx([30, 0, 3], abs=0.01) and passes[1][-1, 0] > 392
    coverage.clear()
    coverage.follow(config, None, FIELD)
    coverage.close()
    assert not len(restarted(FIELD)[1])


@pytest.mark.ros
@pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())
def test_a_field_is_uploaded_planned_and_shown_as_it_is_covered(tmp_path):
    latitude, longitude = FIELD.to_geodetic(*np.array([(-16, -10), (34, -10), (30, 21), (-16, 21)], float).T)
    outline = json.dumps({"type": "Polygon", "coordinates": [np.transpose([longitude, latitude]).tolist()]})
    (tmp_path / "start.csv").write_text(
        "latitude,longitude\n" + "".join("{},{}\n".format(*FIELD.to_geodetic(x, 0.0)) for x in (0.0, 4.0))
    )
    settings = {
        "dashboard.folder": str(tmp_path),
        "tool.position": (-1.0, 0.0),
        "path.file": str(tmp_path / "start.csv"),
    }
    config = Config.load(
        "car_like", {**settings, "map.origin": (FIELD.latitude, FIELD.longitude, FIELD.altitude)}
    )
    with (
        running_graph(with_dashboard(composed(plans.robot(config, sim=True, rate=4)))) as probe,
        browsing.chromium() as browser,
    ):
        probe.wait_for(lambda: probe.status.ready and probe.diagnostics("dashboard")[1], "the page")
        assert "boundary first" in probe.trigger(topics.PLAN_FIELD).message
        probe.engage()  # to find the heading
        probe.wait_for_state("finished")
        page, errors = browsing.touch_screen(browser), []
        page.on("pageerror", errors.append)
        page.goto(probe.diagnostics("dashboard")[1]["address"])
        page.wait_for_selector("body:not(.lost)")
        page.tap("[data-panel=field]")
        page.set_input_files(
            "#boundary-files", {"name": "<i>.json", "mimeType": "", "buffer": outline.encode()}
        )
        page.locator("#boundary-name", has_text="<i>.json").wait_for()
        page.fill("#tool-width", "4,2")
        page.fill("#overlap", "0.2")
        assert " ha, " in planned(page)
        page.locator("#path-name", has_text="field_").wait_for()
        assert probe.get("path", "tool.width") == 4.2
        plan = read_points(probe.get("path", "path.file"))
        assert set(plan.work) == {0, 1} and plan.xy[0] == pytest.approx([4, 0], abs=0.3)
        page.wait_for_function(f"colour => ({COUNT})(colour) > 500", arg=BOUNDARY, polling=500)
        assert page.evaluate(COUNT, COVERED) == 0
        browsing.engage(page)
        page.locator("#tool", has_text="Tool on").wait_for()
        page.wait_for_function(f"colour => ({COUNT})(colour) > 3000", arg=COVERED, polling=500)
        page.tap("#stop")
        page.locator("#tool", has_text="off").wait_for()
        assert probe.trigger(topics.CLEAR_COVERED).success
        page.wait_for_function(f"colour => ({COUNT})(colour) === 0", arg=COVERED, polling=500)
        assert not errors
