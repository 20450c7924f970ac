"""A driver works eight passes through the real graph and the emulated AgOpenGPS board, with a power cut."""

import json
import signal
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import shapely
from support import seated_simulator as seated
from support.graph_harness import running_graph

from off_road_tracking import Config
from off_road_tracking.bench.parts.passes import MOST_MEAN, MOST_OVERSHOOT, ORDER
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import NodeSpec, composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.job.folder import Job
from off_road_tracking.job.record import Record
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros

WIDTH = 3.0
SCENARIO = (
    "preset: tractor\nsensors: {wheel_speed: false}\nrun: {offset: 0.8}\ncourse: {pieces: [{length: 60}]}\n"
)


class Seated(NodeSpec):
    def command(self):
        return [sys.executable, seated.__file__, *super().command()[3:]]


def with_driver(spec):
    return Seated(*(getattr(spec, each.name) for each in fields(spec))) if spec.name == "simulator" else spec


def test_eight_passes_in_a_mixed_order_with_a_restart(tmp_path):
    (scenario := tmp_path / "seat.yaml").write_text(SCENARIO)
    (line := tmp_path / "AB.csv").write_text(
        "latitude,longitude\n"
        + "".join("{:.10f},{:.10f}\n".format(*FIELD.to_geodetic(x, 0.0)) for x in (20, 30))
    )
    settings = {"dashboard.folder": str(tmp_path), "dashboard.serve": False, "tool.width": WIDTH}
    config = Config.load("tractor", {**settings, "guidance.width": WIDTH})
    launched = composed(plans.robot(config, sim=True, scenario=str(scenario), rate=50, seat=True))
    with running_graph(list(map(with_driver, operated(launched).nodes))) as probe:
        probe.order_job({"order": topics.NEW_JOB, "name": "Top", "path.file": str(line)}, 60.0)
        probe.wait_for(lambda: probe.status.pass_number == 0, "the passes")
        probe.engage()
        probe.wait_for(
            lambda: probe.diagnostics("simulator")[0] == "halted" and probe.truth.speed < 0.001,
            "the halt",
            400,
        )
        probe.drive_on(2.0)
        assert probe.trigger(topics.SHOW_JOB).success

        stack = [spec for spec in operated(launched).nodes if spec.name != "simulator"]
        for spec in stack:
            probe.send_signal(spec.label, signal.SIGKILL)
        for spec in stack:
            probe.processes.specs[spec.label] = spec
            probe.restart(spec.label)
        probe.wait_for(lambda: probe.status.state == "idle" and probe.status.work, "the restart")
        probe.wait_for(lambda: probe.diagnostics("simulator")[0] != "halted", "the board to let go")
        probe.wait_for(lambda: probe.trigger(topics.SHOW_JOB).success, "the job")
        probe.engage()
        probe.wait_for(lambda: probe.diagnostics("simulator")[0] == "done", "the last pass", 400)
        probe.drive_on(1.0)
        shown = json.loads(probe.trigger(topics.SHOW_JOB).message)
        folder = Path(json.loads(probe.trigger(topics.LIST_JOBS).message)["folder"], "Top")
        means, overshoots = np.array(json.loads(probe.diagnostics("simulator")[1]["worked"])).T
        numbers = [status.pass_number for status in probe.statuses if status.state == "tracking"]

    print(f"mean errors {means.round(3)}, overshoots {overshoots.round(3)}")
    assert list(dict.fromkeys(numbers)) == list(ORDER)
    assert len(means) == 8 and means.max() < MOST_MEAN and overshoots.max() < MOST_OVERSHOOT
    record = Record.of(Job.load(folder), config)
    assert shown["gaps"] == record.figures["gaps"] == 0 and "cut" in [stop.kind for stop in record.stops]
    assert shown["area_done"] == pytest.approx(8 * WIDTH * seated.LENGTH, rel=0.03)
    frame = record.ground.frame
    worked = shapely.transform(
        record.worked, lambda xy: np.column_stack(FIELD.to_local(*frame.to_geodetic(*xy.T)))
    )
    middle = shapely.box(seated.RUN_IN + 1, -2.4 * WIDTH, seated.RUN_IN + seated.LENGTH - 1, 5.4 * WIDTH)
    bare = middle.difference(worked.buffer(0.05))
    assert bare.is_empty, bare.bounds
