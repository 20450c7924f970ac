"""The calibration drive from the page: real Chromium before the real graph, on a flawed robot."""

import math

import pytest
from support.graph_harness import running_graph
from support.page_user import PageUser

from off_road_tracking import Config
from off_road_tracking.bench import browser as browsing
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.wire import topics

pytestmark = [pytest.mark.ros, pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())]

YARD = """
preset: car_like
flaws: {steer_gain: 0.88, roll_zero_deg: 2.0}
run: {offset: 0}
course: {pieces: [{length: 60}]}
"""


def test_the_drive_is_laid_out_driven_and_accepted(tmp_path):
    (yard := tmp_path / "yard.yaml").write_text(YARD)
    config = Config.load("car_like", {"dashboard.folder": str(tmp_path), "gnss.port": "/dev/ttyUSB7"})
    specs = composed(plans.robot(config, sim=True, scenario=str(yard), rate=20))
    with running_graph(operated(specs).nodes) as probe, browsing.chromium() as browser:
        probe.wait_for(lambda: probe.status.ready and probe.diagnostics("dashboard")[1], "the page")
        user = PageUser(probe, browsing.touch_screen(browser))
        user.page.goto(probe.diagnostics("dashboard")[1]["address"])
        user.note_answers()
        user.open("setup")
        user.press("#calibration-start", "heading is not known")
        user.drive(1)
        user.press("#calibration-start", "pause first")
        user.press("#pause")
        user.at_rest("paused")
        user.press("#calibration-start", r"level ground: \d+ m ahead")
        browsing.engage(user.page)
        probe.wait_for(lambda: probe.status.state == "finished", "the end of the drive", 600)
        user.at_rest("finished")
        user.open("setup")
        user.press("#calibration-analyse", "would change")
        user.sees("#calibration", r"vehicle.steer_gain: 1 → 0\.[89]")
        assert probe.get("controller", "vehicle.steer_gain") == 1
        user.press("#calibration-accept", "in use")
        (file,) = (tmp_path / "settings").iterdir()
        user.sees("#calibration", file.name)
        saved = Config.load(file)
        assert saved.vehicle.steer_gain == pytest.approx(0.88, abs=0.03)
        assert saved.imu.roll_zero == pytest.approx(math.radians(2), abs=0.005)
        assert (saved.gnss.port, saved.path.file, any(saved.map.origin)) == ("/dev/ttyUSB7", "", False)
        for node in ("localization", "controller", "actuator"):
            probe.wait_for(lambda node=node: probe.get(node, "imu.roll_zero") == saved.imu.roll_zero, node)
        assert probe.get("path", "path.file") == ""
        probe.wait_for(lambda: probe.diagnostics("path")[1].get("length") == "60.0", "the earlier path")
        user.sees("#calibration", "is in force")
    with running_graph(operated(specs).nodes) as probe:
        probe.wait_for(
            lambda: "is in force" in probe.diagnostics("dashboard")[1].get("calibration", ""), "it"
        )
        assert probe.get("controller", "vehicle.steer_gain") == saved.vehicle.steer_gain
        probe.wait_for(lambda: probe.trigger(topics.DROP_CALIBRATION).success, "the drop")
        probe.wait_for(lambda: probe.get("controller", "vehicle.steer_gain") == 1, "the stated value")
    assert not operated(specs).news
