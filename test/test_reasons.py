import copy
import pickle
import re
from pathlib import Path

from off_road_tracking import Config, Tracker
from off_road_tracking.control.resuming import is_rtk_outage
from off_road_tracking.dashboard.advice import ADVICE, advice
from off_road_tracking.messages import Status
from off_road_tracking.reasons import CODES, Reason

ROOT = Path(__file__).parents[1]


def test_the_manual_and_the_advice_have_every_code_once():
    table = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8").partition("## Reason codes")[2]
    assert re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE) == list(CODES) == list(ADVICE)


def test_every_code_has_a_source():
    files = (ROOT / "off_road_tracking").rglob("*.py")
    source = "".join(file.read_text("utf-8") for file in files if file.stem not in ("reasons", "advice"))
    assert {code for code in CODES if f'"{code}"' not in source} == set()


def test_a_copy_keeps_its_code():
    reason = Reason("fix_lost", "gone").adding("for long")
    for each in (copy.deepcopy(reason), pickle.loads(pickle.dumps(reason))):
        assert (each, each.code) == ("gone; for long", "fix_lost")


def test_a_programs_own_words_decide_nothing():
    words, tracker = "the float switch tripped: fixes lost", Tracker(Config())
    tracker.set_fault("tank", words)
    status = tracker.status
    assert (status.reason, status.reason_code, advice(status)) == (words, "external_fault", "")
    assert type(status.reason) is str
    assert not is_rtk_outage(Reason("external_fault", words))


def test_an_overload_changes_the_advice_only_for_lateness():
    late, pressed = (Status(reason_code=code, warning_codes=("overload",)) for code in ("fix_lost", "estop"))
    assert (advice(late), advice(pressed)) == (ADVICE["overload"].advice, ADVICE["estop"].advice)
