import json
import math

import pytest

from off_road_tracking.bench.gate import check, rows, store
from off_road_tracking.bench.gate.figures import Figure, Figures, Measured, Run
from off_road_tracking.cli.main import main
from off_road_tracking.errors import InputError
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.world.course import Course, Piece

STORED = {"a": Figures(Figure(2.0, 0.3), Figure(10.0, 1.0))}


def measured(mean, largest, stop=""):
    return Measured.of([Run(mean, largest, stop), *[Run(mean, largest)] * 3])


def test_the_scatter_is_two_standard_errors_of_a_difference():
    figures = Measured.of([Run(mean, 10 * mean) for mean in (1.0, 2.0, 3.0, 4.0)]).figures
    assert figures == ((2.5, 1.83), (25.0, 18.26))


def test_seeds_that_agree_leave_the_floors():
    assert measured(1.0, 2.0).figures == ((1.0, 0.1), (2.0, 0.5))
    assert measured(10.0, 40.0).figures == ((10.0, 0.5), (40.0, 4.0))


@pytest.mark.parametrize(
    ("row", "misses"),
    [
        (measured(1.0, 5.0), []),
        (measured(2.3, 11.0), []),
        (measured(2.31, 5.0), ["a, mean, at most 2.30: 2.31"]),
        (measured(1.0, 11.01), ["a, largest, at most 11.00: 11.01"]),
        (measured(math.nan, 5.0), ["a, mean, at most 2.30: nan"]),
        (measured(1.0, 5.0, "no fix"), ["a, finished (no fix): 3 of 4"]),
    ],
)
def test_a_row_fails_beyond_its_scatter_or_with_a_stop(row, misses):
    assert check.compare({"a": row}, STORED).misses == misses


def test_a_wide_scatter_of_its_own_excuses_no_row():
    wild = Measured.of([Run(mean, 5.0) for mean in (1.0, 1.0, 1.0, 9.0)])
    assert check.compare({"a": wild}, STORED).misses


def test_a_row_with_nothing_stored_fails():
    assert "b: no stored figures" in check.compare({"b": measured(1.0, 5.0)}, STORED).misses[0]


def test_each_figure_is_lowered_alone_and_none_is_raised():
    assert store.lowered(STORED, {"a": measured(1.0, 20.0)}) == {"a": ((1.0, 0.1), (10.0, 1.0))}
    assert Figure(2.0, 0.3).lowered(Figure(1.9, 1.0)) == (1.9, 0.4)


def test_lowering_adds_new_rows_keeps_those_not_run_and_takes_nothing_from_a_stop():
    new = measured(1.0, 5.0)
    assert store.lowered(STORED, {"b": new}) == {**STORED, "b": new.figures}
    assert store.lowered(STORED, dict.fromkeys("ab", measured(1.0, 5.0, "no fix"))) == STORED


def test_the_stored_figures_are_those_of_the_rows():
    assert set(store.read_figures(store.stored_file())) == set(rows.gate_rows())


@pytest.mark.parametrize(
    "text",
    [
        "a: [",
        "3",
        "a: 3",
        "a: {mean: [1, 1]}",
        "a: {mean: [1], largest: [1, 1]}",
        "a: {mean: [.inf, 1], largest: [1, 1]}",
    ],
)
def test_a_badly_edited_file_is_refused_by_name(text, tmp_path):
    (tmp_path / "gate.yaml").write_text(text)
    with pytest.raises(InputError, match=r"gate\.yaml: "):
        store.read_figures(tmp_path / "gate.yaml")


def test_the_command_stores_a_new_row_and_then_fails_a_worse_method(tmp_path, monkeypatch, capsys):
    short = Scenario(course=Course.of([Piece(length=12)])).with_run(joining=6)
    monkeypatch.setitem(rows.GROUPS, "short", lambda: {"straight": short})
    monkeypatch.setattr(store, "stored_file", lambda: tmp_path / "gate.yaml")
    store.write_figures(store.stored_file(), STORED)
    gate = ["bench", "gate", "--only", "short"]
    assert main([*gate, "--lower"]) == 0
    assert "The gate passes" in capsys.readouterr().out
    assert set(store.read_figures(store.stored_file())) == {"a", "short/straight"}
    assert main([*gate, "--json", "--set", "steering.law=adaptive", "--set", "steering.kd=0.1"]) == 1
    assert json.loads(capsys.readouterr().out)["misses"][0].startswith("short/straight, mean")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gate papers", "alone"),
        ("gate --seeds 2", "alone"),
        ("gate --only nothing", "no such row"),
        ("gate --lower --set mpc.smoothness=2", "default settings"),
        ("gate --only presets --set mpc.smooth=2", "mpc.smoothness"),
        ("papers --lower", "only `bench gate`"),
    ],
)
def test_bad_input_is_refused(words, cause, capsys):
    assert main(["bench", *words.split()]) == 2
    assert cause in capsys.readouterr().err
