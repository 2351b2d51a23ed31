"""What a workbook shows is what is read."""

import datetime
import re
import zipfile

import openpyxl
import pytest

import sojourn
from sojourn import InputError

ROWS = [["day", "n"], [1, 5], [2, 7], [3, 9]]


@pytest.fixture
def read(tmp_path):
    def from_book(book, patch=None, **options):
        book.save(tmp_path / "saved.xlsx")
        with zipfile.ZipFile(tmp_path / "saved.xlsx") as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                new.writestr(name, re.sub(*patch, text) if patch else text)
        return sojourn.data(tmp_path / "t.xlsx", **options).to_dict()

    return from_book


def book_of(rows, **others):
    book = openpyxl.Workbook()
    for sheet, own in ((book.active, rows), *((book.create_sheet(title), own) for title, own in others.items())):
        for row in own:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    ("form", "last"),
    [("mmm yyyy", "02-28"), ("[$-409]mmm\\-yy;@", "02-28"), ('mm "de" yyyy', "02-28"), ("d mmm", "02-01")],
)
def test_a_date_that_is_shown_as_a_month_is_one(read, form, last):
    book = book_of([["when", "n"], *([datetime.date(2031, month, 1), month] for month in (1, 2))])
    for cell in book.active["A"]:
        cell.number_format = form
    assert read(book)["dates"][-1] == f"2031-{last}"


def test_a_formula_needs_its_saved_value(read):
    book, unsaved = book_of([*ROWS, [4, "=B4+2"]]), r"</f><v ?/>|</f><v></v>"
    for patch in (None, (unsaved, "</f><v>0</v>")):
        with pytest.raises(InputError, match="the formula in B5 has no saved value"):
            read(book, patch)
    assert read(book, (unsaved, "</f><v>11</v>"))["columns"] == {"n": [5, 7, 9, 11]}
    assert read(book, ('<c r="B5">', '<c r="B5" t="str">'))["columns"] == {"n": [5, 7, 9, None]}
    assert read(book_of([*ROWS, ["Total", "=SUM(B2:B4)"]]))["totals"] == {"n": 21}


def test_a_merged_label_stands_in_each_row_but_a_merged_count_is_refused(read):
    rows = [["region", "year", "month", "n"], ["North", 2031, 1, 5], [None, None, 2, 7], ["South", 2031, 1, 1]]
    book = book_of(rows)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("B2:B3")
    assert read(book, where="region=North")["columns"] == {"n": [5, 7]}
    book.active.merge_cells("D2:D3")
    with pytest.raises(InputError, match="the cells D2:D3 are merged"):
        read(book, where="region=North")
    assert read(book, where="region=South")["columns"] == {"n": [1]}


def test_merged_headings(read):
    book = book_of(
        [["day", "Cases", None, "Deaths"], [None, "Men", "Women", "Men", "Women"], [1, 5, 6, 0, 1], [2, 7, 8, 1, 0]]
    )
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    assert read(book)["totals"] == {"Cases Men": 12, "Cases Women": 14, "Deaths Men": 1, "Deaths Women": 1}


def test_sheets_are_chosen_and_hidden_ones_passed_over(read):
    book = book_of(ROWS, Old=[["day", "n"], [1, 50], [2, 70]])
    with pytest.raises(InputError, match=re.escape("several sheets (`Sheet` and `Old`). Say with --sheet")):
        read(book)
    with pytest.raises(InputError, match=re.escape("no sheet `New`. It has `Sheet` and `Old`")):
        read(book, sheet="New")
    book["Old"].sheet_state = "hidden"
    book.active.row_dimensions[3].hidden = True
    found = read(book)
    assert found["totals"] == {"n": 21}
    assert found["notes"] == ["Left out, as hidden sheets: `Old`.", "Read, though hidden in the workbook: row 3."]
    assert read(book, sheet="old")["totals"] == read(book, sheet=2)["totals"] == {"n": 120}


def test_a_hidden_sheet_is_never_read_unasked(read):
    book = book_of([["See the chart"]], Old=ROWS)
    book["Old"].sheet_state = "veryHidden"
    with pytest.raises(InputError, match="no table but in its hidden sheets"):
        read(book)


def test_a_decimal_comma_is_for_text_and_spoils_no_number(read):
    assert read(book_of([["day", "n"], [1, "1.204"], [2, 1.204], [3, 2.5]]), decimal=",")["columns"] == {
        "n": [1204, 1.204, 2.5]
    }
