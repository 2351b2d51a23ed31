"""Tables in the shapes in which they are published, through `sojourn.data`."""

import gzip
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import sojourn
from sojourn import InputError

LONG = """date,region,cases
2031-01-02,North,9
2031-01-02,South,3
2031-01-03,South,4
2031-01-03,North,11
2031-01-04,North,13
2031-01-04,South,6
"""
DATES = ["2031-01-02", "2031-01-03", "2031-01-04"]
NORTH = {"cases": [9, 11, 13]}


@pytest.fixture
def data(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return sojourn.data(tmp_path / "t.csv", **options).to_dict()

    return read


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({"where": "region=North"}, NORTH),
        ({"where": {"Region": " north"}}, NORTH),
        ({"sum": True}, {"cases": [12, 15, 19]}),
        ({"sum": True, "where": ["region=North", "region=South"]}, {"cases": [12, 15, 19]}),
        ({"by": "region"}, {"North": [9, 11, 13], "South": [3, 4, 6]}),
        ({"by": "region", "column": "South"}, {"South": [3, 4, 6]}),
    ],
)
def test_a_long_table(data, options, columns):
    found = data(LONG, **options)
    assert (found["dates"], found["time"], found["columns"]) == (DATES, [0, 1, 2], columns)
    assert found["totals"] == {name: sum(values) for name, values in columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "day,month,year,cases\n2,1,2031,9\n3,1,2031,11\n4,1,2031,13",
        "Jahr;Monat;Tag;cases\n2031;Jan;2;9\n2031;Jan;3;11\n2031;January;4;13",
        '# by R\n"date" "cases"\n"1" 2031-01-02 9\n"2" 2031-01-03 11\n"7" 2031-01-04 13',
        '"date","cases"\n"1","2031-01-02",9\n"2","2031-01-03",11\n"3","2031-01-04",13',
        "date cases\n1 2031-01-02 9\n2 2031-01-03 11\n3 2031-01-04 13",
        '"","date","cases"\n"1",2031-01-02,9\n"2",2031-01-03,11\n"3",2031-01-04,13',
        "# date cases\n2031-01-02 9\n2031-01-03 11\n# 2031-01-03 12\n2031-01-04 13",
        "date,cases,,\n2031-01-02,9,,\n2031-01-03,11,33,\n2031-01-04,13,,",
        "date,cases\n2031-01-02,9\n2031-01-03,11,check this\n2031-01-04,13",
        "date,cases,signs\n2031-01-02,9,fever;cough\n2031-01-03,11,fever;cough\n2031-01-04,13,rash;cough",
        "date,cases,a|b\n2031-01-02,9,x|y\n2031-01-03,11,x|y\n2031-01-04,13,x|y",
        "date;cases;where, roughly\n2031-01-02;9;a, b\n2031-01-03;11;a, b\n2031-01-04;13;a, b",
        "date,cases\nyyyy-mm-dd,persons\n2031-01-02,9\n2031-01-03,11\n2031-01-04,13",
        "Dato;cases\n2031-01-02;9\n2031-01-03;11\n2031-01-04;13\nSamlet antal;33\nKilde: SSI",
        "date,cases\nGesamtzahl,33\n2031-01-02,9\n2031-01-03,11\n2031-01-04,13",
        "date,cases\n2031-01-02,9\n2031-01-03,11\nZwischensumme,20\n2031-01-04,13\nTotal,33",
        "date,cases\n2031-01-02,9\n2031-01-03,11\n2031-01-04,13\nTotal,40",
        "date,cases\n2031-01-02,9\n2031-01-03,11\n2031-01-04,13\nKeskiarvo,11\nSuurin,13",
    ],
)
def test_these_are_found_unaided(data, text):
    found = data(text)
    assert (found["dates"], {name.removeprefix("# "): each for name, each in found["columns"].items()}) == (
        DATES,
        NORTH,
    )


@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("1/13/31,1/14/31,1/15/31", "2031-01-15"),
        ("X1.13.31,X1.14.31,X1.15.31", "2031-01-15"),
        ("2031-01,2031-02,2031-03", "2031-03-31"),
        ("2031Q1,2031Q2,2031Q3", "2031-09-30"),
        ("2031-W01,2031-W02,2031-W03", "2031-01-19"),
        ("2029,2030,2031", "2031-01-01"),
    ],
)
def test_times_across_the_top(data, header, last):
    text = f"Cases\nState,Area,Lat,{header}\n,North,51.5,9,11,13\nIsle,North,50.1,1,0,2\n,South,48.25,3,4,6\n"
    found = data(text, where=["Area=North", "State="])
    assert (found["dates"][-1][4:], found["columns"]) == (last[4:], {"value": [9, 11, 13]})
    assert data(text, by="Area", sum=True)["columns"] == {"North": [10, 11, 15], "South": [3, 4, 6]}


@pytest.mark.parametrize("total", ["Total", "Whole country"])
def test_a_sum_leaves_out_a_total_among_its_terms(data, total):
    rows = "".join(f"{date},{total},{cases}\n" for date, cases in zip(DATES, (12, 15, 19), strict=True))
    found = data(LONG + rows, sum=True)
    assert found["columns"] == {"cases": [12, 15, 19]}
    assert f"Left out of the sum: `{total}`" in found["notes"][0]


def test_a_sum_says_what_is_doubtful_about_it(data):
    found = data(LONG.replace("South,4", "South,"), sum=True)
    assert found["columns"] == {"cases": [12, None, 19]}
    assert "missing where one of its terms is: in the row of 2031-01-03" in found["notes"][-1]
    assert "only 1 at 2031-01-03" in data(LONG.replace("2031-01-03,South,4\n", ""), sum=True)["notes"][-1]
    assert "differ in no label" in " ".join(data(LONG + "2031-01-04,South,6", sum=True)["notes"])
    larger = LONG + "".join(f"{date},US,90\n" for date in DATES)
    assert "`US` in `region` is never below" in data(larger, sum=True)["notes"][0]


def long_table(header, rows):
    return header + "".join(
        f"\n{date},{label},{day * cases}" for day, date in enumerate(DATES, 1) for label, cases in rows
    )


def test_a_total_is_told_by_the_columns_that_vary(data):
    text = long_table("date,town,id,cases", [("A,1", 5), ("B,2", 7), ("C,3", 4)])
    assert data(text, sum=True)["columns"]["cases"] == [16, 32, 48]
    text = long_table("date,area,cases", [("A", 500), ("B", 700), ("Canada", 1199)])
    assert data(text, sum=True)["columns"]["cases"] == [1200, 2400, 3600]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("France", 5), ("Japan", 3), ("Europe", 5), ("Asia", 3), ("World", 8)], "the other rows add up to more"),
        ([("00_04", 1), ("05_59", 6), ("00_59", 7), ("60+", 5)], "`00_04` and `00_59` in `part` overlap"),
    ],
)
def test_parts_that_overlap_are_not_added_up(data, rows, message):
    with pytest.raises(InputError, match=message):
        data(long_table("date,part,cases", rows), sum=True)


def test_the_date_of_a_download_is_not_the_time(data):
    assert data("MMWR Year,MMWR Week,n,as of\n2020,1,3,2021-01-05\n2020,2,4,2021-01-05")["dates"][0] == "2020-01-04"
    with pytest.raises(InputError, match="`date` and `updated`"):
        data("date,n,updated\n20200302,5,3/15/2020 03:59\n20200301,2,3/14/2020 03:59")


@pytest.mark.parametrize(
    "text",
    [
        '"Last Updated Date","2024-06-28",\n"Country","2029","2030 (p)","2031*",\n"A","9","11","13",',
        "Week number,1,2,3\nWeek ended,3 Jan 2031,10 Jan 2031,17 Jan 2031\nDeaths,9,11,13",
        "Updated,2024-06-28\ndate,place,value\n2031-01-02,A,9\n2031-01-03,A,11\n2031-01-04,A,13",
        "region,value\ndate,\n2031-01-02,9\n2031-01-03,11\n2031-01-04,13",
    ],
)
def test_a_header_among_other_headings(data, text):
    assert data(text)["columns"] == {"value": [9, 11, 13]}


def test_dates_may_name_the_columns_of_a_table_that_has_its_own_times(data):
    assert data("t,2020-01-01,2020-02-01\n0,1,2\n1,2,3")["columns"] == {"2020-01-01": [1, 2], "2020-02-01": [2, 3]}


def test_a_name_of_time_does_not_hide_a_column_of_counts(data):
    text = "date,year,area,T\n2031-01-02,2031,A,50\n2031-01-02,2031,B,60"
    assert data(text, sum=True)["columns"] == {"T": [110]}


def test_codes_are_labels_and_not_amounts(data):
    text = LONG.replace("North", "06").replace("South", "25")
    assert data(text, sum=True)["columns"] == {"cases": [12, 15, 19]}
    assert data(text, where="region=6")["columns"] == NORTH
    with pytest.raises(InputError, match="differ in `region`"):
        data(text)


def test_several_columns_by_region(data):
    text = "day,town,ill,dead\n1,A,5,0\n1,B,2,1\n2,A,7,1\n"
    assert data(text, by="town")["columns"] == {
        "ill_A": [5, 7],
        "ill_B": [2, None],
        "dead_A": [0, 1],
        "dead_B": [1, None],
    }


@pytest.mark.parametrize(
    ("text", "window", "kept"),
    [
        ("date,n\n2031-01-31,1\n2031-02-01,2\n2031-02-28,3\n2031-03-01,<5", ("2031-02", "2031-02"), [2, 3]),
        ("date,n\n2031-01-01 06:00,1\n2031-01-02 23:00,2\n2031-01-03 00:00,3", ("2031-01-01", "2031-01-02"), [1, 2]),
        ("t,n\n2031-W01,1\n2031-W02,2\n2031-W03,3", ("2031-01-06", "2031-01-18"), [2]),
        ("mmwr_year,mmwr_week,n\n2031,1,1\n2031,2,2\n2031,3,3", (203102, "2031-W02"), [2]),
        ("date,n\n2030-12-31,1\n2031-12-31,2\n2032-01-01,3", (2031, 2031), [2]),
        ("t,n\n2030.5,1\n2031.25,2\n2031.75,3", ("2031-01-01", 2031.5), [2]),
        ("day,n\n1,1\n2,2\n3,3\n3,4", (None, 2), [1, 2]),
    ],
)
def test_a_window(data, text, window, kept):
    assert data(text, first=window[0], last=window[1])["columns"] == {"n": kept}


@pytest.mark.parametrize(
    ("period", "rule", "weeks"),
    [("day", "D", None), ("week", "W-SUN", None), ("week", "W-SAT", "mmwr"), ("month", "ME", None)],
)
def test_a_line_list_is_counted_as_pandas_counts_it(period, rule, weeks):
    random = np.random.default_rng(2)
    onsets = pd.Timestamp("1968-11-20") + pd.to_timedelta(random.gamma(1, 90, 150), "D").round("min")
    cases = pd.DataFrame({"onset": onsets, "sex": random.choice(["f", "m"], 150)})
    expected = cases.resample(rule, on="onset").size()
    found = sojourn.data(cases, time="onset", count=period, weeks=weeks)
    assert_array_equal(found.dates, expected.index.to_numpy("datetime64[D]"))
    assert_array_equal(found.columns["count"], expected)
    assert (expected == 0).any()
    by_sex = sojourn.data(cases, count=period, weeks=weeks, by="sex").columns
    assert_array_equal(by_sex["f"] + by_sex["m"], expected)


def test_the_counts_of_a_line_list_fill_the_window(data):
    text = "id,onset\n1,2031-01-03\n2,2031-01-03\n3,\n4,2031-01-09"
    found = data(text, count="day", first="2031-01-02", last="2031-01-04")
    assert (found["dates"], found["columns"]) == (DATES, {"count": [0, 2, 0]})
    assert "no time: row 4" in found["notes"][0]
    assert data("day\n1\n7\n8\n22", count="week")["columns"] == {"count": [2, 1, 0, 1]}


@pytest.mark.parametrize(
    ("options", "key", "times"),
    [
        ({"spacing": "1w"}, "time", [7, 14, 21]),
        ({"spacing": 2, "first": 0}, "time", [0, 2, 4]),
        ({"spacing": pd.Timedelta(hours=12)}, "time", [0.5, 1, 1.5]),
        ({"spacing": "2 weeks", "time_unit": "week"}, "time", [2, 4, 6]),
        ({"spacing": "day", "first": "2031-01-02"}, "dates", DATES),
        ({"spacing": "1 month", "first": "2031-01"}, "dates", ["2031-01-31", "2031-02-28", "2031-03-31"]),
        ({"spacing": "1 month", "first": "2031-02-28"}, "dates", ["2031-02-28", "2031-03-31", "2031-04-30"]),
        ({"spacing": "1y", "first": "2031-07-01"}, "dates", ["2031-07-01", "2032-07-01", "2033-07-01"]),
    ],
)
def test_rows_without_times(data, options, key, times):
    found = data("cases\n9\n11\n13", **options)
    assert (found[key], found["columns"]) == (times, NORTH)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("week_start,n\n2031-01-06,1\n2031-01-13,2", "2031-01-19"),
        ("Month,n\n2031-01-01,1\n2031-02-01,2", "2031-02-28"),
        ("year,month,n\n2031,1,1\n2031,2,2", "2031-02-28"),
        ("t,n\n2031M01,1\n2031M02,2", "2031-02-28"),
        ("week_end,n\n2031-01-06,1\n2031-01-13,2", "2031-01-13"),
        ("year,isoweek,n\n2031,1,1\n2031,2,2", "2031-01-12"),
    ],
)
def test_a_week_or_a_month_has_its_last_day(data, text, last):
    assert data(text)["dates"][-1] == last


def test_periods_and_timedeltas_of_pandas():
    weeks = pd.period_range("2031-01-05", periods=3, freq="W-SAT")
    found = sojourn.data(pd.Series([9, 11, 13], weeks, name="cases"))
    assert_array_equal(found.dates, weeks.end_time.to_numpy("datetime64[D]"))
    elapsed = pd.DataFrame({"cases": [9, 11]}, index=pd.to_timedelta([12, 36], "h").rename("t"))
    assert sojourn.data(elapsed, time_unit="week").time.tolist() == [0.5, 1.5]
    assert sojourn.data(elapsed.rename_axis(None)).time.tolist() == [0.5, 1.5]
    wide = pd.DataFrame([[9, 11, 13], [1, 2, 3]], ["North", "South"], pd.to_datetime(DATES))
    assert sojourn.data(wide, where={"index": "North"}).totals == {"value": 33}


@pytest.mark.parametrize(
    "text", ["t,n\n(weeks),(people)\n1,5\n2,7", "t,n\nweeks,count\n1,5\n2,7", "time [weeks],n\n1,5\n2,7"]
)
def test_the_table_may_give_the_unit_of_its_times(data, text):
    found = data(text)
    assert (found["time_unit"], found["columns"]) == ("week", {"n": [5, 7]})


def test_units_that_scale_get_a_note(data):
    assert "The unit of `n` is `thousands`" in data("t,n\n(days),(thousands)\n1,5\n2,7")["notes"][-1]


def test_headings_over_repeated_names_join_them(data):
    found = data(",Cases,,Deaths,\nday,Men,Women,Men,Women\n1,5,6,0,1\n2,7,8,1,0", column=["cases women", "Deaths Men"])
    assert found["columns"] == {"Cases Women": [6, 8], "Deaths Men": [0, 1]}


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_local_numbers_are_asked_about(data, delimiter):
    text = "day,n\n1,990\n2,1.204\n3,1.533".replace(",", delimiter)
    with pytest.raises(InputError, match=re.escape("Give --decimal , for 1204, or --decimal . for 1.204")):
        data(text)
    assert data(text, decimal=",")["columns"] == {"n": [990, 1204, 1533]}
    assert data(text, decimal=".")["columns"] == {"n": [990, 1.204, 1.533]}


def test_rows_that_are_not_read_still_show_how_cells_are_written(data):
    found = data("date;town;n\n03/04/2031;A;1.204\n13/04/2031;B;0,5", where="town=A")
    assert (found["dates"], found["columns"]) == (["2031-04-03"], {"n": [1204]})
    assert data("date,as_of,n\n2031-01-02,13/04/2031,1\n2031-01-02,03/04/2031,2", where="as_of=2031-04-03")[
        "totals"
    ] == {"n": 2}


def test_packed_files(tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(LONG.encode()))
    assert sojourn.data(tmp_path / "t.gz", sum=True).totals == {"cases": 46}
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("cases.csv", LONG)
        archive.writestr("about.txt", "Made up")
    assert sojourn.data(tmp_path / "t.zip", sum=True, sheet="cases.csv").totals == {"cases": 46}
    with pytest.raises(InputError, match=re.escape("holds `cases.csv` and `about.txt`. Say with --sheet")):
        sojourn.data(tmp_path / "t.zip")
    (tmp_path / "t.gz").write_bytes(gzip.compress(LONG.encode())[:-20])
    with pytest.raises(InputError, match="cannot be unpacked"):
        sojourn.data(tmp_path / "t.gz")


def test_a_faulty_column_stops_only_those_who_ask_for_it(data):
    text = "date,cases,deaths\n2031-01-02,9,0\n2031-01-03,11,<5\n2031-01-04,13,7"
    found = data(text)
    assert found["columns"] == NORTH
    assert "`deaths` is left out" in found["notes"][0]
    with pytest.raises(InputError, match=re.escape("row 3 (2031-01-03), column `deaths`: `<5` is not a number")):
        data(text, column="deaths")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG, {}, "differ in `region` (`North` and `South`). Choose some with --where region=North, or add"),
        (LONG, {"where": "region=Nroth"}, "The values there are `North` and `South`. Did you mean `North`?"),
        (LONG, {"where": "area=North"}, "Its columns are `date`, `region` and `cases`"),
        (LONG, {"where": "North"}, "--where is `North`, but must be a column and a value"),
        (LONG, {"where": ["region=North", "cases=3"]}, "that meets the other conditions too"),
        (LONG, {"sum": True, "first": "2032-01-01"}, "Its times run from 2031-01-02 to 2031-01-04"),
        (LONG, {"first": "2031-01-04", "last": "2031-01-02"}, "comes after --last"),
        (LONG, {"first": "01/02/2031"}, "could have the day or the month first"),
        (LONG, {"by": "date"}, "holds the times"),
        (LONG, {"by": "region", "column": "East"}, "Its columns are `North` and `South`"),
        (LONG, {"count": "year"}, "must be day, week or month"),
        (LONG, {"count": "day", "sum": True}, "Give one"),
        (LONG, {"spacing": "1w"}, "has dates in `date`"),
        (LONG, {"spacing": "0w"}, "must be a time above 0"),
        (LONG, {"sheet": 2}, "is no workbook"),
        ("id,onset\n1,2031-01-02\n2,2031-01-02", {}, "count them with --count day"),
        ("month\n2031-01\n2031-02", {"count": "week"}, "does not lie within one week"),
        ("a,b\n1,2\n3,4", {}, "--spacing 1w"),
        ("n\n5\n6\n\n7", {"spacing": 1}, "no data in row 4"),
        ("day,n\n1,2", {"first": "2031-01-01"}, "must be a number"),
        ("year,month,day,n\n2031,2,29,1", {}, "row 2: 29 is not a day of the month"),
        ("year,episode_week,n\n2031,2,9", {"time": "year,episode_week"}, "--weeks iso or --weeks mmwr"),
        ("year,isolation_week,n\n2031,2,9", {"time": "1,2"}, "--weeks iso or --weeks mmwr"),
        ("day,cases,deaths\n1,900,4\n2,1,234,\n3,950,6", {}, "row 3, has more cells than its header: the comma seems"),
        ("day,cases,deaths\n1,1,034,\n2,1,950,", {}, "seems to split the number `1,034`"),
        ("day,cases\n1,9,5\n2,11,3", {}, "row 2, has more cells than its header"),
        ("date,n\n2031-01-02,9\n2031-01-03,11\nlater,7", {}, "`later` is not a date"),
        ("day,n\n1,2.5", {"decimal": ","}, "`2.5` is not a number with --decimal ,"),
    ],
)
def test_a_refusal_names_the_cause_and_the_remedy(data, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        data(text, **options)


def test_an_unknown_argument_is_a_type_error():
    with pytest.raises(TypeError, match="'region'"):
        sojourn.data("t.csv", region="North")


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("id,stay\n1,4\n2,6\n3,9\n4,5\nMean,6\nSum,24", 4),
        ("id,stay\nP1,4\nP2,6\nP3,9\nP4,6\nKeskiarvo,6.25", 4),
        ("name,stay\nAnn,4\nBob,6\nCy,9\nDi,5\nKeskiarvo,6\nKaikki,24", 4),
        ("id,stay\n1,4\n2,6\n3,9\n4,5\n,24", 4),
        ("id,stay\n1,4\n2,6\n3,9\n4,5\nmin,4\nmax,9", 4),
        ("stay\n4\n6\n9\n5\n7\n31", 5),
        ("id,stay\n1,4\n2,6\n3,9\n4,5\n5,24", 5),
        ("id,stay\n1,4\n2,6\n3,9\n4,5\nindex,9", 5),
        ("name,stay\nAnn,4\nBob,6\nCy,9\nDi,5\nMax,6", 5),
        ("id,stay,icu\n1,2,0\n2,3,1\n3,4,0\n4,7,0\n5b,30,0", 5),
        ("id,stay,icu\n1,2,0\n2,3,0\n3,4,0\nunknown,30,0", 4),
        ("id,lung,stay\n1,ALL,9\n2,right,3\n3,left,4\n4,left,7\n5,both,14", 5),
        ("no,who,stay\n1,Ann,9\n2,Bob,3\n3,Cy,4\n4,Total,16", 3),
        ("name,stay\nAnn,1\nBob,2\nCy,3\nDi,6\nEd,12", 5),
        ("name,stay\nAnn,1\nBob,2\nCy,6\nMax,6", 4),
        ("name,stay\nAnn,1\nBob,2\nCy,6\nMin,1\nMax,6", 3),
        ("state,a,b\nND,1,3\nNE,2,4\nSD,5,70", 3),
        ("day,cases\n1,2\n2,3\n4,5\n7,10", 4),
        ("name,day\nAnn,1\nBob,1\nCy,2\nDi,4\nEd,8", 5),
        ("stay\n1\n1\n2\n4\n8\n16\n32", 7),
    ],
)
def test_summaries_are_told_from_data_that_happen_to_fit(table, text, kept):
    found = table(text)
    assert (len(found), bool(found.notes)) == (kept, kept < text.count("\n"))
