"""The default method, untuned, against every other method with its best gains for each scenario."""

from functools import partial
from typing import TYPE_CHECKING

from off_road_tracking.bench.findings import Errors, Findings, Table
from off_road_tracking.bench.parts.claims import EXPERIMENTS
from off_road_tracking.bench.parts.defaults import TARGETS
from off_road_tracking.bench.parts.gains import best_gains, is_searched, rivals
from off_road_tracking.bench.parts.papers import OBSERVERS
from off_road_tracking.bench.scope import FRESH_SEED, SEARCH_SEED, Scope
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.tuning.gain_search import cost

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT = "Default"
_COLUMNS = {
    "pure_pursuit": "Pure pursuit",
    "stanley": "Stanley",
    "adaptive": "Adaptive",
    "predictive": "Predictive, two-axle",
    "two_axle": "Predictive, two-axle",
}
_CLOSE_ENOUGH = 0.03  # a rival under this need not be halved
_HEADLINE = {
    "tractor_u_turns": "Tractor, U-turns on soft soil, 8 km/h",
    "slope_half_turn": "Robot, 15° slope of wet grass, 3 m/s",
    "circle_wet": "Robot, 8 m circle on wet grass, 4 m/s",
    "circle_fast": "Robot, 8 m circle at 0.82 g, 8 m/s",
    "two_axle_tight": "Two steering axles, tight bends, 2 m/s",
}
_PICTURED = "slope_half_turn"


def _entrants(scope: Scope, names: list[str]) -> dict[tuple[str, str], Scenario]:
    """By scenario and column. The papers' best law also gets whichever of their observers suits it best."""
    entrants = {(name, _DEFAULT): scope.scenario(name) for name in names}
    for name in names:
        for law, rival in rivals(name).items():
            entrants[name, _COLUMNS[law]] = scope.scenario(name).telling(
                {**rival.settings, **best_gains(name, law)}
            )
    column = _COLUMNS["predictive"]
    trials = {
        (name, kind): entrants[name, column].telling({"observer.kind": kind})
        for name in names
        for kind in OBSERVERS
    }
    results = run_all("observers", {key: Job(scenario, SEARCH_SEED) for key, scenario in trials.items()})
    for name in names:
        kinds = sorted(OBSERVERS, key=lambda kind: kind != EXPERIMENTS[name].observer)
        entrants[name, column] = trials[
            name, min(kinds, key=lambda kind: cost(trials[name, kind], results[name, kind]))
        ]
    return entrants


def measure(scope: Scope) -> Findings:
    names = scope.among(tuple(TARGETS))
    findings = Findings()
    if not names:
        return findings
    for name in names:
        if untuned := [law for law in rivals(name) if not is_searched(name, law)]:
            findings.misses.append(f"{name}: {', '.join(untuned)} ran untuned; run `bench search` first")
    entrants, seeds = _entrants(scope, names), range(scope.seeds)
    done = run_all(
        "methods",
        {(key, seed): Job(case, FRESH_SEED + seed) for key, case in entrants.items() for seed in seeds},
    )
    errors = {
        key: Errors.of([done[key, seed] for seed in seeds], case.facts.vehicle.steers_rear)
        for key, case in entrants.items()
    }

    columns = list(dict.fromkeys(_COLUMNS.values()))
    rows, headline = [], []
    for name in names:
        ours = errors[name, _DEFAULT]
        others = {column: errors[name, column] for column in columns if (name, column) in errors}
        best = min(others.values(), key=_rank)
        exempt = best.mean <= _CLOSE_ENOUGH or entrants[name, _DEFAULT].facts.vehicle.steers_rear
        halved = not ours.unfinished and (exempt or bool(best.unfinished) or ours.mean <= best.mean / 2)
        ratio = findings.checked(halved, f"{ours.mean / best.mean:.2f}", f"{name}, default over best other")
        observer = entrants[name, _COLUMNS["predictive"]].config.observer.kind
        rows.append(
            [
                f"`{name}`",
                *(str(others.get(column, "")) for column in columns),
                f"`{observer}`",
                str(ours),
                ratio,
            ]
        )
        if name in _HEADLINE:
            papers = min((others[column] for column in columns[2:] if column in others), key=_rank)
            headline.append(
                [_HEADLINE[name], *(str(others[column]) for column in columns[:2]), str(papers), str(ours)]
            )
    findings.tables["methods"] = Table(
        ["Scenario", *columns, "Its observer", _DEFAULT, "Default ÷ best other"], rows
    )
    if headline:
        header = [
            "Simulated: mean / largest error, cm",
            *(f"{rival}, tuned" for rival in (*columns[:2], "Papers' best")),
        ]
        findings.tables["headline"] = Table([*header, "Default, untuned"], headline)
    if _PICTURED in names:
        shown = {
            "Pure pursuit, tuned": columns[0],
            "Stanley, tuned": columns[1],
            "Papers' best, tuned": columns[3],
        }
        runs = {
            label: done[(_PICTURED, column), 0]
            for label, column in {**shown, "Default, untuned": _DEFAULT}.items()
        }
        findings.plots["headline"] = partial(_plot, runs)
    return findings


def _rank(errors: Errors) -> tuple[int, float]:
    return errors.unfinished, errors.mean


def _plot(runs: dict[str, Result], figure: "Figure") -> None:
    figure.set_size_inches(10, 3.2)
    plan, axes = figure.subplots(1, 2, width_ratios=(1, 2.4))
    for (label, result), colour in zip(
        runs.items(), ("tab:grey", "tab:orange", "tab:green", "tab:blue"), strict=True
    ):
        trace = result.counted
        width = 2.2 if label.startswith(_DEFAULT) else 1.1
        axes.plot(trace.distance, 100 * trace.lateral_error, color=colour, linewidth=width, label=label)
    plan.plot(result.trace.x, result.trace.y, color="tab:blue")
    plan.plot(result.trace.x[0], result.trace.y[0], "o", color="tab:blue")
    plan.set(xlabel="East (m)", ylabel="North (m)")
    plan.set_aspect("equal", "datalim")
    axes.set(xlabel="Distance (m)", ylabel="True error (cm)")
    figure.legend(loc="outside lower center", ncols=len(runs), frameon=False)
    figure.suptitle(f"{_HEADLINE[_PICTURED]} (simulated)")
