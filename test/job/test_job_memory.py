"""Which memory of the ground a job has, and what its record says of it."""

import json
import os

from support.job_rig import FRAME, Robot, field_file, row_file
from support.memories import write_rows

from off_road_tracking.job.folder import Job
from off_road_tracking.job.record import Record
from off_road_tracking.job.report import report_page


def means(robot):
    return [each["mean_error"] for each in robot.order("show")["visits"]]


def test_it_follows_the_job_in_force(tmp_path):
    robot, jobs = Robot(tmp_path), tmp_path / "jobs"
    assert not robot.config.memory.file
    robot.apply({"field.boundary": field_file(tmp_path)})
    robot.run(0.1)
    assert robot.config.memory.file == str(jobs / "field/memory.npz")
    robot.order("rename", name="north")
    robot.order("again")
    robot.apply({"memory.enabled": False})
    robot.run(0.1)
    robot.cut()

    robot = Robot(tmp_path)
    assert (robot.config.memory.file, robot.config.memory.enabled) == (str(jobs / "north/memory.npz"), False)
    robot.order("remove", name="north")
    robot.run(0.1)
    assert not robot.config.memory.file and not os.listdir(jobs)
    write_rows(jobs / "north/memory.npz", FRAME)  # by a controller that heard of it late
    robot.make("north")
    assert not means(robot)


def test_the_users_own_file_wins_and_is_reported(tmp_path):
    write_rows(own := tmp_path / "farm.npz", FRAME)
    robot = Robot(tmp_path, {"memory.file": str(own)})
    robot.make("north", boundary=field_file(tmp_path))
    assert robot.config.memory.file == str(own) and means(robot) == [0.08, 0.04, 0.02]
    page = report_page(Record.of(Job.load(tmp_path / "jobs/north"), robot.config))
    assert "<td>3</td><td>60 m</td><td>2.0 cm</td><td>6.0 cm</td>" in page and 'aria-label="Grip"' in page
    robot.apply({"memory.file": ""})
    assert not means(robot) and robot.config.memory.file == str(tmp_path / "jobs/north/memory.npz")


def test_a_new_job_starts_from_the_last_on_its_field_unless_that_forgot(tmp_path):
    robot, row = Robot(tmp_path), row_file(tmp_path, 20)
    robot.make("may", row)
    write_rows(tmp_path / "jobs/may/memory.npz", FRAME, length=20)
    robot.make("elsewhere", boundary=field_file(tmp_path, (0, 100, 60, 200)))
    assert not means(robot)
    (tmp_path / "jobs/elsewhere/memory.npz").write_text("damaged")
    assert not means(robot)
    robot.make("june", row)
    assert means(robot) == [0.08, 0.04, 0.02]
    robot.drive(to=6)
    robot.halt()
    robot.tracker._memory.clear()
    robot.make("july", row)
    assert not means(robot)
    robot.order("use", name="may")
    assert means(robot) == [0.08, 0.04, 0.02]


def test_a_job_of_an_earlier_release_gets_one(tmp_path):
    robot = Robot(tmp_path)
    robot.make("north", row_file(tmp_path))
    robot.cut()
    stored = json.loads((file := tmp_path / "jobs/north/job.json").read_text())
    del stored["users_memory"], stored["settings"]["memory.enabled"], stored["launched"]["memory.enabled"]
    file.write_text(json.dumps(stored))
    config = Robot(tmp_path).config
    assert config.path.file and config.memory.enabled and config.memory.file.endswith("north/memory.npz")
