"""The policy on doubts: they stop a run together, unless their kind is accepted."""

import pytest

from sscflp_hpc import InputError
from sscflp_hpc.system.doubts import doubt, hearing


def test_all_doubts_come_in_one_message_with_the_error_that_ended_the_reading():
    with pytest.raises(InputError) as caught, hearing(print):
        doubt("a.csv: in tons", accept="units")
        doubt("a.csv: in tons", accept="units")
        doubt("b.csv: two demands", "Name one")
        raise InputError("c.csv: is empty")
    assert str(caught.value).splitlines() == [
        "3 things about the input must be settled:",
        '- a.csv: in tons. To take it as it stands, give accept="units"',
        "- b.csv: two demands. Name one",
        "- c.csv: is empty",
    ]


def test_a_word_settles_only_its_own_kind():
    with pytest.raises(InputError, match=r"^swapped"), hearing(print, ["units"]) as heard:
        doubt("in tons", accept="units")
        doubt("swapped", accept="places")
    assert heard.notes == ["Accepted: in tons"]


def test_a_doubt_that_nobody_collects_is_raised_at_once():
    with pytest.raises(InputError, match="labels"):
        doubt("labels in another order", "Sort them")
