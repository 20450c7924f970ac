"""Which orders reach the graph, in which sequence, and what the page is told."""

import json
import time
from concurrent.futures import Future

import numpy as np
import pytest
import shapely
from support.page_rig import NotingGraph, until

from off_road_tracking import Config, InputError, Path
from off_road_tracking.dashboard.console import Console
from off_road_tracking.dashboard.graph import Readings, Report
from off_road_tracking.dashboard.view import reversal_prompt, view
from off_road_tracking.field.rows import parallel_rows
from off_road_tracking.job.store import JobStore
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.wire.drawing import drawn


@pytest.fixture
def graph(tmp_path):
    graph = NotingGraph({"dashboard.folder": str(tmp_path)})
    graph.console = Console(graph, JobStore(graph.config))
    yield graph
    graph.console.close()


def give(graph, name, seen=None, page="a", **details):
    return graph.console.give({"name": name, "page": page, "seen": seen or time.monotonic(), **details})


def test_an_order_to_move_that_was_held_up_is_refused_but_a_stop_never(graph):
    old = time.monotonic() - 5
    for name in ("engage", "faster", "path/nudge_left"):
        for seen in (old, old + 100, float("nan")):
            assert "too late" in str(give(graph, name, seen).exception())
    before_the_stop = time.monotonic()
    assert not give(graph, "stop", old).exception()
    assert give(graph, "engage", before_the_stop).exception()
    assert graph.asked == ["disengage"]


def test_a_stop_waits_for_no_other_order_and_is_repeated_if_an_engage_overtakes_it(graph, tmp_path):
    (tmp_path / "long.csv").touch()
    graph.held = {"engage": Future(), "path/set": Future()}
    engage = give(graph, "engage")
    until(lambda: graph.asked)
    choice = give(graph, "choose", file="long.csv")
    until(lambda: len(graph.asked) == 2)
    assert give(graph, "stop").done() and graph.asked[2:] == ["disengage"]
    assert "still loading" in str(give(graph, "rows/mark_a").exception())
    for call in graph.held.values():
        call.set_result("")
    engage.exception()
    until(lambda: graph.asked[2:] == ["disengage", "disengage"])
    assert choice.result() == "The path is long.csv"


def test_an_engage_that_a_frozen_controller_answers_late_is_undone(graph):
    graph.held = {"engage": Future()}
    assert "did not answer" in str(give(graph, "engage").exception())
    graph.held["engage"].set_result("tracking")
    assert graph.asked == ["engage", "disengage"]


def test_only_the_page_that_engaged_counts_as_the_operators(graph):
    give(graph, "engage", page="cab").result()
    graph.readings = Readings(Status(state="tracking"))
    graph.console.follow()
    graph.console.hear("office", time.monotonic())
    graph.console.hear("cab", time.monotonic() - 5)
    assert graph.console.operator_heard < 0
    graph.console.hear("cab", time.monotonic())
    assert graph.console.operator_heard > 0


def test_speed_steps_by_half_a_kilometre_an_hour_within_the_actuators_limit(graph):
    graph.config = graph.config.updated({"speed.cruise": 2.0, "actuator.max_speed": 2.3})
    speeds = [
        (give(graph, name).result(), graph.config.speed.cruise)[1] for name in ["faster"] * 4 + ["slower"]
    ]
    assert np.multiply(speeds, 3.6) == pytest.approx([7.5, 8, 8.28, 8.28, 8], abs=0.01)


def test_a_flood_of_orders_reaches_the_graph_slowly_and_ends_when_it_is_stale(graph):
    seen = time.monotonic()
    orders = [give(graph, "path/nudge_left", seen) for _ in range(300)]
    assert "too late" in str(orders[-1].exception()) and len(graph.asked) <= 17


def test_two_marks_make_rows(graph):
    def mark(letter, x, reckoning=0.0):
        graph.readings = Readings(Status(x=x, y=5.0, heading=0.0, reckoning=reckoning), FIELD)
        return give(graph, f"rows/mark_{letter}").exception()

    assert "no RTK fix" in str(mark("a", 0.0, reckoning=0.4))
    assert "mark A and B first" in str(give(graph, "rows/make").exception())
    assert not mark("a", 0.0) and not mark("b", 2.0)
    assert "2.0 m apart" in str(give(graph, "rows/make").exception())
    assert not mark("b", 40.0)
    assert "not a finite number" in str(give(graph, "rows/make", width="wide").exception())
    give(graph, "rows/make", width="-6", count="3").result()
    x, y, _ = Path.load(graph.config.path.file).for_vehicle(Config(), FIELD).poses().T
    assert np.unique(y[(x > 10) & (x < 30)].round(2)) == pytest.approx([-7, -1, 5])


@pytest.mark.parametrize(
    ("direction", "speed", "left", "prompt"),
    [
        (1, 2.0, 30.0, ""),
        (1, 2.0, None, ""),
        (1, 2.0, 8.2, "Reverse in 9 m"),
        (1, 0.3, 0.2, "Stop, then select reverse"),
        (-1, 0.0, 12.0, "Drive in reverse"),
        (-1, 0.5, 12.0, "Wrong way: select reverse"),
        (-1, -1.0, 4.0, "Forward in 4 m"),
    ],
)
def test_a_driver_is_told_before_the_path_reverses(direction, speed, left, prompt):
    status = Status(state="tracking", direction=direction, speed=speed, reversal_distance=left)
    assert reversal_prompt(status) == prompt
    assert view(Config(), Readings(status))["prompt"] == ""  # it works its own throttle


def test_the_view_survives_silence_and_impossible_values():
    assert view(Config(), Readings())["title"] == "No controller"
    reports = {"gnss": Report(1, "no corrections", {}), "path": Report(0, "ok", {})}
    shown = view(
        Config(),
        Readings(Status(reason="no GNSS fix yet", reason_code="no_fix", x=float("nan")), reports=reports),
    )
    assert json.dumps(shown, allow_nan=False) and shown["warnings"] == ["gnss: no corrections"]
    assert shown["title"] == "Not ready" and "cable" in shown["advice"]


def test_the_nudge_is_shown_by_its_part_across_the_line():
    config = Config().updated({"path.nudge_north": 0.1})
    status = Status(heading=np.pi / 4 + 0.2, heading_error=0.2)
    assert view(config, Readings(status))["nudge_across"] == pytest.approx(0.0707, abs=1e-4)


def test_teaching_that_saved_nothing_leaves_nothing_to_repeat(graph):
    give(graph, "path/start_recording", file="lap").result()
    graph.held["path/stop_recording"] = call = Future()
    call.set_exception(InputError("it did not move"))
    assert give(graph, "path/stop_recording").exception() and graph.console.frame()["taught"] == ""


def test_a_paths_drawing_is_small_and_true():
    path = parallel_rows(Path.from_xy([0, 300], [0, 0]).points, 2.0, 6, Config())
    drawing = drawn(path.sections)
    assert len(drawing) < 400 and set(drawing[:, 2]) == {1, -1}
    assert (
        shapely.distance(shapely.LineString(drawing[:, :2]), shapely.points(path.poses()[:, :2])).max() < 0.04
    )
