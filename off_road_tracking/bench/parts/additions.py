"""What the full filter, and each addition to the papers' methods, buys: a run with it, and one without."""

from statistics import fmean

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.parts.claims import EXPERIMENTS, method
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result

_MOST_SEEDS = 3
_ADDITIONS = (  # the setting, its published value, and a scenario for which it was added
    ("additions.jump_check", False, "slope_step", "control_based"),
    ("additions.crawl_fade", False, "slope_stop", "control_based"),
    ("additions.stiffness_fit", False, "circle_fast", "mixed"),
    ("additions.gravity", False, "slope_half_turn", "mixed"),
    ("additions.settling", False, "slope_half_turn", "mixed"),
    ("additions.settling", False, "circle_fast", "mixed"),
    ("observer.dynamic_gain", [0.5, 0.05], "circle_wet", "mixed"),
    ("additions.line_split", False, "circle_tight", "lyapunov"),
    ("additions.both_axles_ahead", False, "two_axle_tight", "lyapunov_path"),
    ("additions.drive_lag", False, "following", "lyapunov_path"),
)
_FILTERED = ("tractor_u_turns", "slope_half_turn", "circle_wet", "two_axle_tight")
_FITTED = {
    "`heading`, two antennas": {"dual_antenna": True},
    "`heading`, gyro": {},
    "`heading`, odometry": {"gyro": False},
}


def measure(scope: Scope) -> Findings:
    chosen = [row for row in _ADDITIONS if scope.among((row[2],))]
    cases: dict[tuple[str, str, str], Scenario] = {}
    for setting, published, name, observer in chosen:
        cases[name, observer, ""] = case = _case(scope, name, observer)
        cases[name, observer, setting] = case.telling({setting: published})
    filtered = [(name, EXPERIMENTS[name].observer) for name in scope.among(_FILTERED)]
    for name, observer in filtered:
        cases[name, observer, ""] = case = _case(scope, name, observer)
        for label, fitted in _FITTED.items():
            cases[name, observer, label] = case.with_sensors(**fitted).telling(
                {"localization.filter": "heading"}
            )
    seeds = range(FRESH_SEED, FRESH_SEED + min(scope.seeds, _MOST_SEEDS))
    done = run_all(
        "additions", {(key, seed): Job(case, seed) for key, case in cases.items() for seed in seeds}
    )
    cells = {key: _cell(case, [done[key, seed] for seed in seeds]) for key, case in cases.items()}

    findings = Findings()
    findings.tables["additions"] = Table(
        ["Addition", "Scenario", "Observer", "With", "Without"],
        [
            [f"`{setting}`", f"`{name}`", f"`{kind}`", cells[name, kind, ""], cells[name, kind, setting]]
            for setting, _, name, kind in chosen
        ],
    )
    findings.tables["filters"] = Table(
        ["Scenario", "Observer", "`ekf`, gyro", *_FITTED],
        [
            [f"`{name}`", f"`{kind}`", *(cells[name, kind, label] for label in ("", *_FITTED))]
            for name, kind in filtered
        ],
    )
    return findings


def _case(scope: Scope, name: str, observer: str) -> Scenario:
    scenario = scope.scenario(name)
    law = "two_axle" if scenario.facts.vehicle.steers_rear else "predictive"
    return scenario.telling(method(law, observer).settings)


def _cell(case: Scenario, results: list[Result]) -> str:
    if case.leader and all(result.finished for result in results):
        return f"gap within {100 * fmean(result.max_gap_error for result in results):.1f}"
    return str(Errors.of(results, case.facts.vehicle.steers_rear))
