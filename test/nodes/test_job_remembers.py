"""A job's memory of the ground, in the real graph."""

import json

import pytest
from support.graph_harness import running_graph
from support.job_rig import row_file

from off_road_tracking import Config
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.wire import topics

pytestmark = pytest.mark.ros


def test_the_drive_after_a_restart_is_a_second_visit(tmp_path):
    settings = {"path.file": row_file(tmp_path, 16), "dashboard.folder": tmp_path, "dashboard.serve": False}
    config, jobs = Config.load("car_like", settings), tmp_path / "simulated/jobs"

    def switched_on():
        return running_graph(operated(composed(plans.robot(config, sim=True, rate=10))).nodes)

    def order(probe, service, **given):
        return probe.order_job({"order": service, **given}, 60.0)

    def visits_of_a_drive(probe):
        probe.engage()
        probe.wait_for_state("finished")
        probe.wait_for(lambda: abs(probe.truth.speed) < 0.01, "rest")
        # Nothing is learnt while it joins the line, or comes to rest.
        return [status.visit for status in probe.statuses if status.visit and 9 < status.s < 14]

    with switched_on() as probe:
        order(probe, topics.NEW_JOB, name="may", **{"path.file": config.path.file})
        assert set(visits_of_a_drive(probe)) == {1}
        probe.wait_for((jobs / "may/memory.npz").exists, "the memory to be on disk")
        order(probe, topics.RENAME_JOB, name="june")
        order(probe, topics.RUN_JOB_AGAIN)
    with switched_on() as probe:
        assert probe.trigger(topics.PUT_BACK).success
        probe.drive_on(6)  # No fixes come while it is carried, and the status shows that late.
        probe.wait_for(lambda: probe.status and probe.status.ready and probe.status.s < 1, "the start")
        assert set(visits_of_a_drive(probe)) == {2}
        probe.wait_for(lambda: len(json.loads(order(probe, topics.SHOW_JOB))["visits"]) == 2, "the figures")
        order(probe, topics.REMOVE_JOB, name="june")
        probe.drive_on(1)
    assert not list(jobs.iterdir())
