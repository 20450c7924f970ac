import shutil

import pytest

from off_road_tracking.errors import InputError
from off_road_tracking.sim.scenarios.library import load_scenario, scenario_file, scenario_names
from off_road_tracking.sim.scenarios.random_cases import random_case

COURSE = "course: {pieces: [{length: 30}]}\n"


@pytest.mark.parametrize("name", scenario_names())
def test_a_copy_of_a_shipped_scenario_is_the_same_scenario(name, tmp_path):
    shipped, copy = load_scenario(name), load_scenario(shutil.copy(scenario_file(name), tmp_path))
    assert shipped.description
    assert shipped.run.joining < shipped.course.length / 2
    assert (copy.config, copy.ground, copy.course.length) == (
        shipped.config,
        shipped.ground,
        shipped.course.length,
    )


def test_a_file_changes_only_what_it_names_of_its_base(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(
        "based_on: circle_wet\nground: {friction: 4e-1}\ntold:\n  vehicle: {mass: 500}\n", "utf-16"
    )
    mine, base = load_scenario(file), load_scenario("circle_wet")
    assert (mine.ground.friction, mine.ground.stiffness) == (0.4, base.ground.stiffness)
    assert (mine.facts.vehicle.mass, mine.config.vehicle.mass, mine.config.speed.cruise) == (350, 500, 4)
    assert mine.mistold() == ["vehicle.mass: the stack is told 500.0, and the simulated vehicle has 350.0"]


def test_a_vehicle_file_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "mower.yaml").write_text("/**: {ros__parameters: {vehicle: {mass: 30}}}")
    (tmp_path / "lawn.yaml").write_text("preset: mower.yaml\n" + COURSE)
    assert load_scenario(tmp_path / "lawn.yaml").facts.vehicle.mass == 30


def test_a_random_case_has_a_name():
    assert load_scenario("random_17").facts == random_case(17).facts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds 0"),
        ("[1, 2]", "name: value"),
        ("course: [", "line"),
        ("description: no course", "at least one piece"),
        ("grund: {}\n" + COURSE, "did you mean ground"),
        ("ground: {friction: 7}\n" + COURSE, "ground.friction: 7 is outside"),
        ("ground:\n  friction: 0,5\n" + COURSE, "decimals with a point"),
        ("ground: {friction: 0,5}\n" + COURSE, "decimals with a point"),
        ("ground: {slopes: {angle_deg: 5}}\n" + COURSE, "ground.slopes must be a list"),
        ("ground: {slopes: [{foot: 5, top: 1}]}\n" + COURSE, r"slopes\[1\]: foot"),
        ("ground: {patches: [{south: 5, north: 1}]}\n" + COURSE, r"patches\[1\]: "),
        ("course: {pieces: [{length: 5}, {radius: 5}]}", r"pieces\[2\]"),
        ("course: {pieces: [{length: 5, radius: 5, turn_deg: 9}]}", r"pieces\[1\]"),
        ("course: {pieces: [{radius: 9000, turn_deg: 3000}]}", "outside 1 to 50000 m"),
        ("course: {pieces: [{length: 5}, {length: 1e-15, reverse: true}]}", r"pieces\[2\]: .* shorter"),
        ("leader: {speed: 1}\nrun: {along: 25}\n" + COURSE, "leader.distance: 33 m is past"),
        ("run: {along: 40}\n" + COURSE, "run.along"),
        ("events: [{at: 40, pause: 1}]\n" + COURSE, r"events\[1\].at"),
        ("told: {vehicle.mas: 5}\n" + COURSE, "did you mean vehicle.mass"),
        ("based_on: bad.yaml", "in a circle"),
        ("based_on: nothing", "nothing: no such file"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, cause, tmp_path):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.yaml: .*{cause}"):
        load_scenario(tmp_path / "bad.yaml")
