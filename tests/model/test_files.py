import contextlib
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sojourn import InputError
from sojourn._model.files import example_names, example_text, load
from sojourn._model.formula import evaluate

TEXT = """\
title = "A model"  # of nothing much

[parameters]
beta = 0.5
shift = -1

[population]
size = 1000

[flows]
"S -> I" = { infection = "beta * I / N" }
"I -> R" = { after = "fixed(4 - shift)" }

[initial]
I = 1
"""


@pytest.fixture
def message(from_file):
    def of(content):
        with pytest.raises(InputError) as caught:
            from_file(content)
        return str(caught.value)

    return of


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", " \t\n", "\u2028", "\x85")),
        TEXT.replace("0.5\n", "0.5\u2028"),
        *(TEXT.replace(" -> ", arrow) for arrow in ("->", " → ", "→", "  –>  ")),
        TEXT.replace(" = ", "\u00a0=\u00a0").replace(" * ", "\u202f×\u00a0").replace(" -> ", "\u00a0->\u00a0"),
        TEXT.replace("-", "−"),
        re.sub('"(.*?)"', r"“\1”", TEXT),
        re.sub('"(.*?)"', r"‘\1’", TEXT),
        TEXT + "\x1a",
    ],
    ids=lambda content: "",
)
def test_other_ways_of_saving_give_the_same_model(from_file, content):
    model = from_file(content)
    assert model == from_file(TEXT)
    assert (model.parameters, model.warnings) == ({"beta": 0.5, "shift": -1}, ())


def test_text_keeps_its_typography_and_greek_keys_need_no_quotes(from_file):
    model = from_file(TEXT.replace("A model", "The “flu” – β = 1").replace("beta", "β"))
    assert (model.title, model.parameters["β"]) == ("The “flu” – β = 1", 0.5)


@pytest.mark.parametrize("mark", ["\u2028", "\u2029", "\x85"])
def test_a_separator_within_a_line_does_not_end_it(from_file, message, mark):
    text = TEXT.replace("A model", f"A{mark}model").replace("nothing much", f"nothing{mark}much")
    model = from_file(text.replace("beta * I", f"beta *{mark}I"))
    assert (model.title, model.warnings) == (f"A{mark}model", ())
    assert message(text.replace("shift = -1", "shift = ")).startswith("m.toml, line 5:")
    hidden = from_file(TEXT.replace("beta = 0.5", f"beta = 0.5 # once{mark}beta = 9"))
    assert hidden.parameters["beta"] == 0.5
    assert f"line 4: a comment has a line separator (U+{ord(mark):04X})" in hidden.warnings[0]


def test_a_windows_code_page_is_read_with_a_warning(from_file, message):
    assert "not UTF-8" in message(TEXT.replace("A model", "表 1").encode("cp932"))
    assert from_file(TEXT.replace("A model", "é ?").encode().replace(b"?", b"\xe9")).title == "é é"
    model = from_file(TEXT.replace("A model", "Rubéole").encode("cp1252"))
    assert model.title == "Rubéole"
    assert "line 1: the file is not UTF-8" in model.warnings[0]


def test_a_message_quotes_the_line(message):
    assert message(TEXT.replace('"beta *', '"betta *')) == (
        'm.toml, line 11: the `infection` of "S -> I" uses `betta`, which is not defined.\n'
        '    "S -> I" = { infection = "betta * I / N" }\n'
        "                              ^^^^^\n"
        "Did you mean `beta`?"
    )


@pytest.mark.parametrize(
    "flow",
    [
        '[flows]\n"S -> I" = [{ rate = 1 }, { rate = "2 * oops" }]',
        '[flows]\n"S -> I" = [\n  { rate = 1 },  # ] "\n  { rate = "2 * oops" },\n]',
        "[flows.'S -> I']\nrate = '2 * oops'",
        '[[flows."S -> I"]]\nrate = 1\n[[flows."S -> I"]]\nrate = "2 * oops"',
        'flows . "S \\u2192 I" . rate = "date(\\"2020-01-02\\") \\u002a oops"',
        '[flows]\n"S -> I".rate = """\n  2 * \\\n  3 +\n  oops"""',
    ],
)
def test_carets_find_the_fault_in_any_form_of_toml(message, flow):
    _, line, carets, _ = message(f"start_date = 2020-01-01\ninitial.S = 1\n{flow}").split("\n")
    assert (carets.index("^"), carets.count("^")) == (line.index("oops"), 4)


def test_every_mistake_is_reported_in_the_order_of_the_file(message):
    text = TEXT.replace("I = 1", "I = 2000").replace("shift)", "shift").replace("title", "titel")
    found = message(text.replace('"beta *', '"betta *'))
    assert found.startswith("The model has 4 mistakes.")
    assert re.findall(r"line (\d+)", found) == ["1", "11", "12", "14"]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("shift = -1", "beta = 1", 5, "`beta` is given twice"),
        ('"I -> R"', '"S -> I"', 12, "list of tables"),
        ("[initial]", "[flows]", 14, "`[flows]` is given twice"),
        ('N" }', 'N", infection = 1 }', 11, "twice"),
        ('"S -> I"', "S -> I", 11, "must be in quotes"),
        ("0.5", "1 / 3", 4, "`1 / 3` is not a value"),
        ("0.5", "14 days", 4, "goes in quotes"),
        ("0.5", "0,5", 4, "no commas"),
        ("0.5", ".5", 4, "each side of the point"),
        ("0.5", "", 4, "value is missing"),
        ("beta =", "beta:", 4, "`name = value`"),
        ("1000", "1,000", 8, "1_000_000"),
        ('"beta * I / N"', "beta * I / N", 11, "goes in quotes"),
        ('N" }', "N }", 11, "not closed"),
        ('N" }', 'N"', 11, "one line"),
        ('N" }', 'N", }', 11, "comma before"),
        ('shift)" }', 'shift)" probability = 1 }', 12, "comma is missing"),
        ("0.5", '"date("2020-01-01")"', 4, "single quotes"),
        ("0.5", "2020-02-30", 4, "does not exist"),
        ("title", "```toml\ntitle", 1, "Markdown"),
        ("[initial]", "[initial", 14, "square brackets"),
        ("I = 1\n", "I = [1,\n", 15, "list is not closed"),
    ],
)
def test_toml_errors_in_plain_words(message, old, new, line, words):
    found = message(TEXT.replace(old, new))
    assert found.startswith(f"m.toml, line {line}: ")
    assert words in found


@settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.integers(0, len(TEXT)), st.integers(0, 6), st.text("\"'[]{}=,.#\\\n -1aβ“", max_size=3) | st.text(max_size=2))
def test_any_edit_gives_a_model_or_an_input_error(from_file, at, removed, added):
    with contextlib.suppress(InputError):
        assert isinstance(from_file(TEXT[:at] + added + TEXT[at + removed :]).warnings, tuple)


def test_what_is_not_a_model_file(message, tmp_path):
    assert "not a plain text file" in message(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")
    assert "not a plain text file" in message(b"{\\rtf1 title}")
    assert "has no flows" in message("")
    for path, words in [(tmp_path, "is a directory"), ("n.toml", "Did you mean `m.toml`"), (3, "takes the path")]:
        with pytest.raises(InputError, match=words):
            load(path)
    with pytest.raises(InputError, match="cannot be read"):
        load("m\0.toml")


def test_examples_load_by_name_unless_a_file_has_it(from_file):
    name = example_names()[0]
    Path(name).mkdir()
    assert load(name) == from_file(example_text(name))
    Path(name).rmdir()
    Path(name).write_text(TEXT)
    assert load(name).title == "A model"
    with pytest.raises(InputError, match=f"Did you mean `{name}`"):
        example_text(name + "x")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT + "#" * 1_000_000, "limit of 1 MB"),
        *(
            (TEXT.replace("0.5", f'"{opening * 5000}1{closing * 5000}"'), "more than 100 deep")
            for opening, closing in [("(", ")"), ("-", ""), ("2^", ""), ("1<1+1*exp(", ")")]
        ),
        (TEXT.replace("0.5", "[" * 5000 + "]" * 5000), "more than 100 deep"),
        (TEXT + "a = " + '"\\' * 200_000, "not valid TOML"),
        (TEXT + "a." * 100_000 + "a = 1", "more than 100 deep"),
        (TEXT.replace("0.5", "9" * 5000), "too many digits"),
        (TEXT.replace("[flows]", "[flows]" + "".join(f'\n"R -> C{i}".rate = 1' for i in range(498))), "limit is 500"),
        (TEXT + "".join(f"C{i} = 1\n" for i in range(3000)), "and 2950 more"),
        (
            TEXT
            + '[durations]\nd0 = "fixed(1)"\n'
            + "".join(f'd{i + 1} = "mixture([d{i}, d{i}], weights=[0.5, 0.5])"\n' for i in range(60)),
            "limit is 200",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_limits(message, content, words):
    found = message(content)
    assert words in found
    assert max(map(len, found.split("\n"))) < 200


@pytest.mark.parametrize(
    ("definitions", "value"),
    [
        ('beta = "' + "+".join(["t"] * 20_000) + '"', 40_000),
        ('beta = "30000' + "-t" * 5000 + '"', 20_000),
        ('beta = "' + "(" * 100 + "t" + ")" * 100 + '"', 2),
        ('beta = "p3000"\np0 = "t"\n' + "".join(f'p{i + 1} = "p{i} + 1"\n' for i in range(3000)), 3002),
        ('beta = "p200"\np0 = "t"\n' + "".join(f'p{i + 1} = "p{i} + p{i}"\n' for i in range(200)), 2.0**201),
    ],
    ids=["sum", "difference", "brackets", "chain", "doubling"],
)
def test_long_and_shared_definitions_need_no_recursion(from_file, definitions, value):
    model = pickle.loads(pickle.dumps(from_file(TEXT.replace("beta = 0.5", definitions))))
    assert evaluate([model._network.flows[0].hazard], time=2.0, readings=[0.0, 1.0, 0.0]) == [value]
    assert model.warnings == ()


def test_limit_on_operations(message, monkeypatch):
    monkeypatch.setattr("sojourn._model.arithmetic.MOST_OPERATIONS", 50)
    assert "limit of 50 operations" in message(TEXT.replace("0.5", '"t' + " * t" * 60 + '"'))
