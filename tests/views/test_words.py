import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn._views.words import apart_from, number, percent, span


@pytest.mark.parametrize(
    ("time", "unit", "words"),
    [
        (621, "day", "1.7 years"),
        (14, "day", "14 days"),
        (1, "day", "1 day"),
        (0.25, "day", "6 hours"),
        (2, "week", "2 weeks"),
        (104.4, "week", "2 years"),
        (240, "hour", "10 days"),
        (14 / 365.25, "year", "14 days"),
        (18, "month", "1.5 years"),
        (None, "day", "-"),
    ],
)
def test_a_time_gets_the_unit_that_people_would_use(time, unit, words):
    assert span(time, unit) == words


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_reads_back_to_three_digits(value):
    assert float(number(value).replace(",", "")) == pytest.approx(value, rel=5.1e-3, abs=0)


def test_rounding_never_hides_the_side_of_a_threshold():
    assert apart_from(1, 1.0004) == "1.0004"
    assert apart_from(1, 0.99996) == "0.99996"
    assert percent(0.99997) == "99.997%"
    assert percent(1 - 1e-15) == "100%"
