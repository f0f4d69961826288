"""Every parser survives seeded damage to sound input."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzing.__main__ import TARGETS

edits = st.lists(
    st.tuples(st.integers(0, 300) | st.integers(0, 6000), st.integers(0, 4), st.binary(max_size=4)),
    max_size=4,
)


@cache
def seeds(name):
    return TARGETS[name][1]()


@pytest.mark.parametrize("name", TARGETS)
@given(choice=st.integers(0, 6), edits=edits)
def test_a_parser_raises_only_its_own_error(name, choice, edits):
    data = bytearray(seeds(name)[choice % len(seeds(name))])
    for place, removed, added in edits:
        start = place % (len(data) + 1)
        data[start : start + removed] = added
    TARGETS[name][0](bytes(data))
