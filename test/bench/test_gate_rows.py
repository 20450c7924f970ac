import pytest

from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.bench.parts.claims import EXPERIMENTS
from off_road_tracking.errors import InputError
from off_road_tracking.sim.trials.trial import run_trial


def test_the_rows_cover_every_observer_and_law():
    configs = [scenario.config for scenario in gate_rows().values()]
    for part, name in (("observer", "kind"), ("steering", "law")):
        choices = getattr(configs[0], part).__dataclass_fields__[name].metadata["setting"].choices
        assert {config[f"{part}.{name}"] for config in configs} == set(choices)


def test_patterns_pick_rows_by_name_by_first_parts_or_with_a_star():
    assert list(gate_rows("plain/sound")) == ["plain/sound"]
    assert len(gate_rows("sensors/circle_wet")) == 7
    assert len(gate_rows("presets", "*/receiver")) == 3 + 4


@pytest.mark.parametrize("pattern", ["nothing", "plain/soun", ""])
def test_a_pattern_that_picks_nothing_is_refused(pattern):
    with pytest.raises(InputError, match="no such row"):
        gate_rows("presets", pattern)


@pytest.mark.parametrize("name", ["circle_wet", "circle_fast", "circle_fast_mistold"])
def test_paper_bs_simulated_circles_settle_as_it_reports(name):
    """The gate's own figures count the bend's entry, and so would hide these."""
    claim = EXPERIMENTS[name].claims[-1]
    assert claim.figure.of(run_trial(gate_rows(f"papers/{name}")[f"papers/{name}"], 2000)) < claim.low == 0.1
