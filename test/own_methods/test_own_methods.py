"""A law or an observer of the user's own: it drives, and when it fails the vehicle stops and names it."""

import csv
import json
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from off_road_tracking import Config, InputError, MethodInput, Tracker
from off_road_tracking.cli.main import main
from off_road_tracking.config.class_names import parsed_parameters
from off_road_tracking.sim.scenarios.scenario import Build, Run, Scenario
from off_road_tracking.sim.trials.trial import Trial, run_trial
from off_road_tracking.sim.world.course import Course, Piece

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "my_methods"
PATIENT = {"safety.method_timeout": 60}
BEND = Scenario(
    course=Course.of([Piece(length=12), Piece(radius=10, turn_deg=90), Piece(length=5)]),
    run=Run(offset=0, joining=10),
).telling({**PATIENT, "speed.cruise": 2.0})
SHORT = "run: {joining: 8}\ncourse: {pieces: [{length: 14}]}\ntold: {safety.method_timeout: 60}\n"
FAULTY = """
import sys
import numpy as np
from my_methods import Spring

class Faulty(Spring):
    def __init__(self, how, at=18.0):
        super().__init__()
        self.how, self.at = how, at

    def fails(self, now):
        return now.x > self.at

    def answer(self):
        while self.how == "stall":
            pass
        if self.how == "exit":
            sys.exit(3)
        answers = {"lost": (float("nan"), 0), "text": "left", "none": None, "degrees": (12.0, 0)}
        return {**answers, "three": (0, 0, 0), "huge": (10**400, 0)}[self.how]

    def steer(self, now):
        return self.answer() if self.fails(now) else np.array([super().steer(now), 0.0])

    def estimate(self, now):
        return self.answer() if self.fails(now) else (np.float32(0), 0)

not_a_class = 3
"""


@pytest.fixture(autouse=True)
def modules(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "broken.py").write_text("\n1 / 0\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    yield
    for name in ("faulty", "my_methods"):
        sys.modules.pop(name, None)


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main([*map(str, words), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_the_manual_shows_the_example_and_every_field():
    page = (ROOT / "docs" / "own_methods.md").read_text()
    assert (EXAMPLE / "my_methods.py").read_text() in page
    assert all(f"`{name}`" in page for name in MethodInput.__dataclass_fields__)


def test_the_example_law_holds_a_bend_and_takes_its_parameters():
    law = BEND.telling({"steering.law": "my_methods:Spring"})
    usual, late = run_trial(law), run_trial(law.telling({"steering.parameters.lead": 0}))
    assert usual.finished and usual.max_error < min(0.25, late.max_error / 2)


def test_the_example_observer_sees_an_encoder_that_is_off():
    scenario = replace(BEND, build=Build(steer_offset_deg=3)).telling({"steering.law": "predictive"})
    blind, own = (
        run_trial(scenario.telling({"observer.kind": kind})) for kind in ("none", "my_methods:Understeer")
    )
    assert own.finished and own.mean_error < 0.5 * blind.mean_error


@pytest.mark.parametrize(
    ("setting", "code"), [("steering.law", "law_failed"), ("observer.kind", "observer_failed")]
)
@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("raise", "raised KeyError: 'raise' (faulty.py, line"),
        ("exit", "raised SystemExit"),
        ("stall", "did not answer"),
        ("lost", "returned (nan, 0)"),
        ("text", "returned 'left'"),
        ("none", "returned None"),
        ("degrees", "returned (12.0, 0)"),
        ("three", "returned (0, 0, 0)"),
        ("huge", "raised OverflowError"),
    ],
)
def test_one_that_fails_in_a_bend_is_named_and_the_vehicle_stops_on_its_line(setting, code, how, words):
    told = {setting: "faulty:Faulty", f"{setting.partition('.')[0]}.parameters": f"how={how}"}
    threads = threading.enumerate()
    result = run_trial(BEND.telling({**told, "safety.method_timeout": 2 if how == "stall" else 60}))
    assert (result.state, result.reason_code) == ("stopped", code)
    assert f"faulty:Faulty {words}" in result.reason
    assert result.max_error < 0.25 and result.trace.x[-1] > 18
    for thread in set(threading.enumerate()) - set(threads):
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize("group", ["steering", "observer"])
def test_it_drives_on_once_its_parameters_are_mended(group):
    setting = {"steering": "steering.law", "observer": "observer.kind"}[group]
    trial = Trial(BEND.telling({setting: "faulty:Faulty", f"{group}.parameters": "how=lost at=5"}))
    assert trial.run().state == "stopped"
    trial.tracker.reconfigure(trial.tracker.config.updated({f"{group}.parameters.at": 1000}))
    end = trial.t + 3
    while not trial.tracker.engage():
        assert trial.t < end
        trial.step()
    assert trial.run().finished


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"steering.law": "nowhere:Law"}, "steering.law: cannot import nowhere: ModuleNotFoundError"),
        ({"steering.law": "broken:Law"}, "ZeroDivisionError: division by zero (broken.py, line 2)"),
        ({"steering.law": "faulty:Missing"}, "cannot find Missing"),
        ({"steering.law": "faulty:not_a_class"}, "is not a class with a method `steer`"),
        ({"observer.kind": "my_methods:Spring"}, "is not a class with a method `estimate`"),
        ({"steering.law": "my_methods:Spring", "steering.parameters": "gian=1"}, "argument 'gian'"),
        ({"steering.law": "my_methods.py"}, "stanley, module:Class"),
        ({"steering.parameters": "gain=0,3"}, "'3' is not name=value"),
        ({"steering.parameters.gain": [1, 2]}, "is not one number or word"),
    ],
)
def test_a_mistake_is_refused_at_the_start(settings, words):
    with pytest.raises(InputError) as raised:
        Tracker(Config.load("car_like", settings))
    assert words in str(raised.value)


def test_parameters_may_be_nested_in_a_file_and_changed_one_by_one(tmp_path):
    file = tmp_path / "law.yaml"
    file.write_text(
        "/**:\n  ros__parameters:\n    steering:\n      parameters: {gain: 0.5, n: 3, soft: true, mode: a}\n"
    )
    config = Config.load(file, {"steering.parameters.n": "4"}).updated({"steering.parameters.gain": 1e-3})
    assert parsed_parameters(config.steering.parameters) == {"gain": 0.001, "n": 4, "soft": True, "mode": "a"}


@pytest.mark.parametrize("setting", ["steering.law", "observer.kind"])
def test_a_module_that_is_named_later_is_not_imported(setting):
    trial = Trial(BEND)
    trial.run(4)
    trial.tracker.reconfigure(trial.tracker.config.updated({setting: "faulty:Faulty"}))
    assert "faulty:Faulty was not named at the start" in trial.run().reason
    assert "faulty" not in sys.modules


def test_a_bag_names_its_methods_but_only_the_command_line_loads_them(command, tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    own = ("--set", "steering.law=my_methods:Spring", "--set", "observer.kind=my_methods:Understeer")
    assert command("sim", tmp_path / "short.yaml", *own, "--out", tmp_path)[0] == 0
    del sys.modules["my_methods"]
    assert command("report", tmp_path / "bag", "--out", tmp_path / "again.html")[0] == 0
    assert "my_methods:Understeer observer, my_methods:Spring law" in (tmp_path / "again.html").read_text()
    status, result = command("replay", tmp_path / "bag", "--out", tmp_path / "replay")
    assert status == 0 and "my_methods" not in sys.modules
    assert "add --set observer.kind=my_methods:Understeer" in " ".join(result["notes"])

    _, result = command("replay", tmp_path / "bag", *own, "--out", tmp_path / "replay")
    tables = [csv.DictReader(Path(run["table"]).read_text().splitlines()) for run in result["runs"]]
    then, now = (next(row for row in table if float(row["t"]) > 4.01) for table in tables)
    assert float(now["beta_front"]) == pytest.approx(float(then["beta_front"]), abs=1e-5)
    assert float(now["beta_rear"]) == 0 != float(now["beta_front"])
