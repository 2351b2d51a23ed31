"""However a table is rearranged or localised, it gives the same numbers, or a refusal that names the remedy."""

import csv
import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sojourn

LOCALES = [
    (",", ".", "", "%Y-%m-%d"),
    (",", ".", ",", "%m/%d/%Y"),
    (";", ",", ".", "%d.%m.%Y"),
    (";", ",", "\xa0", "%d/%m/%Y"),
    ("\t", ",", ".", "%d-%m-%Y"),
    ("|", ".", "'", "%d %b %Y"),
]
TOTALS = ["Total", "I alt", "Kaikki", "Ukupno"]


def written(number, decimal, thousands):
    return f"{number:,}".translate(str.maketrans({",": thousands, ".": decimal}))


def write(path, rows, locale):
    delimiter, decimal, thousands, form = locale

    def cell(value):
        if isinstance(value, datetime.date):
            return value.strftime(form)
        return value if isinstance(value, str) else written(value, decimal, thousands)

    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows([map(cell, row) for row in rows])
    return path


def answering_questions(path, locale, **options):
    """As a user would, who knows the locale and gives an option only when a refusal names it."""
    answers = {
        "--decimal": {"decimal": locale[1]},
        "--date-order": {"date_order": "mdy" if "%m/%d" in locale[3] else "dmy"},
    }
    while True:
        try:
            return sojourn.data(path, **options)
        except sojourn.InputError as refusal:
            if (flag := next((flag for flag in answers if flag in str(refusal)), None)) is None:
                raise
            options |= answers.pop(flag)


@pytest.mark.parametrize("seed", range(150))
def test_a_time_series_in_any_shape(tmp_path, seed):
    random = np.random.default_rng(seed)
    towns, count = ["Aby", "Bury St Mary", "Crewe, East", "Dål"][: random.integers(2, 5)], random.integers(4, 25)
    start = datetime.date(2031, 1, 1) + datetime.timedelta(int(random.integers(365)))
    dates = [start + datetime.timedelta(day) for day in range(count)]
    values = random.integers(1, random.choice([30, 3000, 3_000_000]), (count, len(towns)))
    values[0, 0] = 412
    locale, shape, total = LOCALES[seed % 6], ("wide", "long", "across")[seed // 6 % 3], str(random.choice(TOTALS))
    cells, has_total = values.tolist(), random.random() < 0.6
    if shape == "wide":
        header, rows = ["date", *towns], [[date, *row] for date, row in zip(dates, cells, strict=True)]
        footer = [[total, *values.sum(axis=0).tolist()]]
    elif shape == "across":
        header, rows = ["town", *dates], [[town, *row] for town, row in zip(towns, values.T.tolist(), strict=True)]
        footer = [[total, *values.sum(axis=1).tolist()]]
    else:
        header = ["town", "date", "cases"]
        rows = [
            [town, date, n] for date, row in zip(dates, cells, strict=True) for town, n in zip(towns, row, strict=True)
        ]
        footer = [[total, date, sum(row)] for date, row in zip(dates, cells, strict=True)]
    rows = [rows[index] for index in random.permutation(len(rows))]
    rows = ([*rows, *footer] if random.random() < 0.7 else [*footer, *rows]) if has_total else rows
    path = write(tmp_path / "t.csv", [["Cases, by town"]] * (seed % 2) + [header, *rows], locale)

    found = answering_questions(path, locale, **({} if shape == "wide" else {"by": "town"}))
    assert found.dates.tolist() == dates
    assert_array_equal(np.transpose([found.columns[town] for town in towns]), values)
    if shape != "wide":
        (sums,) = answering_questions(path, locale, sum=True).columns.values()
        assert_array_equal(sums, values.sum(axis=1))
        (one,) = answering_questions(path, locale, where={"town": towns[0]}).columns.values()
        assert_array_equal(one, values[:, 0])


FORMS = [
    lambda low, high: f"{low}-{high}" if high else f"{low}+",
    lambda low, high: f"{low:02}–{high:02} Years" if high else f"{low} years and over",
    lambda low, high: f"[{low},{high + 1})" if high else f"[{low},Inf)",
    lambda low, high: f"Y{low}-{high}" if high else f"Y_GE{low}",
    lambda low, high: f"Age {low} to {high}" if high else f"≥{low}",
]


@pytest.mark.parametrize("seed", range(90))
def test_groups_in_any_order_and_shape(tmp_path, seed):
    random = np.random.default_rng(seed)
    count, locale, total = int(random.integers(2, 7)), LOCALES[seed % 6], str(random.choice(TOTALS))
    ends = [(5 * index, 5 * index + 4 if index < count - 1 else None) for index in range(count)]
    labels = [FORMS[seed % 5](*each) for each in ends]
    people, contacts = random.integers(10**5, 10**7, count), random.integers(1, 900, (count, count)) / 100
    people[0] += 10**6
    rows, columns, has_total = random.permutation(count), random.permutation(count), random.random() < 0.6
    census = [
        ["age", "people"],
        *([labels[at], int(people[at])] for at in rows),
        *[[total, int(people.sum())]] * has_total,
    ]
    if seed % 4 == 3:
        census = list(zip(*census, strict=True))
    if seed % 3:
        matrix = [
            ["", *(labels[at] for at in columns)],
            *([labels[at], *contacts[at, columns].tolist()] for at in rows),
        ]
        if has_total:
            matrix.append([total, *contacts.sum(axis=0)[columns].round(2).tolist()])
            matrix = [[*row, round(sum(row[1:]), 2) if index else total] for index, row in enumerate(matrix)]
    else:
        matrix = [["to", "from", "n"], *([labels[j], labels[i], contacts[i, j].item()] for j in columns for i in rows)]
    keys = {"flows": {"S -> I": {"infection": "mix(I / N)"}, "I -> R": {"rate": 1}}, "initial": {"I": 1}}
    names = [FORMS[0](*each) for each in ends]
    from_files = sojourn.Model(
        groups={"names": names, "contacts": write(tmp_path / "contacts.csv", matrix, locale)},
        population={"size": {"file": write(tmp_path / "census.csv", census, locale)}},
        **keys,
    )
    assert from_files == sojourn.Model(
        groups={"names": names, "contacts": contacts}, population={"size": people}, **keys
    )
