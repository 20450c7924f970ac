"""Which of the orders that arrive over several subscriptions are obeyed."""

import pytest

from off_road_tracking.ros.node.sequencing import OrderSequence

LIVE, KEPT = False, True


@pytest.mark.parametrize(
    ("arrivals", "obeyed"),
    [
        pytest.param([(1, LIVE), (2, LIVE), (1, KEPT)], [1, 2], id="a kept copy"),
        pytest.param([(2, LIVE), (1, KEPT)], [2], id="kept from before the start"),
        pytest.param([(1, LIVE), (2, KEPT)], [1, 2], id="kept, and newer"),
        pytest.param([(1, LIVE), (2, LIVE), (1, LIVE)], [1, 2], id="a second subscription's copy"),
        pytest.param([(2, LIVE), (1, LIVE), (2, LIVE)], [2, 1, 2], id="resent after a loss"),
        pytest.param([(900, LIVE), (1, LIVE), (2, KEPT)], [900, 1, 2], id="a sender whose clock is behind"),
    ],
)
def test_the_newest_order_has_the_last_word(arrivals, obeyed):
    sequence = OrderSequence()
    assert [sent for sent, kept in arrivals if sequence.is_current(sent, kept)] == obeyed


def test_with_no_times_of_sending_history_counts_only_until_an_order_arrives_live():
    sequence = OrderSequence()
    taken = [sequence.is_current_unstamped(from_history) for from_history in (True, True, False, True, False)]
    assert taken == [True, True, True, False, True]
