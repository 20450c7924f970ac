"""Two fields are worked from the page, with a power cut: real Chromium before the real graph."""

import csv
import json
import signal
import zipfile
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from support.graph_harness import running_graph
from support.page_user import visit
from support.shed_rig import MARK, geojson_text

from off_road_tracking import Config
from off_road_tracking.bench import browser as browsing
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.bringup.operated import operated
from off_road_tracking.cli.main import main
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire import topics

pytestmark = [pytest.mark.ros, pytest.mark.skipif(bool(browsing.missing()), reason=browsing.missing())]

WIDTH, BEHIND, ON_LAG, OFF_LAG = 4.2, 1.0, 0.4, 0.2
FIRST, SECOND = shapely.box(-10, -19, 20, 4), shapely.box(-12, -50, 12, -28)
YARD, TRACK = shapely.box(-9, -75, 9, -50), shapely.LineString([(0, -66), (0, -45)])
TOP = "<i>Top & é"
# How many of the map's pixels have the colour given.
COUNT = """([r, g, b]) => {
  const map = document.getElementById("map");
  const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += data[i] === r && data[i + 1] === g && data[i + 2] === b;
  return count;
}"""
COVERED, GAP = [0xA9, 0xDC, 0x9B], [0xFF, 0x7A, 0]


@contextmanager
def switched_on(browser, folder):
    tool = {"tool.position": (-BEHIND, 0.0), "tool.on_lag": ON_LAG, "tool.off_lag": OFF_LAG}
    config = Config.load("car_like", {"dashboard.folder": str(folder), "speed.cruise": 2.5, **tool})
    with running_graph(operated(composed(plans.robot(config, sim=True, rate=20))).nodes) as probe:
        yield from visit(probe, browsing.touch_screen(browser))


def make_job(user, name, outline, **marked):
    text = geojson_text(FIELD, (outline, {}), *((shape, {MARK: mark}) for mark, shape in marked.items()))
    user.step("field")
    user.page.set_input_files("#boundary-files", {"name": "f.json", "mimeType": "", "buffer": text.encode()})
    user.page.wait_for_selector("#new-job:enabled")
    user.page.fill("#job-name", name)
    user.press("#new-job", "in force")


def plan(user):
    probe = user.probe
    user.by_hand("ahead", lambda: probe.status.heading is not None)
    user.step("plan")
    user.page.select_option("#reversing", "never")
    user.press("#plan", r"overlap, \d+ % idle, 0 reverses")


def drive_until(user, condition):
    browsing.engage(user.page)
    user.probe.catch_up()
    user.probe.wait_for(condition, "the drive", 400)


def shows(user, colour, how):
    user.page.wait_for_function(f"colour => ({COUNT})(colour) {how}", arg=colour, polling=500)


def truly_worked(statuses, truths):
    """By the simulator's own pose, of a tool that follows its switch after its lags."""
    t, x, y, heading = np.array([(each.t, each.x, each.y, each.heading) for each in truths]).T
    edges = np.flatnonzero(np.diff([status.work for status in statuses], prepend=0, append=0))
    times = np.append([status.t for status in statuses], t[-1])[edges].reshape(-1, 2) + np.array(
        [ON_LAG, OFF_LAG]
    )
    patches = []
    for down, up in times:
        during = np.linspace(down, min(up, t[-1]), 2 + int(10 * abs(up - down)))
        nose = np.exp(1j * np.interp(during, t, np.unwrap(heading)))
        ends = np.interp(during, t, x + 1j * y) + nose * np.array(
            [[-BEHIND + 0.5j * WIDTH], [-BEHIND - 0.5j * WIDTH]]
        )
        corners = np.vstack([ends[:, 1:], ends[:, :-1]]).T
        patches += list(shapely.convex_hull(shapely.linestrings(corners.real, corners.imag)))
    return shapely.union_all(patches)


def exported_ground(text):
    (feature,) = json.loads(text)["features"]
    shape = shapely.geometry.shape(feature["geometry"])
    return shapely.transform(shape, lambda xy: np.column_stack(FIELD.to_local(xy[:, 1], xy[:, 0])))


def job_command(probe, monkeypatch, capsys):
    for name, value in probe.processes.network.items():
        monkeypatch.setenv(name, value)

    def run(*words):
        assert main(["job", *words, "--json", "--timeout=60"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_a_job_outlasts_a_power_cut_and_another_field(tmp_path, monkeypatch, capsys):
    folder, worked = tmp_path / "data", []
    with browsing.chromium() as browser:
        with switched_on(browser, folder) as user:
            probe = user.probe
            make_job(user, TOP, FIRST)
            user.page.fill("#tool-width", "4,2")
            user.press("#set-tool")
            user.press("#plan", "heading is not known")
            plan(user)
            user.press("#slower")
            for _ in range(2):
                user.press("#nudge-left")
            kept = {
                name: probe.get("path", name) for name in ("speed.cruise", "path.nudge_north", "tool.width")
            }
            assert user.page.evaluate(COUNT, COVERED) == 0
            drive_until(user, lambda: probe.status.s > 70 and probe.status.work and probe.truth.speed > 1.5)
            for label in probe.processes.running:
                probe.send_signal(label, signal.SIGKILL)
            probe.spin(0.5)
            cut = SimpleNamespace(s=probe.status.s, x=probe.truth.x, y=probe.truth.y)
            worked.append(truly_worked(probe.statuses, probe.truths))

        with switched_on(browser, folder) as user:
            probe, job = user.probe, job_command(user.probe, monkeypatch, capsys)
            probe.wait_for(lambda: probe.status.ready, "the job to be ready")
            assert probe.status.state == "idle" and probe.status.s == pytest.approx(cut.s, abs=2)
            assert (probe.truth.x, probe.truth.y) == pytest.approx((cut.x, cut.y), abs=1)
            assert {name: probe.get("controller", name) for name in kept} == kept and kept["path.nudge_north"]
            assert probe.processes.specs["chain"].parameters["field.boundary"].startswith(str(folder))
            assert probe.set("controller", "steering.lateral_offset", 4.0).successful
            user.sees("#reason", "boundary")
            assert probe.set("controller", "steering.lateral_offset", 0.0).successful
            user.sees("#path-name", r"\d+ % · \d min left · <i>Top & é")
            shows(user, COVERED, "> 1000")

            # A stop at speed lifts the tool while the vehicle rolls on. No other pass covers the outer lap.
            late = float(probe.diagnostics("path")[1]["length"]) - FIRST.length / 2
            drive_until(user, lambda: probe.status.s > late and probe.status.work and probe.truth.speed > 2)
            user.press("#stop")
            user.at_rest("idle")
            drive_until(user, lambda: probe.status.state == "finished")
            user.sees("#reason", r"m are left in \d gap")
            assert user.page.is_disabled("#engage")
            user.page.tap("#zoom-all")
            shows(user, GAP, "> 10")
            user.open("job")
            user.press("#fill-gaps", r"leads over \d gap\(s\)$")
            drive_until(user, lambda: probe.status.state == "finished")
            user.open("job")
            user.sees("#figures", "finished.*gapsnone")
            worked.append(truly_worked(probe.statuses, probe.truths))
            assert FIRST.contains(shapely.union_all(worked))
            before = job("show")
            assert (before["name"], before["tool_width"], before["stops"]) == (TOP, WIDTH, 2)
            assert before["field_area"] == pytest.approx(FIRST.area, rel=1e-3)

            make_job(user, "Second", SECOND, drive_only=YARD, track=TRACK)
            user.open("drive")
            shows(user, COVERED, "=== 0")
            user.page.tap("#hand-on-map")
            user.press("#put-back")
            probe.wait_for(lambda: probe.truth.y < -28 and (probe.status.y or 0) < -28, "the second field")
            plan(user)
            drive_until(user, lambda: probe.status.work)
            probe.drive_on(3)
            user.press("#pause")
            user.at_rest("paused")
            assert 0 < job("show")["area_done"] < SECOND.area
            user.open("job")
            user.press("#to-shed", r"leads \d+ m to the shed")
            user.sees("#path-name", "to the shed")
            assert job("show")["detour"] == "shed"
            assert job("show")["field_area"] == pytest.approx(SECOND.area, rel=1e-3)
            user.open("job")
            user.press("#back-to-work", "where it stopped|back to the work")
            assert (job("list")["jobs"], job("list")["in_force"]) == (["Second", TOP], "Second")

            user.step("field")
            user.page.select_option("#jobs", TOP)
            user.press("#use-job")
            assert job("show") == {**before, "detour": None}
            user.step("record")
            with zipfile.ZipFile(user.downloaded("#get-record", tmp_path)) as record:
                ground, truth = exported_ground(record.read("worked.geojson")), shapely.union_all(worked)
                rows = list(csv.DictReader(record.read("track.csv").decode().splitlines()))
                assert "&lt;i&gt;Top &amp; é" in record.read("report.html").decode()
            apart = ground.symmetric_difference(truth).area
            assert apart < 0.02 * truth.area
            assert before["area_done"] == pytest.approx(truth.area, rel=0.02)
            assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)

            user.confirm("#again", "clean ground")
            assert (job("show")["area_done"], job("export", "Second", str(tmp_path / "out"))["run"]) == (0, 1)
            assert (
                probe.set("job", "job.name", "Second").successful and probe.trigger(topics.REMOVE_JOB).success
            )
            assert job("list")["jobs"] == [TOP]
