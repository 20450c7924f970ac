import json

import numpy as np
import pytest

from off_road_tracking.bench.parts import random_cases
from off_road_tracking.bench.parts.claims import EXPERIMENTS
from off_road_tracking.bench.parts.defaults import TARGETS
from off_road_tracking.bench.parts.gains import best_gains, rivals
from off_road_tracking.bench.scope import Scope
from off_road_tracking.cli.main import main
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Run, Scenario
from off_road_tracking.sim.trials.result import Result, Trace
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.tuning.gain_search import search_gains


@pytest.mark.parametrize(("name", "seed"), [("circle_tight", 1), ("slope_half_turn", 4), ("circle_fast", 3)])
def test_the_default_method_meets_its_targets_near_the_grip_limit(name, seed):
    result = run_trial(load_scenario(name), seed)
    mean, largest = TARGETS[name]
    assert result.finished and result.mean_error < mean and result.max_error < largest


@pytest.mark.parametrize("seed", [3006, 3015])
def test_a_fast_bend_is_not_cut_while_a_wrong_inertia_passes_for_poor_grip(seed):
    result = run_trial(load_scenario("circle_fast_mistold"), seed)
    assert result.finished and result.max_error < 0.25


@pytest.mark.parametrize("case", [413, 415, 493])
def test_offset_play_and_ruts_together_do_not_pass_for_crossed_steering(case):
    result = run_trial(random_cases.random_case(case), case)
    assert result.finished and "steering_sign" not in result.warning_codes


def test_a_slice_of_the_random_cases_neither_diverges_nor_weaves():
    findings = random_cases.measure(Scope(cases=5))
    assert findings.misses == []
    assert len(findings.tables["random_worst"].rows) == 5


def test_swings_count_oscillation_but_not_noise_or_drift():
    t = np.linspace(0, 12, 241)
    assert random_cases.swings(0.04 * np.cos(t * np.pi / 2), 0.06) == 6
    assert random_cases.swings(0.025 * np.cos(t * np.pi / 2), 0.06) == 0
    assert random_cases.swings(0.1 * t, 0.06) == 1


@pytest.mark.parametrize(
    ("state", "error", "steering", "verdict"),
    [
        ("finished", 0.02, 0.02, ""),
        ("finished", 0.05, 0.02, "weaves"),
        ("finished", 0.02, 0.06, "weaves"),
        ("finished", 0.6, 0.02, "diverges"),
        ("stopped", 0.02, 0.02, "diverges"),
    ],
)
def test_a_run_is_judged_on_its_closing_straight(state, error, steering, verdict):
    t = np.linspace(0, 30, 601)
    wave = np.sin(t * np.pi / 2)
    trace = Trace(*[t] * len(Trace._fields))._replace(
        distance=2 * t, lateral_error=error * wave, steer_front=np.where(t < 18, 0.3, steering) * wave
    )
    assert random_cases.verdict(Scenario(), Result(state, "", trace, 0.0)) == verdict


def test_the_search_improves_bad_gains():
    scenario = Scenario(course=Course.of([Piece(length=12)]), run=Run(offset=0.5, joining=4))
    scenario = scenario.telling({"steering.law": "adaptive", "observer.kind": "none", "steering.kd": 0.15})
    found = search_gains(scenario, rounds=2)
    assert found.gains["steering.kd"] > 0.3
    assert found.after.mean_error < 0.7 * found.before.mean_error
    assert run_trial(scenario.telling(found.gains)).mean_error == found.after.mean_error


def test_every_rival_has_valid_stored_gains():
    for name in TARGETS:
        scenario = load_scenario(name)
        for law, rival in rivals(name).items():
            gains = best_gains(name, law)
            config = scenario.telling({**rival.settings, **gains}).config
            assert all(config[gain] > 0 for gain in gains if gain.startswith(("steering.", "observer.")))


def test_every_claim_names_a_scenario_and_valid_settings():
    for name, experiment in EXPERIMENTS.items():
        scenario = load_scenario(name)
        for claim in experiment.claims:
            assert scenario.telling(claim.method.settings).config.observer.kind != "ekf"


def test_the_command_fills_only_the_marked_part_of_a_page(tmp_path, capsys):
    page = tmp_path / "docs" / "benchmarks.md"
    page.parent.mkdir()
    others = "<!-- bench:cycle -->\nkept\n<!-- /bench -->\n"
    page.write_text(f"Before\n<!-- bench:ground -->\nstale\n<!-- /bench -->\nAfter\n{others}")
    assert (
        main(["bench", "papers", "--only", "circle_tight", "--seeds", "1", "--json", "--docs", str(tmp_path)])
        == 0
    )
    (row,) = json.loads(capsys.readouterr().out)["tables"]["ground"]
    assert 75 < float(row["Ours"]) < 225
    text = page.read_text()
    assert (text.startswith("Before\n"), text.endswith(f"After\n{others}"), "stale" in text) == (
        True,
        True,
        False,
    )
    assert row["Ours"] in text
    assert "measured with `--seeds 1 --only circle_tight`" in text
    assert (tmp_path / "docs" / "images" / "papers.png").stat().st_size > 1000


@pytest.mark.parametrize(
    "words", [["nothing"], ["--only", "nothing"], ["--seeds", "0"], ["--docs", "nothing"]]
)
def test_bad_input_is_refused_before_anything_runs(words, capsys):
    assert main(["bench", *words]) == 2
    assert words[-1] in capsys.readouterr().err


@pytest.mark.parametrize(("part", "named"), [("cycle", "not a checkout"), ("papers", "cycle and graph")])
def test_a_comparison_needs_a_checkout_and_a_part_that_is_timed(part, named, tmp_path, capsys):
    assert main(["bench", part, "--against", str(tmp_path)]) == 2
    assert named in capsys.readouterr().err


def test_settings_that_never_track_are_refused_by_the_cycle_part(capsys):
    assert main(["bench", "cycle", "--set", "safety.max_fix_sigma=0.005"]) == 2
    assert "never tracked" in capsys.readouterr().err
