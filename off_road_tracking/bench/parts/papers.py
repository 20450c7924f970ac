"""Each paper's method in that paper's experiment, and every observer on its default gains."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from statistics import fmean
from typing import TYPE_CHECKING

from off_road_tracking.bench.findings import Findings, Table
from off_road_tracking.bench.parts.claims import EXPERIMENTS, Claim, Method, method
from off_road_tracking.bench.parts.gains import figure_gains
from off_road_tracking.bench.scope import FRESH_SEED, Scope
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.batch import Job, run_all
from off_road_tracking.sim.trials.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OBSERVERS = ("control_based", "lyapunov_path", "lyapunov", "mixed")
_OBSERVED = ("tractor_slope", "slope_half_turn", "slope_stop", "circle_wet")
_OBSERVER_BOUND = 0.13
_MOST_SEEDS = 3
_COLOURS = {"ground": "tab:grey", "beat": "tab:blue", "fails": "tab:orange"}
_VARYING = ", on varying ground"

_Runs = dict[tuple[str, str], list[Result]]  # by scenario and method


def tuned_method(name: str, claim: Claim) -> Method | None:
    """The claim's method with the best gains for this scenario, since the papers tuned theirs by hand."""
    gains = figure_gains(name, str(claim.method.settings["steering.law"])) if claim.kind == "beat" else {}
    return Method(f"{claim.method.label}, tuned", {**claim.method.settings, **gains}) if gains else None


def _observing(name: str, kind: str) -> str:
    """The label of a run on the scenario's own ground."""
    return method("predictive", kind).label + _VARYING * EXPERIMENTS[name].simulated


def measure(scope: Scope) -> Findings:
    names, observed = scope.among(tuple(EXPERIMENTS)), scope.among(_OBSERVED)
    cases: dict[tuple[str, str], Scenario] = {}
    for name in names:
        experiment, scenario = EXPERIMENTS[name], scope.scenario(name)
        cases[name, experiment.published.label] = experiment.ground_of(scenario).telling(
            experiment.published.settings
        )
        for claim in experiment.claims:
            for chosen in filter(None, (claim.method, tuned_method(name, claim))):
                cases[name, chosen.label] = experiment.ground_of(scenario).telling(chosen.settings)
                if experiment.simulated and claim.kind == "beat":
                    cases[name, chosen.label + _VARYING] = scenario.telling(chosen.settings)
    for name, kind in product(observed, ("none", *OBSERVERS)):
        cases[name, _observing(name, kind)] = scope.scenario(name).telling(
            method("predictive", kind).settings
        )
    seeds = range(FRESH_SEED, FRESH_SEED + min(scope.seeds, _MOST_SEEDS))
    jobs = {(*key, seed): Job(case, seed) for key, case in cases.items() for seed in seeds}
    runs: _Runs = {}
    for (name, label, _), result in run_all("papers", jobs).items():
        runs.setdefault((name, label), []).append(result)

    findings = Findings()
    if names:
        _compare(findings, names, runs)
        findings.plots["papers"] = partial(_plot, names, runs)
    if observed:
        _observers(findings, observed, runs)
    return findings


def _value(claim: Claim, results: Sequence[Result]) -> float:
    return fmean(claim.figure.of(result) if result.finished else math.inf for result in results)


def _centimetres(value: float) -> str:
    return f"{100 * value:.1f}" if math.isfinite(value) else "stopped"


def _compare(findings: Findings, names: list[str], runs: _Runs) -> None:
    rows: dict[str, list[list[str]]] = {"ground": [], "beat": [], "fails": [], "varying": []}
    for name in names:
        experiment = EXPERIMENTS[name]
        for claim in experiment.claims:
            top = claim.high or claim.low
            reported = f"{100 * claim.low:.0f}" + (f" to {100 * top:.0f}" if claim.high else "")
            reported = f'"{claim.words}", taken as {reported}' if claim.words else reported
            source = experiment.paper + (", simulated" if experiment.simulated else "")
            ours = _value(claim, runs[name, claim.method.label])
            cells = [_centimetres(ours)]
            what = f"{name}, {claim.method.label}, {claim.figure.name}"
            if claim.kind == "ground":
                cells = [findings.checked(claim.low / 2 <= ours <= 1.5 * top, cells[0], what)]
            elif claim.kind == "fails":
                cells.append("yes" if ours >= claim.low / 2 else "no")
            else:
                tuned = tuned_method(name, claim)
                best = _value(claim, runs[name, tuned.label]) if tuned else ours
                published = _value(claim, runs[name, experiment.published.label])
                cells = [_centimetres(published), *cells, _centimetres(best) if tuned else ""]
                if experiment.simulated:
                    labels = (chosen.label + _VARYING for chosen in (claim.method, tuned or claim.method))
                    harsh = (_centimetres(_value(claim, runs[name, label])) for label in labels)
                    rows["varying"].append(
                        [f"`{name}`", source, claim.method.label, claim.figure.name, reported, *harsh]
                    )
                cells.append(
                    findings.checked(min(ours, best) <= top, "yes" if min(ours, best) <= top else "no", what)
                )
            rows[claim.kind].append(
                [f"`{name}`", source, claim.method.label, claim.figure.name, reported, *cells]
            )
    header = ["Scenario", "Paper", "Method", "Error", "Theirs"]
    for key, kind, columns in (
        ("ground", "ground", ["Ours"]),
        ("papers", "beat", ["As published", "Derived gains", "Best gains", "Matched"]),
        ("varying", "varying", ["Derived gains", "Best gains"]),
        ("rankings", "fails", ["Ours", "Fails here too"]),
    ):
        if rows[kind]:
            findings.tables[key] = Table([*header, *columns], rows[kind])


def _observers(findings: Findings, names: list[str], runs: _Runs) -> None:
    def mean(name: str, kind: str) -> float:
        results = runs[name, _observing(name, kind)]
        return fmean(result.mean_error if result.finished else math.inf for result in results)

    rows = []
    for name in names:
        blind = mean(name, "none")
        rows.append([f"`{name}`", _centimetres(blind)])
        for kind in OBSERVERS:
            value = mean(name, kind)
            met = value <= blind / 2 and value < _OBSERVER_BOUND
            rows[-1].append(findings.checked(met, _centimetres(value), f"{name}, {kind}"))
    findings.tables["observers"] = Table(["Scenario", *(f"`{kind}`" for kind in ("none", *OBSERVERS))], rows)


def _plot(names: list[str], runs: _Runs, figure: "Figure") -> None:
    columns = min(3, len(names))
    lines = math.ceil(len(names) / columns)
    figure.set_size_inches(4 * columns, 2.8 * lines)
    for place, name in enumerate(names, start=1):
        axes = figure.add_subplot(lines, columns, place)
        experiment = EXPERIMENTS[name]
        colours = {experiment.published.label: "tab:green"}
        for claim in experiment.claims:
            colours[(tuned_method(name, claim) or claim.method).label] = _COLOURS[claim.kind]
        for label, colour in colours.items():
            trace = runs[name, label][0].trace
            axes.plot(trace.distance, trace.lateral_error, color=colour, label=label, linewidth=1.2)
        axes.legend(
            title=name, fontsize="x-small", loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False
        )
    figure.supxlabel("Distance (m)")
    figure.supylabel("True lateral error (m), first seed, simulated")
