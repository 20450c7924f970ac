"""The boundary, the tool's switch and the progress, through the real nodes."""

import signal

import numpy as np
import pytest
import shapely
from support.graph_harness import running_graph

from off_road_tracking import Config, Path
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.formats.points import Points
from off_road_tracking.path.progress import ProgressStore
from off_road_tracking.path.saving import write_path
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros


def test_a_job_in_a_field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.arange(0.0, 400.0)
    write_path(Path(Points.local(x, 0 * x, frame=FIELD).with_actions(x > 3, None)), tmp_path / "p.csv", 2.0)
    write_boundary(Boundary(shapely.box(-9, -9, 410, 2), FIELD), tmp_path / "f.geojson")
    files = {
        "path.file": "p.csv",
        "field.boundary": "f.geojson",
        "path.progress_file": str(tmp_path / "progress"),
    }
    config = Config.load("car_like", {**files, "path.record_to": str(tmp_path / "taught.csv")})
    with running_graph(composed(plans.robot(config, sim=True, rate=8))) as probe:
        work = probe.collect(topics.TOOL_WORK, lambda message: message.data)
        switch = probe.publisher(topics.TOOL_SWITCH)
        probe.wait_for(lambda: work == [False], "the latched switch")
        assert "nowhere.kml" in probe.set("controller", "field.boundary", "nowhere.kml").reason
        assert probe.trigger(topics.START_TEACHING).success
        probe.engage()
        probe.wait_for(lambda: work[-1] and probe.status.work, "the tool down")
        switch({"data": True})
        assert "while driving" in probe.set("path", "field.boundary", "").reason

        assert probe.set("controller", "steering.lateral_offset", 3.0).successful
        probe.wait_for(lambda: "as it is shifted" in probe.status.reason and not work[-1], "a stop")
        assert "would cross" in probe.status.stop_reason and max(truth.y for truth in probe.truths) < 1.5
        assert probe.trigger(topics.STOP_TEACHING).success
        assert Path.load("taught.csv").sections[0].work[0] > 1
        kept = lambda: ProgressStore("progress").open(Path.load("p.csv"))  # noqa: E731
        probe.wait_for(lambda: abs(kept().s - probe.status.s) < 0.3, "the progress on disk")

        assert probe.set("controller", "steering.lateral_offset", 0.0).successful
        probe.engage()
        probe.wait_for(lambda: work[-1], "the tool down again")
        probe.send_signal("chain", signal.SIGKILL)
        probe.wait_for(lambda: not work[-1], "the tool up, with the controller dead")
