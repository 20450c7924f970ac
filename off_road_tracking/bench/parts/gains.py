"""The best gains of the other methods, for each scenario: found by a search, and kept in a file."""

from pathlib import Path

import yaml

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.parts.claims import EXPERIMENTS, Method, method
from off_road_tracking.bench.parts.defaults import TARGETS
from off_road_tracking.bench.scope import SEARCH_SEED, Scope
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.resources import share_directory
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.tuning.gain_search import cost, search_all

Settings = dict[str, object]

_HEADER = "# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.\n"
_ROUNDS = 2
_VARIANTS: tuple[Settings, ...] = ({}, {"localization.filter": "heading"})
_MIXED_VARIANTS: tuple[Settings, ...] = (*_VARIANTS, {"additions.settling": False})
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


def best_gains(name: str, law: str) -> Settings:
    """With the filter that suits it, if not the default. Empty where nothing beat the derived gains."""
    return _stored().get(_SAME_GAINS.get(name, name), {}).get(law, {})


def figure_gains(name: str, law: str) -> Settings:
    """Those that were chosen for the paper's own figure, or else the best."""
    chosen = yaml.safe_load(_file().with_name("figure_gains.yaml").read_text("utf-8"))
    return chosen.get(name) or best_gains(name, law)


def search(scope: Scope) -> Findings:
    """Some rounds for each law in each scenario, stored as it goes. Run it again to refine them further."""
    rows = []
    for name in scope.among(tuple(name for name in TARGETS if name not in _SAME_GAINS)):
        plain = {law: scope.scenario(name).telling(rival.settings) for law, rival in rivals(name).items()}
        starts = _best_starts(name, plain)
        scenarios = {law: scenario.telling(starts[law]) for law, scenario in plain.items()}
        found = search_all(scenarios, _ROUNDS, name, SEARCH_SEED)
        stored = _stored()
        stored[name] = {law: {**starts[law], **found[law].gains} for law in found}
        write_whole(_file(), _HEADER + yaml.safe_dump(stored, default_flow_style=None, width=120))
        for law, outcome in found.items():
            rows.append(
                [f"`{name}`", law, *(str(Errors.of([run])) for run in (outcome.before, outcome.after))]
            )
    return Findings({"search": Table(["Scenario", "Law", "Before", "After"], rows)})


def _best_starts(name: str, scenarios: dict[str, Scenario]) -> dict[str, Settings]:
    """For each law, the best of each variant on the derived gains and on the stored ones."""
    starts: dict[tuple[str, int], Settings] = {}
    for law, scenario in scenarios.items():
        gains = {key: value for key, value in best_gains(name, law).items() if isinstance(value, float)}
        variants = _MIXED_VARIANTS if scenario.config.observer.kind == "mixed" else _VARIANTS
        tuned: list[Settings] = [{**variant, **gains} for variant in variants]
        starts.update({(law, number): start for number, start in enumerate([*variants, *tuned])})
    jobs = {key: Job(scenarios[key[0]].telling(start), SEARCH_SEED) for key, start in starts.items()}
    costs = {key: cost(jobs[key].scenario, result) for key, result in run_all(name, jobs).items()}
    return {
        law: starts[min((key for key in costs if key[0] == law), key=costs.__getitem__)] for law in scenarios
    }


def _file() -> Path:
    return share_directory() / "config" / "bench" / "best_gains.yaml"


def _stored() -> dict[str, dict[str, Settings]]:
    return yaml.safe_load(_file().read_text("utf-8"))
