import argparse
import csv
import json

import pytest

from off_road_tracking.cli.main import main
from off_road_tracking.cli.shared.sim_options import output_folder

SHORT = "description: short\nrun: {joining: 8}\ncourse: {pieces: [{length: 14}]}\n"


@pytest.fixture
def sim(capsys, tmp_path):
    def run(*words):
        status = main(["sim", *map(str, words), "--json", "--out", str(tmp_path / "out")])
        out, err = capsys.readouterr()
        return status, json.loads(out or "{}"), err

    return run


def test_a_scenario_file_runs_and_an_earlier_run_is_kept(sim, tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    status, result, _ = sim(tmp_path / "short.yaml")
    assert (status, result["state"]) == (0, "finished")
    assert result["distance"] == pytest.approx(14, abs=0.2)
    assert 0 < result["mean_error"] < result["max_error"] < 0.15

    words = ("--set", "safety.max_lateral_error=0.1", "--set", "vehicle.mass=500")
    status, result, err = sim(tmp_path / "short.yaml", *words)
    assert (status, result["state"], bool(result["reason"])) == (1, "idle", True)
    assert "Never engaged: lateral error" in (tmp_path / "out" / "report.html").read_text()
    assert "vehicle.mass: the stack is told 500" in err
    for folder in (tmp_path / "out", tmp_path / "out" / "earlier_1"):
        assert (folder / "report.html").is_file()
        assert (folder / "bag" / "metadata.yaml").is_file()


def test_a_path_is_driven_by_the_vehicle_that_the_settings_describe(sim, tmp_path):
    (tmp_path / "line.csv").write_text("latitude,longitude\n-33.9,18.4\n-33.9001,18.4\n")
    status, result, err = sim("--path", tmp_path / "line.csv", "--config", "tractor")
    assert (status, result["distance"]) == (0, pytest.approx(11.09, abs=0.2))
    assert result["max_error"] < 0.1
    assert "told" not in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere"], "not a scenario (bends_2"),
        (["--path", "nowhere.csv"], "nowhere.csv"),
        (["demo", "--set", "vehicle.mass=-1"], "vehicle.mass"),
        (["demo", "--seed", "-1"], "--seed -1"),
        (["demo", "--config", "nowhere.yaml"], "nowhere.yaml"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(sim, tmp_path, words, cause):
    status, result, err = sim(*words)
    assert (status, result, err.count("\n")) == (2, {}, 1)
    assert cause in err
    assert not (tmp_path / "out").exists()


def test_a_folder_whose_tilde_names_no_user_is_taken_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert output_folder(argparse.Namespace(out="~first try")).samefile(tmp_path / "~first try")


def test_the_real_recording_is_driven_to_its_end(sim, samples):
    path = samples / "paths" / "tirrex_cezeaux_slam1.traj"
    _, result, _ = sim("--path", path, "--config", "car_like", "--set", "vehicle.max_steer_front=0.6")
    assert (result["state"], result["distance"]) == ("finished", pytest.approx(375.2, abs=1.0))
    assert result["mean_error"] < 0.05


def rows_of(file):
    with open(file, newline="") as stream:
        return list(csv.DictReader(stream))


def test_laws_are_compared_in_one_report_and_each_table_names_its_run_and_holds_the_truth(sim, tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    status, result, _ = sim(
        tmp_path / "short.yaml", "--compare", "steering.law=mpc,stanley", "--compare", "paper_d"
    )
    labels = ["steering.law=mpc", "steering.law=stanley", "paper_d"]
    assert (status, [run["label"] for run in result["runs"]]) == (0, labels)
    assert len({run["mean_error"] for run in result["runs"]}) == 3
    assert result["runs"][0]["mean_error"] == sim(tmp_path / "short.yaml")[1]["mean_error"]
    earlier = tmp_path / "out" / "earlier_1"
    assert all(label in (earlier / "report.html").read_text() for label in labels)
    for number, run in enumerate(result["runs"], start=1):
        rows = rows_of(earlier / f"run_{number}.csv")
        assert {row["run"] for row in rows} == {run["label"]}
        moving = rows[len(rows) // 2]
        assert float(moving["true_speed"]) > 1
        assert float(moving["true_x"]) == pytest.approx(float(moving["x"]), abs=0.04)


def test_a_mistake_in_the_last_run_is_refused_before_the_first(sim, tmp_path):
    status, _, err = sim("--compare", "steering.law=mpc,nowhere:Law")
    assert status == 2 and "cannot import nowhere" in err and not (tmp_path / "out").exists()


def test_what_does_not_apply_is_said(sim, tmp_path, capsys):
    (tmp_path / "short.yaml").write_text(SHORT)
    (tmp_path / "line.csv").write_text("x,y\n0,0\n8,0\n")
    _, result, err = sim(
        tmp_path / "short.yaml", "--path", tmp_path / "line.csv", "--set", "topics.external_sideslip=mine"
    )
    assert "topics.external_sideslip does not apply" in err and "do not apply: run.joining;" in err
    main(
        ["replay", result["bag"], "--compare", "steering.law=mpc,stanley", "--out", str(tmp_path / "replay")]
    )
    assert "steering.law does not apply: a replay does not steer" in capsys.readouterr().out
    row = rows_of(tmp_path / "replay" / "replay_2.csv")[-1]
    assert row["run"] == "steering.law=stanley" and float(row["true_x"]) == pytest.approx(8, abs=0.2)


def test_a_compared_setting_that_changes_nothing_is_said(sim, tmp_path):
    (tmp_path / "short.yaml").write_text(SHORT)
    _, result, _ = sim(tmp_path / "short.yaml", "--compare", "steering.parameters.gain=0.2,0.9")
    assert "does not apply" in result["notes"][0]


def test_the_reports_largest_error_counts_the_way_to_rest(sim, tmp_path, capsys):
    settings = (
        "observer.kind=none",
        "steering.law=adaptive",
        "steering.kd=0.2",
        "safety.max_lateral_error=0.6",
    )
    _, result, _ = sim("circle_wet", *(f"--set={each}" for each in settings))
    assert main(["report", result["bag"], "--json", "--out", str(tmp_path)]) == 0
    reported = json.loads(capsys.readouterr().out)
    assert result["state"] == "stopped" and result["max_error"] > 1
    assert (reported["max_error"], reported["true_max_error"]) == pytest.approx(
        [result["max_error"]] * 2, abs=0.05
    )
