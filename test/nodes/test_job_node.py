"""The `job` node with no page: its services, and a disk that refuses its track."""

import json
import resource

import pytest
from support.graph_harness import running_graph
from support.job_rig import field_file, row_file

from off_road_tracking import Config
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.job.folder import Job
from off_road_tracking.job.record import Record
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros


def test_it_pauses_when_the_work_cannot_be_saved_and_loses_none_of_it(tmp_path):
    files = {"path.file": row_file(tmp_path, 900), "field.boundary": field_file(tmp_path, (-9, -9, 910, 9))}
    config = Config.load(
        "car_like", {**files, "tool.width": 2.0, "dashboard.folder": tmp_path, "dashboard.serve": False}
    )
    with running_graph(
        operated(composed(plans.robot(config, sim=True, rate=6, namespace="a"))).nodes, "a"
    ) as probe:

        def shown():
            answer = probe.trigger(topics.SHOW_JOB)
            return json.loads(answer.message) if answer.success else {"area_done": 0}

        probe.wait_for(lambda: probe.diagnostics("a/job")[0], "the job node")
        probe.engage()
        while not shown()["area_done"]:
            probe.drive_on(1)
        folder = tmp_path / "robots/a/simulated/jobs/field"
        assert (folder / "job.json").exists()
        node = probe.processes.running["a/job"].pid
        limits = resource.prlimit(node, resource.RLIMIT_FSIZE)
        resource.prlimit(node, resource.RLIMIT_FSIZE, (0, limits[1]))  # the kernel then refuses its writes
        probe.wait_for(lambda: probe.status.state == "paused" and abs(probe.truth.speed) < 0.01, "the pause")
        assert probe.status.reason_code == "record_failed"
        probe.wait_for_diagnostics("a/job", "not being saved")
        resource.prlimit(node, resource.RLIMIT_FSIZE, limits)
        probe.wait_for(lambda: probe.diagnostics("a/job")[0] == "field", "the saving to go on")

        def is_all_on_disk():
            worked = Record.of(Job.load(folder), config).figures["area_done"]
            return worked == pytest.approx(2 * (probe.truth.x - 4), abs=1)

        # The last row comes when the tool lifts, a moment after the vehicle is at rest.
        probe.wait_for(is_all_on_disk, "all of the work to be on disk")
