"""Nav2's action and topics through the real graph. The vehicle works its way east, from test to test."""

import math
import signal

import numpy as np
import pytest
from support.graph_harness import running_graph
from support.nav2_client import Client

from off_road_tracking import Config
from off_road_tracking.bringup import plans
from off_road_tracking.bringup.graph import composed
from off_road_tracking.wire import estimates, topics
from off_road_tracking.wire.fields import header, quaternion, vector

pytestmark = pytest.mark.ros

SETTINGS = {f"nav2.{name}": True for name in ("follow_path", "speed_limit", "collision_monitor")}
CRUISE = 2.0
REPLACED = ("aborted", 0)


@pytest.fixture(scope="module")
def graph(nav2_msgs):
    config = Config.load("car_like", {**SETTINGS, "speed.cruise": CRUISE, "topics.transform": "odom"})
    with running_graph(plans.robot(config, sim=True, scenario="straight", rate=20)) as probe:
        probe.paths = probe.collect(topics.PATH, estimates.decode_path)
        probe.estop, probe.hold, probe.set_path = map(
            probe.publisher, (topics.ESTOP, topics.HOLD, topics.PATH_SET)
        )
        probe.wait_for(lambda: probe.status.ready, "the graph")
        probe.meet("controller", "path")
        probe.client = Client(probe)
        probe.wait_for_diagnostics("nav2", "waiting for a goal")
        yield probe


@pytest.fixture
def probe(graph):
    """Each test leaves the vehicle at rest, with no path, and ready for a goal."""
    graph.catch_up()
    yield graph
    allow(graph)


def allow(probe):
    at_rest(probe)
    assert probe.trigger(topics.ENGAGE).message == "ready for a goal"


def at_rest(probe):
    probe.catch_up()
    probe.wait_for(lambda: probe.status.reason_code == "no_path", "the path to go")


def ahead(probe, length, left=0.0, spacing=0.25):
    x = probe.truth.x + np.linspace(0, length, 2 + int(abs(length) / spacing))
    return np.column_stack([x, np.full(len(x), left)])


def states_since(probe, count):
    return {status.state for status in probe.statuses[count:]}


def test_a_refused_goal_leaves_another_path_alone_and_a_good_one_replaces_it(probe):
    course = probe.paths[-1]
    assert probe.client.send(ahead(probe, 5, left=9)).outcome() == ("aborted", 103)
    probe.wait_for(lambda: len(probe.paths) > 2 and np.array_equal(probe.paths[-1], course), "the course")
    probe.engage()
    for state in ("tracking", "paused"):
        count, goal = len(probe.paths), probe.client.send(ahead(probe, 5))
        assert goal.outcome() == ("aborted", 100) and "not a goal's" in goal.text
        probe.drive_on(2.0)
        assert (probe.status.state, len(probe.paths)) == (state, count)
        probe.trigger(topics.PAUSE)
        probe.drive_on(0.5)
    probe.set_path({})
    allow(probe)
    goal = probe.client.send(points := ahead(probe, 10))
    assert goal.outcome() == ("succeeded", 0)
    probe.catch_up()
    assert (probe.truth.x, probe.truth.y) == pytest.approx(points[-1], abs=0.15)
    distances = [each.distance_to_goal for each in goal.feedback]
    assert (distances[0], distances[-1]) == pytest.approx((10, 0), abs=0.5)
    assert max(each.speed for each in goal.feedback) == pytest.approx(CRUISE, abs=0.1)


@pytest.mark.parametrize("sender", ["goal", "path/set"])
def test_a_path_is_replaced_every_second_with_no_stop_and_within_3_cm(probe, sender):
    start = probe.truth.x

    def line(x):
        return 0.4 * np.sin(np.clip((x - start - 4) / 20, 0, 1) * math.pi) ** 2

    def send(end):
        x = np.linspace(min(probe.truth.x, end - 0.01), end, 120)
        if sender == "goal":
            return probe.client.send(np.column_stack([x, line(x)]))
        return probe.set_path(estimates.encode_path(0.0, np.column_stack([x, line(x)])))

    shown, goals, end = len(probe.paths), [send(start + 30)], start + 30
    if sender == "path/set":
        probe.wait_for(lambda: probe.status.ready, "the path")
        probe.engage()
    probe.wait_for(lambda: probe.status.state == "tracking" and probe.truth.speed > 0.97 * CRUISE, "speed")
    statuses, truths = len(probe.statuses), len(probe.truths)
    while probe.truth.x < end - 6:
        goals.append(send(end))
        probe.drive_on(0.9)
    probe.wait_for_state("finished")
    x, y, speed = np.array([(each.x, each.y, each.speed) for each in probe.truths[truths:]]).T
    assert states_since(probe, statuses) == {"tracking", "finished"}
    assert not any("path_skipped" in status.warning_codes for status in probe.statuses[statuses:])
    assert np.abs(y - line(x)).max() < 0.03 and speed[x < end - 4].min() > 0.95 * CRUISE
    assert len(probe.paths) - shown > 3
    if sender == "goal":
        assert [goal.outcome() for goal in goals] == [REPLACED] * (len(goals) - 1) + [("succeeded", 0)]
        assert probe.client.send([(end, 0.0)]).outcome() == ("succeeded", 0)
    else:
        probe.set_path({})


def test_a_cancelled_goal_brakes_gently_and_the_next_needs_no_person(probe):
    goal = probe.client.send(ahead(probe, 200, spacing=2)).under_way(1.5)
    count = len(probe.statuses)
    assert goal.cancel() == ("canceled", 0)
    following = probe.client.send(ahead(probe, 7))
    assert following.outcome() == ("succeeded", 0)
    assert states_since(probe, count) <= {"tracking", "paused", "finished"}
    assert any(status.reason_code == "goal_ended" for status in probe.statuses[count:])


def test_bad_goals_get_their_codes_and_the_running_one_goes_on(probe):
    running = probe.client.send(ahead(probe, 300, spacing=2)).under_way()
    count, good = len(probe.statuses), ahead(probe, 9)
    for code, words, goal in [
        (101, "'MPPI'", probe.client.send(good, controller_id="MPPI")),
        (102, "base/odom is silent", probe.client.send(good, "odom")),
        (103, "this has 0", probe.client.send(np.empty((0, 2)))),
        (103, "not finite", probe.client.send([(0, 0, 0), (math.nan, 0, 0)])),
        (103, "limit of 500 km", probe.client.send([(0, 0), (1e6, 0)])),
    ]:
        assert goal.outcome() == ("aborted", code) and words in goal.text
    assert not running.done and states_since(probe, count) == {"tracking"}
    aside = probe.client.send(ahead(probe, 300, left=4, spacing=2))
    assert (running.outcome(), aside.outcome()) == (REPLACED, ("aborted", 106))


@pytest.mark.parametrize("order", [topics.PAUSE, topics.DISENGAGE, "estop"])
def test_no_goal_overrides_a_person(probe, order):
    goal = probe.client.send(ahead(probe, 200, spacing=2)).under_way()
    if order == "estop":
        probe.estop({"data": True})
        probe.wait_for_state("stopped")
        probe.estop({"data": False})
    else:
        probe.trigger(order)
    assert goal.outcome() == ("aborted", 100)
    probe.catch_up()
    count, retried = len(probe.statuses), probe.client.send(ahead(probe, 9))
    assert retried.outcome() == ("aborted", 100) and "a person must engage" in retried.text
    assert "tracking" not in states_since(probe, count)


def test_holds_and_nav2s_limits_are_obeyed_and_the_goal_waits(probe):
    limit, monitor = map(probe.publisher, (topics.NAV2_SPEED_LIMIT, topics.NAV2_COLLISION_MONITOR))
    probe.meet("controller")
    goal = probe.client.send(ahead(probe, 400, spacing=2)).under_way()
    count = len(probe.statuses)
    for send, fields, cap in [
        (limit, {"speed_limit": 0.8}, 0.8),
        (limit, {"speed_limit": 60.0, "percentage": True}, 0.6 * CRUISE),
        (limit, {"speed_limit": 0.0}, None),
        (monitor, {"action_type": 2}, 0.5),
        (monitor, {"action_type": 1}, 0.0),
        (monitor, {"action_type": 4}, 0.5),
        (monitor, {"action_type": 0}, None),
        (probe.hold, {"data": True}, 0.0),
    ]:
        send(fields)
        probe.wait_for(lambda cap=cap: probe.status.speed_limit == cap, f"the limit {cap}")
        speed = CRUISE if cap is None else cap
        probe.wait_for(lambda speed=speed: abs(probe.truth.speed - speed) < 0.04, f"{speed} m/s")
    following = probe.client.send(ahead(probe, 3))
    assert goal.outcome() == REPLACED
    probe.drive_on(2.0)
    assert not following.done and states_since(probe, count) == {"tracking"}
    probe.hold({"data": False})
    assert following.outcome() == ("succeeded", 0)


def test_a_path_in_odom_is_driven_where_the_base_means_it(probe):
    """The base takes itself to be at (5, −2), heading north."""
    send, start = probe.publisher(topics.BASE_ODOMETRY), probe.truth
    pose = {"position": vector(5, -2), "orientation": quaternion(math.pi / 2)}
    probe.on_status = lambda status: send({"header": header(status.t, "odom"), "pose": {"pose": pose}})
    probe.meet("nav2")
    points = np.linspace((5, -2, 0), (5, 2, 0), 40)
    for frame, outcome in (("laser", ("aborted", 102)), ("odom", ("succeeded", 0))):
        while (goal := probe.client.send(points, frame)).outcome() and "silent" in goal.text:
            pass  # this process had stalled
        assert goal.outcome() == outcome
    probe.on_status = lambda _: None
    probe.catch_up()
    expected = (start.x + 4 * math.cos(start.heading), start.y + 4 * math.sin(start.heading))
    assert (probe.truth.x, probe.truth.y) == pytest.approx(expected, abs=0.2)


def test_no_goal_replaces_a_jobs_path(probe, tmp_path):
    (file := tmp_path / "job.csv").write_text("x,y\n0,50\n30,50\n")
    assert probe.set("path", "path.file", str(file)).successful
    goal = probe.client.send(ahead(probe, 5))
    assert goal.outcome() == ("aborted", 100) and "path.file" in goal.text
    probe.wait_for(lambda: len(probe.paths[-1]) and probe.paths[-1][-1, 1] > 49, "the job's path")
    assert probe.set("path", "path.file", "").successful
    probe.set_path({})


def test_the_vehicle_stops_when_the_client_has_gone(probe):
    probe.client.send(ahead(probe, 400, spacing=2)).under_way()
    probe.client.action.destroy()
    del probe.client
    probe.wait_for_diagnostics("nav2", "its client has gone")
    probe.client = Client(probe)


def test_the_vehicle_stops_and_says_why_when_the_nav2_node_is_silent(probe):
    assert probe.set("controller", "speed.cruise", 0.6).successful
    goal = probe.client.send(ahead(probe, 400, spacing=2)).under_way()
    probe.send_signal("nav2", signal.SIGSTOP)
    probe.wait_for(lambda: "nav2 node has fallen silent" in probe.status.reason, "the reason")
    at_rest(probe)
    probe.wait_for_diagnostics("path", "nav2 node fell silent")
    probe.send_signal("nav2", signal.SIGCONT)
    assert goal.outcome() == ("aborted", 107), goal.text
    assert probe.set("controller", "speed.cruise", CRUISE).successful


def test_a_controller_that_restarts_after_a_stop_waits_for_a_person(probe):
    probe.trigger(topics.PAUSE)
    probe.send_signal("controller", signal.SIGTERM)
    probe.restart("controller")
    probe.wait_for(lambda: probe.status.state == "idle" and probe.status.x is not None, "the controller")
    count, goal = len(probe.statuses), probe.client.send(ahead(probe, 9))
    assert goal.outcome() == ("aborted", 100) and "restarted" in goal.text
    assert states_since(probe, count) == {"idle"}
    allow(probe)
    assert probe.client.send(ahead(probe, 2)).outcome() == ("succeeded", 0)


def test_a_vehicle_that_ends_beside_the_goal_has_not_reached_it(probe):
    assert probe.client.send(ahead(probe, 1, left=1.2)).outcome() == ("aborted", 105)


def test_a_client_is_told_when_the_nav2_node_shuts_down(probe):
    goal = probe.client.send(ahead(probe, 200, probe.truth.y, spacing=2)).under_way()
    probe.send_signal("nav2", signal.SIGTERM)
    assert goal.outcome() == ("aborted", 100) and "shutting down" in goal.text


def test_an_obstacle_that_only_a_person_can_end_exceeds_the_patience(nav2_msgs):
    config = Config.load("car_like", {"nav2.follow_path": True, "obstacles.position": (1.5, 0.0, 0.6)})
    specs = plans.robot(config, sim=True, scenario="person_in_the_way", rate=20)
    with running_graph(composed(specs)) as probe:
        probe.wait_for(lambda: probe.status.ready, "the graph")
        client = Client(probe)
        probe.wait_for_diagnostics("nav2", "waiting for a goal")
        goal = client.send(np.linspace((0, 0), (30, 1.5), 60))
        assert goal.outcome() == ("aborted", 104), goal.text
