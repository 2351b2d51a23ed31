"""The command `data`, and the flags that it shares with the others."""

import json
from pathlib import Path

import numpy as np
import pytest

LONG = "date;region;cases\n02.01.2031;North;990\n02.01.2031;=South;3\n13.01.2031;North;1.204\n13.01.2031;=South;\n"


def test_the_summary_says_how_the_table_was_understood(cli):
    Path("t.csv").write_text(LONG)
    ran = cli("data", "t.csv", "--by", "region", "--decimal", ",", "--plot", "t.png", "--out", "clean.csv")
    assert (
        "There are 2 rows, from 2031-01-02 to 2031-01-13, 11 days apart. The times are read from `date`." in ran.words
    )
    assert "North 2 0 2 194 990 1 204 2031-01-13" in ran.words
    assert Path("clean.csv").read_text() == "date,North,'=South\n2031-01-02,990,3.0\n2031-01-13,1204,\n"
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_a_refusal_leaves_the_table_alone(cli):
    Path("t.csv").write_text(LONG)
    assert cli("data", "t.csv", "--sum", "--out", "t.csv").status == 2
    assert Path("t.csv").read_text() == LONG


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("week,a\n1,0.125\n2,7\n3,250\n4,1.375", ("--decimal", ".")),
        ("t,a\n1980.25,1\n1980.5,2", ()),
        ("a,time\n5,1\n7,2", ("--spacing", "2w")),
        ("year,month,a\n2031,1,5\n2031,2,7", ()),
        ("date,a\n2031-01-02 06:30,5\n2031-01-02 18:00,7", ()),
        ("a\n5", ("--spacing", "1")),
    ],
)
def test_the_clean_table_reads_back_the_same(cli, text, flags):
    Path("t.csv").write_text(text)
    first = json.loads(cli("data", "t.csv", *flags, "--json", "--out", "clean.csv", "--plot", "t.svg").out)
    again = json.loads(cli("data", "clean.csv", "--time", "1", "--json").out)
    assert [again[key] for key in ("time", "time_unit", "dates")] == [
        first[key] for key in ("time", "time_unit", "dates")
    ]
    assert list(again["columns"].values()) == list(first["columns"].values())
    assert cli("data", "t.csv", *flags).status == 0


def test_a_periodogram_takes_the_same_flags(cli):
    waves = {"A": 20, "B": 9}
    rows = [
        f"{day},{town},{100 + 50 * np.sin(2 * np.pi * day / waves[town]):.0f}" for day in range(200) for town in waves
    ]
    Path("t.csv").write_text("\n".join(["day,town,cases", *rows]))
    for flags in (("--where", "town=B"), ("--by", "town", "--column", "B")):
        found = json.loads(cli("periodogram", "t.csv", *flags, "--last", "99", "--json").out)
        assert (found["observations"], found["peaks"][0]["period"]) == (100, pytest.approx(9, rel=0.01))
