import openpyxl
import pytest

from sojourn import InputError
from sojourn._tables.numbers import decimal_mark, to_number
from sojourn._tables.read import read_numbered_rows

ROWS = [["âge", "n"], ["1", "2.5"], ["2", "30"]]


def read_rows(path):
    return [cells for _, cells in read_numbered_rows(path)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " , "])
def test_every_way_of_saving_gives_the_same_rows(tmp_path, encoding, delimiter):
    lines = [delimiter.join(row) for row in (ROWS[0], ["", ""], *ROWS[1:], [])]
    (tmp_path / "t").write_bytes("\r\n".join(lines).encode(encoding))
    assert read_numbered_rows(tmp_path / "t") == list(zip([1, 3, 4], ROWS, strict=True))


def test_a_workbook_gives_the_same_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (ROWS[0], [1, 2.5], [], [2, 30]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read_rows(tmp_path / "t.xlsx") == ROWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1,5;2,5\n3;4", [["1,5", "2,5"], ["3", "4"]]),
        ("1.5  2\n3 4\n", [["1.5", "2"], ["3", "4"]]),
        ("1 200\n13 400 000", [["1 200"], ["13 400 000"]]),
        ("sep=;\na,b;c", [["a,b", "c"]]),
    ],
)
def test_commas_and_spaces_within_numbers_do_not_split_them(tmp_path, text, rows):
    (tmp_path / "t").write_text(text)
    assert read_rows(tmp_path / "t") == rows


@pytest.mark.parametrize(
    ("data", "cause"), [(None, "no file"), (b"\n,\n", "empty"), (b"%PDF-1", "neither"), (b"PK\x03\x04", "workbook")]
)
def test_what_is_no_table_is_refused(tmp_path, data, cause):
    if data:
        (tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_rows(tmp_path / "t")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5", "1.000,25"], [1.234, 0.5, 1000.25]),
        (["1,234", "1,234,567", "−2e3"], [1234, 1234567, -2000]),
        (["1.234", "1\xa0000", "inf", "NA", "1 2"], [1.234, 1000, None, None, None]),
    ],
)
def test_the_cells_together_show_the_decimal_mark(cells, values):
    assert [to_number(cell, decimal_mark(cells, "t")) for cell in cells] == values


@pytest.mark.parametrize("cells", [["1,234", "12"], ["0,5", "0.5"]])
def test_a_doubtful_comma_is_refused(cells):
    with pytest.raises(InputError, match=cells[0]):
        decimal_mark(cells, "t")
