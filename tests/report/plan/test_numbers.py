import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfrsp.report.plan import numbers


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (numbers.amount, 144500.91, "144,501"),
        (numbers.amount, 100.0, "100"),
        (numbers.amount, 0.012345, "0.0123"),
        (numbers.amount, -math.inf, "unknown"),
        (numbers.quantity, 3.14159, "3.1"),
        (numbers.quantity, 0.02, "0.02"),
        (numbers.signed, 12.0, "+12"),
        (numbers.percent, 0.99999, "over 99.9%"),
        (numbers.percent, 1.0, "100%"),
        (numbers.percent, 0.0001, "under 0.1%"),
        (numbers.gap, 0.00001, "0.01%"),
        (numbers.gap, 0.01231, "1.24%"),
        (numbers.gap, 0.0, "0%"),
    ],
)
def test_no_figure_is_rounded_into_a_false_claim(write, value, text):
    assert write(value) == text


@given(st.integers(-(10**9), 10**9), st.integers(0, 10**9), st.sampled_from([1e-6, 1.0, 1e3]))
def test_ticks_enclose_the_values(start, span, unit):
    low, high = start * unit, (start + span) * unit
    ticks = numbers.ticks(low, high)
    slack = 1e-6 * (ticks[1] - ticks[0])
    assert ticks[0] - slack <= low <= high <= ticks[-1] + slack
    assert 2 <= len(ticks) <= 9
