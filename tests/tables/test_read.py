import zipfile

import openpyxl
import pytest

from sojourn import InputError
from sojourn._tables.files import open_grid
from sojourn._tables.options import TableOptions

ROWS = [["âge", "n"], ["1", "2.5"], ["2", "30"]]


def read_rows(path):
    return [cells for _, cells in open_grid(path, TableOptions()).rows()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " , "])
def test_every_way_of_saving_gives_the_same_rows(tmp_path, encoding, delimiter):
    lines = [delimiter.join(row) for row in (ROWS[0], ["", ""], *ROWS[1:], [])]
    (tmp_path / "t").write_bytes("\r\n".join(lines).encode(encoding))
    assert list(open_grid(tmp_path / "t", TableOptions()).rows()) == list(zip([1, 3, 4], ROWS, strict=True))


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


def test_a_table_over_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "t", "wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="larger than the limit of 200 MB"):
        read_rows(tmp_path / "t")


def test_a_workbook_is_refused_for_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr("sojourn._tables.files.LARGEST", 100_000)
    with zipfile.ZipFile(tmp_path / "t", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 100_001)
    with pytest.raises(InputError, match="once unpacked, is larger"):
        read_rows(tmp_path / "t")


def test_an_open_quote_does_not_swallow_the_rows_below(tmp_path):
    (tmp_path / "t").write_text('n,remark\n1,ok\n2,"late\n3,ok\n4,ok\n')
    with pytest.raises(InputError, match="row 3, has a quote that is not closed"):
        read_rows(tmp_path / "t")


def test_a_sheet_of_remarks_is_passed_over_but_a_second_table_is_not(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Source: a survey"])
    for title in ("cases", "deaths"):
        sheet = book.create_sheet(title)
        for row in ROWS:
            sheet.append(row)
        book.save(tmp_path / title)
    assert read_rows(tmp_path / "cases") == ROWS
    assert "only `cases`" in open_grid(tmp_path / "cases", TableOptions()).notes.said[0]
    with pytest.raises(InputError, match="several sheets"):
        read_rows(tmp_path / "deaths")
