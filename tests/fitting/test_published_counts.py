"""Blank weekends, revised totals and long tables, as a fit sees them."""

import datetime
import itertools
import re

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn import InputError
from sojourn._fitting.counts import undisputed
from sojourn._fitting.observations import read_observations
from sojourn._tables.options import options_of

BLANK = np.nan


def model_of(data=None, **column):
    return sojourn.Model(
        start_date="2031-01-01",
        parameters={"beta": 0.5},
        flows={"S -> I": {"infection": "beta * I / N"}, "I -> R": {"rate": 0.2}},
        initial={"S": 99_900, "I": 100},
        fit={"estimate": {"beta": [0.1, 2]}, "observe": {"cases": {"flow": "S -> I", **column}}, "data": data},
    )


def daily(cases, **others):
    return pd.DataFrame({"date": pd.date_range("2031-01-02", periods=len(cases)), "cases": cases, **others})


def intervals(model, table, **options):
    (own,), notes = read_observations(model, table, options_of(options))
    return list(zip(own.starts, own.times, own.values, strict=True)), " ".join(notes)


def test_a_window_leaves_the_interval_of_its_first_row_as_it_is():
    weekdays = daily([7, 7, 0, 0, 21, 8]).drop([2, 3])
    assert intervals(model_of(), weekdays, first="2031-01-05")[0] == [(2, 5, 21), (5, 6, 8)]


def test_a_count_includes_the_blanks_before_it():
    found, notes = intervals(model_of(blanks="accumulate"), daily([BLANK, 5, 6, BLANK, BLANK, 24, 9, BLANK]))
    assert found == [(0, 2, 5), (2, 3, 6), (3, 6, 24), (6, 7, 9)]
    assert "Left out, with no value of `cases`: row 8 (2031-01-09)." in notes


def test_absent_weeks_accumulate_too():
    weeks = pd.DataFrame({"week": ["2031-W02", "2031-W04"], "cases": [5, 20]})
    assert intervals(model_of(blanks="accumulate"), weeks)[0] == [(4, 11, 5), (11, 25, 20)]


def test_regions_that_rest_on_different_days_lose_no_case():
    table = pd.concat([daily([1, BLANK, 2, 3], town="A"), daily([10, 20, BLANK, 30], town="B")])
    assert intervals(model_of(blanks="accumulate"), table, sum=True)[0] == [(0, 1, 11), (1, 4, 55)]
    assert intervals(model_of(), table, sum=True)[0] == [(0, 1, 11), (3, 4, 33)]


@pytest.mark.parametrize(
    ("column", "cases"), [({"blanks": "accumulate"}, [4, BLANK, 18, 7]), ({"cumulative": True}, [4, 9, 18, 25])]
)
def test_a_window_takes_no_cases_from_before_it(column, cases):
    found, notes = intervals(model_of(**column), daily(cases), first="2031-01-04")
    assert found == [(3, 4, 7)]
    assert "only marks where the next interval begins" in notes


@pytest.mark.parametrize(("rest", "says"), [(BLANK, "After blank rows"), (0, "After rows of 0")])
def test_weekends_get_a_note_only_where_monday_has_their_cases(rest, says):
    week = [rest, rest, 150, 50, 50, 50, 50]
    assert re.search(
        f'{says}, `cases` is about 3 times.*`blanks = "accumulate"`', intervals(model_of(), daily([50, *week * 3]))[1]
    )
    for seed in range(30):
        cases = np.random.default_rng(seed).poisson([0.7, 50][seed % 2], 70).astype(float)
        cases[np.arange(70) % 7 < 2] = rest
        assert "accumulate" not in intervals(model_of(), daily(cases))[1]


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([10, 20, 300, 40, 50], [(0, 1, 10), (1, 2, 10), (2, 4, 20), (4, 5, 10)]),
        ([10, 20, 3, 40, 50], [(0, 1, 10), (1, 2, 10), (2, 4, 20), (4, 5, 10)]),
        ([10, 21, 20, 40, 50], [(0, 1, 10), (1, 4, 30), (4, 5, 10)]),
        ([10, 20, 30, 40, 39], [(0, 1, 10), (1, 2, 10), (2, 3, 10)]),
    ],
)
def test_revisions_join_intervals(totals, expected):
    found, notes = intervals(model_of(cumulative=True, revisions="merge"), daily(totals))
    assert found == expected
    assert "leave it in doubt in row" in notes
    assert intervals(model_of(revisions="merge"), daily(np.diff(totals, prepend=0)))[0] == expected


def test_the_undisputed_totals_are_those_of_every_longest_choice():
    for totals in np.random.default_rng(0).integers(0, 6, (200, 7)):
        choices = (own for count in range(7, 0, -1) for own in itertools.combinations(range(7), count))
        rising = [set(own) for own in choices if (np.diff(totals[list(own)]) >= 0).all()]
        expected = set.intersection(*(own for own in rising if len(own) == len(rising[0])))
        assert set(np.flatnonzero(undisputed(totals))) == expected


@pytest.mark.parametrize(("column", "cases"), [({"cumulative": True}, [5, 9, 8]), ({}, [5, 4, -1])])
def test_without_the_key_a_revision_is_refused_with_its_date(column, cases):
    with pytest.raises(InputError, match=r'row 3 \(2031-01-04\), column `cases`.*`revisions = "merge"`'):
        intervals(model_of(**column), daily(cases))


def test_the_model_may_say_how_its_table_is_read_and_arguments_replace_that(tmp_path):
    table = pd.concat([daily([1, 2, 3], town="A", kind="ill"), daily([4, 5, 6], town="B", kind="ill")])
    table = pd.concat([table, table.assign(kind="dead", cases=0)])
    model = model_of({"where": {"town": "A", "kind": "ill"}, "last": datetime.date(2031, 1, 3)})
    assert intervals(model, table)[0] == [(0, 1, 1), (1, 2, 2)]
    assert intervals(model, table, where="Town=B")[0] == [(0, 1, 4), (1, 2, 5)]
    model.save(tmp_path / "m.toml")
    assert sojourn.load(tmp_path / "m.toml") == model != model_of()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"blanks": "add"}, 'The choices are "missing" and "accumulate"'),
        ({"flow": None, "size": "I", "revisions": "merge"}, "can go only with `flow`"),
        ({"data": {"count": "year"}}, "`count` is `year`, but must be day, week or month"),
        ({"data": {"were": "a=b"}}, "Did you mean `where`?"),
    ],
)
def test_mistakes_in_the_keys(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model_of(**keys)
