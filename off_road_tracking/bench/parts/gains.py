"""The best gains of the other methods, for each scenario: found by a search, and kept in a file."""

from pathlib import Path

import yaml

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.parts.claims import EXPERIMENTS, Method, method
from off_road_tracking.bench.parts.defaults import TARGETS
from off_road_tracking.bench.scope import Scope
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.tuning.gain_search import Gains, search_all

_HEADER = "# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.\n"
_SAME_GAINS = {"circle_fast_mistold": "circle_fast"}  # the point of it is to be told wrongly, untuned


def rivals(name: str) -> dict[str, Method]:
    """By law: the baselines with no observer, and the papers' laws with the observer of this experiment."""
    observer = EXPERIMENTS[name].observer
    if load_scenario(name).facts.vehicle.steers_rear:
        laws = {"pure_pursuit": "none", "stanley": "none", "two_axle": observer}
    else:
        laws = {"pure_pursuit": "none", "stanley": "none", "adaptive": observer, "predictive": observer}
    return {law: method(law, kind) for law, kind in laws.items()}


def is_searched(name: str, law: str) -> bool:
    return law in _stored().get(_SAME_GAINS.get(name, name), {})


def best_gains(name: str, law: str) -> Gains:
    """Empty where the search found none better than the derived ones."""
    return _stored().get(_SAME_GAINS.get(name, name), {}).get(law, {})


def search(scope: Scope) -> Findings:
    """One round for each law in each scenario, stored as it goes. Run it again to refine them further."""
    rows = []
    for name in scope.among(tuple(name for name in TARGETS if name not in _SAME_GAINS)):
        scenarios = {
            law: scope.scenario(name).telling({**rival.settings, **best_gains(name, law)})
            for law, rival in rivals(name).items()
        }
        found = search_all(scenarios, rounds=1, label=name)
        stored = _stored()
        stored[name] = {law: found[law].gains or best_gains(name, law) for law in found}
        _file().write_text(_HEADER + yaml.safe_dump(stored, default_flow_style=None, width=120), "utf-8")
        for law, outcome in found.items():
            rows.append(
                [f"`{name}`", law, *(str(Errors.of([run])) for run in (outcome.before, outcome.after))]
            )
    return Findings({"search": Table(["Scenario", "Law", "Before", "After"], rows)})


def _file() -> Path:
    return share_directory() / "config" / "bench" / "best_gains.yaml"


def _stored() -> dict[str, dict[str, Gains]]:
    return yaml.safe_load(_file().read_text("utf-8"))
