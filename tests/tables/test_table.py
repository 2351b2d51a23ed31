"""Headers, names and numbers."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sojourn import InputError
from sojourn._tables.read import read_table
from sojourn._tables.times import read_times


@pytest.mark.parametrize(
    ("text", "rows", "note"),
    [
        ("day,cases\n1,5\n\n,\n2,7", [2, 5], None),
        ("Weekly cases\nYear:,2020\n\n DAY , Cases \n1,5\n2,7", [5, 6], "title: rows 1 and 2"),
        ("2020\nSource,WHO\nday,cases\n1,5\n2,7", [4, 5], "title: rows 1 and 2"),
        (",Cases by day\n,day,cases\n,1,5\n,2,7", [3, 4], "title: row 1"),
        ("day,cases\n#date,#affected\n1,5\n# holiday\n2,7", [3, 5], "comment: rows 2 and 4"),
        ("# day,cases\n1,5\n2,7", [2, 3], None),
        ("day,cases\n1,5\nday,cases\n2,7", [2, 4], "repeat of the header: row 3"),
        ("day,cases\n1,5\n2,7\nSource: WHO\n2020 is not complete", [2, 3], "footnote: rows 4 and 5"),
        ("# rows,2,2020\nday,cases\n1,5\n# 2,6\n2,7", [3, 5], "title: row 1|comment: row 4"),
        ("day,cases\n1,5,,12\n2,7\n", [2, 3], None),
        ("day,cases\n(days),(people)\n1,5\n2,7", [3, 4], "Row 2 is read as the units"),
        ('day,cases,remark\n1,5,"a; b"\n2,7,"c; d"', [2, 3], None),
        ("day,cases,2019,2020\n1,5,0,0\n2,7,0,0", [2, 3], None),
    ],
)
def test_the_data_is_found_and_what_is_left_out_is_noted(table, text, rows, note):
    found = table(text)
    assert (found.numbers("day").tolist(), found.numbers("cases").tolist()) == ([1, 2], [5, 7])
    assert found.rows.tolist() == rows
    assert all(part in said for part, said in zip(note.split("|") if note else [], found.notes, strict=True))


def test_a_first_row_of_numbers_is_data(table):
    assert table("1,5\n2,7").numbers(2).tolist() == [5, 7]
    assert table("Cases\n1,5\n2,7").numbers("2").tolist() == [5, 7]
    assert table(",0\n1,5\n2,7").numbers("0").tolist() == [5, 7]
    assert table("x\n5\nX\n7").rows.tolist() == [2, 3, 4]


def test_columns_stay_in_step_through_a_long_ragged_file(table):
    lengths = np.concatenate([np.ones(700, int), np.random.default_rng(0).integers(1, 4, 700), np.ones(700, int)])
    found = table("\n".join(",".join([str(row)] * length) for row, length in enumerate(lengths)))
    for position in (1, 2, 3):
        assert_array_equal(found.numbers(position), np.where(lengths >= position, np.arange(len(lengths)), np.nan))


@pytest.mark.parametrize(
    ("text", "values", "noted"),
    [
        ("t,n\n1,\n2,NA\n3,X\n4,-\n5,1e3", [np.nan] * 4 + [1000], False),
        ("t;n\n1;1,234\n2;0,5\n3;1.000,25", [1.234, 0.5, 1000.25], False),
        ("t\tn\n1\t1,234\n2\t1,234,567\n3\t−2e3", [1234, 1234567, -2000], False),
        ("t,n\n1,1.234\n2,1\xa0000\n3,2'500", [1.234, 1000, 2500], False),
        ("t;n\n0,5;1.234\n1;987", [1234, 987], True),
        ("t;n\n0,5;1,234\n1;987", [1.234, 987], False),
        ('t,n\n1,"1,234"\n2,987', [1234, 987], True),
    ],
)
def test_numbers_are_read_as_the_table_shows(table, text, values, noted):
    found = table(text)
    assert_array_equal(found.numbers("n"), values)
    assert bool(found.notes) == noted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;n\n1;1,234\n2;12", "`1,234` in row 2, whose comma could mark"),
        ("t;n\n1;1.234\n2;12", "`1.234` in row 2, whose point could mark"),
        ("t;n\n1;0,5\n2;0.5", "`0.5` in row 3 and `0,5` in row 2"),
        ("t,n\n1,five\n2,7\n3,8", "row 2, column `n`: `five` is not a number"),
        ("t,n\n1,5\n2,1e999", "row 3, column `n`: `1e999`"),
        ("t,n\n1,5\n2,1-2", "row 3, column `n`: `1-2`"),
        ("n\n5\n#REF!\n6", "row 3, column `n`: `#REF!`"),
        ("t,n\n1,5\n2,1,000", "row 3, has more cells"),
        ("t,cases\n1,5", "no column `n`. Its columns are `t` and `cases`."),
        ("t,n,n\n1,5,6", "several columns `n`"),
        ("t,n", "no rows of data"),
    ],
)
def test_mistakes_are_named_with_their_row(table, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        table(text).numbers("n")


@pytest.mark.parametrize(("name", "page"), [("Fälle", "cp1252"), ("случаи", "cp1251"), ("患者", "cp932")])
def test_a_name_is_found_in_any_code_page(table, name, page):
    assert table(f"t,{name}\n1,5", page).numbers(name).tolist() == [5]


def test_text_a_workbook_and_a_frame_give_the_same(table, tmp_path):
    days, values = [datetime.datetime(2020, 3, day) for day in (4, 2, 3)], [1.234, None, 987]
    book = openpyxl.Workbook()
    for row in (["Cases"], [], ["date", "n", "share"], *zip(days, values, ["0,5"] * 3, strict=True)):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    frame = pd.DataFrame({"n": values, "share": "0,5"}, index=pd.DatetimeIndex(days))
    text = table("date,n\n2020-03-04,1.234\n2020-03-02,\n2020-03-03,987")
    for found in (text, read_table(tmp_path / "t.xlsx"), read_table(frame)):
        times = read_times(found)
        assert times.since(datetime.date(2020, 3, 1), "day").tolist() == [3, 1, 2]
        assert times.spans.tolist() == [1, 1, 1]
        assert_array_equal(found.numbers("n"), [1.234, np.nan, 987])


@pytest.mark.parametrize(("row", "is_noted"), [("1,234,5", True), ("1234,5,late", False), ("1,234", False)])
def test_a_number_that_a_comma_may_have_split_gets_a_note(tmp_path, row, is_noted):
    path = tmp_path / "cases.csv"
    path.write_text(f"date,cases,deaths,note\n2020-03-01,900,4\n2020-03-02,{row}\n2020-03-03,950,6\n")
    assert any("may have split it in row 3" in note for note in read_table(path).warnings) == is_noted
