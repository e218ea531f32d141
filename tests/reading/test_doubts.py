"""The policy on doubts: they stop a run together, unless their kind is accepted."""

import inspect

import pytest

from sscflp_hpc import InputError, read
from sscflp_hpc.io.options import READ_OPTIONS
from sscflp_hpc.model.rules import OPTIONS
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


def test_the_doubts_of_several_files_come_together(tables):
    homes = "id,demand (kg),x,y\na,1,0,0\nb,2,5,5\n"
    sites = "id,capacity (t),rent,x,y\nA,9,700,1,1\n"
    with pytest.raises(InputError, match=r"(?s)^3 things.*what it holds.*'rent'.*units disagree"):
        tables(homes, sites, ",A\na,1\nb,2\n")


def test_an_unknown_word_is_refused(tables):
    with pytest.raises(InputError, match=r"accept is 'all', but must be one of.*places"):
        tables(accept=["units", "all"])


def test_read_has_a_keyword_for_each_declared_option_and_no_other():
    keywords = dict(inspect.signature(read).parameters)
    del keywords["path"]
    declared = {option.name: option.default for option in (*READ_OPTIONS, *OPTIONS)}
    assert {name: keyword.default for name, keyword in keywords.items()} == declared
