import json

import pytest

from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.cli.main import main
from off_road_tracking.config import Config
from off_road_tracking.messages import Status
from off_road_tracking.sim.scenarios.scenario import Build, Event, Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from support import foreign_bags


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A bag of a vehicle that is told wrong facts, its scenario, and every status at the time."""
    scenario = Scenario(
        facts=Config.load(
            "car_like",
            {
                "actuator.delay": 0.25,
                "actuator.settling_time": 1.0,
                "gnss.antenna": [0.5, -0.2, 1.6],
                "gnss.latency": 0.09,
            },
        ),
        told={
            "actuator.delay": 0.12,
            "actuator.settling_time": 0.7,
            "gnss.antenna": [0.25, 0.0, 1.6],
            "gnss.latency": 0.05,
        },
        build=Build(steer_offset_deg=1.2),
        course=Course.of(
            [
                Piece(length=10),
                Piece(radius=6, turn_deg=150),
                Piece(radius=6, turn_deg=-200),
                Piece(length=12),
            ]
        ),
        events=(Event(at=30, pause=1),),
    )
    folder, statuses = tmp_path_factory.mktemp("simulated") / "bag", []
    trial = Trial(scenario)
    with BagRecorder(folder, scenario.config, trial.path) as bag:

        def record(t, item):
            bag.record(t, item)
            if isinstance(item, Status):
                statuses.append(item)

        trial.record = record
        assert trial.run().finished
    return folder, scenario, statuses


@pytest.fixture(scope="session")
def short_drive():
    return foreign_bags.drive(8)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. It gives the JSON, or the one line of a refusal."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([*map(str, words), "--json"])
        out, error = capsys.readouterr()
        if status == 0:
            return json.loads(out)
        assert (status, out, error.count("\n")) == (2, "", 1)
        return error

    return run
