"""The best gains of the other methods, for each scenario: found by a search, and kept in a file."""

from pathlib import Path

import yaml

from off_road_tracking.analysis.bench.claims import EXPERIMENTS, Method, method
from off_road_tracking.analysis.bench.defaults import TARGETS
from off_road_tracking.analysis.bench.findings import Errors, Findings, Table
from off_road_tracking.analysis.bench.runs import Scope
from off_road_tracking.analysis.bench.search import Gains, search_all
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.library import load_scenario

_HEADER = "# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.\n"
_SAME_GAINS = {"circle_fast_mistold": "circle_fast"}  # the point of it is to be told wrongly, untuned
_ROUNDS = 2


def rivals(name: str) -> dict[str, Method]:
    """By law: the baselines with no observer, and the papers' laws with the observer of this experiment."""
    observer = EXPERIMENTS[name].observer
    if load_scenario(name).facts.vehicle.steers_rear:
        laws = {"pure_pursuit": "none", "stanley": "none", "two_axle": observer}
    else:
        laws = {"pure_pursuit": "none", "stanley": "none", "adaptive": observer, "predictive": observer}
    return {law: method(law, kind) for law, kind in laws.items()}


def best_gains(name: str, law: str) -> Gains:
    return _stored().get(_SAME_GAINS.get(name, name), {}).get(law, {})


def search(scope: Scope) -> Findings:
    names = [name for name in scope.among(tuple(TARGETS)) if name not in _SAME_GAINS]
    scenarios = {
        (name, law): scope.scenario(name).telling({**rival.settings, **best_gains(name, law)})
        for name in names
        for law, rival in rivals(name).items()
    }
    stored, rows = _stored(), []
    for (name, law), found in search_all(scenarios, _ROUNDS).items():
        stored.setdefault(name, {})[law] = found.gains or best_gains(name, law)
        rows.append([f"`{name}`", law, str(Errors.of([found.before])), str(Errors.of([found.after]))])
    _file().write_text(_HEADER + yaml.safe_dump(stored, default_flow_style=None, width=120), "utf-8")
    return Findings({"search": Table(["Scenario", "Law", "Before", "After"], rows)})


def _file() -> Path:
    return share_directory() / "config" / "bench" / "best_gains.yaml"


def _stored() -> dict[str, dict[str, Gains]]:
    return yaml.safe_load(_file().read_text("utf-8"))
