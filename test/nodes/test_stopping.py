import signal

import pytest
from support.stopping import AT_REST, SIGNALS, interrupt, long_drive

from off_road_tracking.bringup.graph import ROBOT
from off_road_tracking.ros import qos
from off_road_tracking.wire import joints, topics

pytestmark = pytest.mark.ros

SPEED = 2.0


@pytest.fixture(scope="module")
def probe():
    with long_drive(SPEED, rate=8) as probe:
        yield probe


@pytest.mark.parametrize("number", SIGNALS, ids=lambda number: number.name)
@pytest.mark.parametrize("node", ROBOT)
def test_the_vehicle_stops_and_stays_when_a_node_fails(probe, node, number):
    stop = interrupt(probe, node, number, SPEED)
    assert stop.metres < (8.0 if node == "gnss" else 4.5)  # without fixes it first reckons for 2 s
    assert stop.lateral_error < 0.25


@pytest.mark.parametrize("profile", [qos.reliable(), qos.best_effort()], ids=["reliable", "best effort"])
def test_estop_stops_and_blocks_engage(probe, profile):
    press = probe.estop_button(profile)
    probe.engage()
    probe.drive_on(1.0)
    press({"data": True})
    probe.wait_for(lambda: probe.status.state == "stopped" and probe.truth.speed < AT_REST, "a stop")
    refusal = probe.trigger(topics.ENGAGE)
    assert "estop" in probe.status.reason and not refusal.success and "estop" in refusal.message
    press({"data": False})
    probe.drive_on(1.0)
    assert probe.status.state == "stopped"


def test_a_latched_estop_reaches_a_controller_that_starts_later(probe):
    press = probe.publisher(topics.ESTOP, qos.latched(1))
    press({"data": True})
    probe.send_signal("controller", signal.SIGKILL)
    probe.restart("controller")
    probe.wait_for(lambda: probe.trigger(topics.ENGAGE).message == "estop is active", "the refusal")
    press({"data": False})


def test_the_actuator_sends_a_stop_as_it_shuts_down(probe):
    commands = probe.collect(topics.VEHICLE_COMMAND, joints.decode_command)
    probe.engage()
    probe.wait_for(lambda: commands and commands[-1].speed > 1, "speed")
    probe.send_signal("actuator", signal.SIGTERM)
    assert probe.processes.running["actuator"].wait(60) == 0
    probe.wait_for(lambda: commands[-1].speed == 0, "the stop")
    probe.restart("actuator")
