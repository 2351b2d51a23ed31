"""Every example in the README, the docs, the docstrings and the help runs, and prints what is shown.

A page is followed from top to bottom in an empty folder, as a reader would. docs/architecture.md gives the rules.
"""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import typer
from markdown_it import MarkdownIt

import sojourn
from sojourn._cli import run
from sojourn._cli.commands import app

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
SLOW = {"chance.md", "recurrent-outbreaks.md", "sweeps.md"}

# All that is not run. A pattern is sought in "PAGE: CODE", where the code is one shell line or one block of Python.
LEFT_OUT = {
    "installs, or builds and tests the project": r": (pip install|python3 -m venv|source \.venv|make\b)",
    "measures time": r"python benchmarks/|^performance\.md: (export|time) ",
    "is run by tests/test_papers.py": r"python -m papers",
    "needs a cluster": r": dask |--scheduler |SLURMCluster",
    "needs a reader's own data": r"^validation\.md: .*\.csv|^help: sojourn (data|fit|fit-duration|periodogram) ",
}


class Block(NamedTuple):
    language: str
    code: str
    introduction: str


def blocks_of(text):
    tokens = MarkdownIt().parse(text)
    # A paragraph's text is followed by the token that closes it.
    earlier = ["", "", *(token.content for token in tokens)]
    return [Block(token.info, token.content, earlier[i]) for i, token in enumerate(tokens) if token.type == "fence"]


def is_part(part, whole):
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(key in whole and is_part(value, whole[key]) for key, value in part.items())
    return part == whole


class Reader:
    """Does what a page says, and keeps what was printed since the page last showed any output."""

    def __init__(self, page, capsys):
        self.page, self.capsys = page, capsys
        self.names, self.printed = {}, ""

    def follow(self, text):
        for block in blocks_of(text):
            getattr(self, f"_{block.language or 'text'}")(block)

    def _leaves_out(self, code):
        return any(re.search(pattern, f"{self.page}: {code}", re.DOTALL) for pattern in LEFT_OUT.values())

    def _toml(self, block):
        keys = tomllib.loads(block.code)
        if "initial" in keys:
            name = [*re.findall(r"`([\w-]+\.toml)`", block.introduction), "unnamed.toml"][0]
            Path(name).write_text(block.code, encoding="utf-8")
            assert not sojourn.load(name).warnings
        else:
            models = [tomllib.loads(sojourn.examples(name)) for name in sojourn.examples()]
            assert any(is_part(keys, model) for model in models), f"No bundled model has these lines:\n{block.code}"

    def _sh(self, block):
        for line in block.code.replace("\\\n", "").splitlines():
            if line and not self._leaves_out(line):
                self.command(line)

    def command(self, line):
        program, *arguments = shlex.split(line, comments=True)
        if [program, *arguments[:1]] == ["python", "-c"]:
            exec(arguments[1], {})
            return
        assert program == "sojourn", f"This is neither run nor left out by a rule: {line}"
        target = arguments[-1] if ">" in arguments else None
        status = run(arguments[:-2] if target else arguments)
        out, err = self.capsys.readouterr()
        assert status == 0, f"{line}\n{err}"
        assert "Warning:" not in err, f"{line}\n{err}"
        assert all(Path(name).stat().st_size for name in re.findall(r"--(?:out|plot|save-model) (\S+)", line))
        for number in re.findall(r"\d+\.\d+", line.partition(" # ")[2]):
            assert number in re.findall(r"\d+\.\d+", out), f"{line}\n{out}"
        if target:
            Path(target).write_text(out, encoding="utf-8")
        else:
            self.printed += out

    def _python(self, block):
        code = compile(block.code, self.page, "exec")
        if not self._leaves_out(block.code):
            exec(code, self.names)
            self.printed += self.capsys.readouterr().out

    def _pycon(self, block):
        session = doctest.DocTestParser().get_doctest(block.code, self.names, self.page, self.page, 0)
        assert not doctest.DocTestRunner().run(session).failed, self.capsys.readouterr().out

    def _text(self, block):
        if mistake := re.match(r"(\S+\.toml), line (\d+):.*\n +(.*)", block.code):
            self._make_mistake(Path(mistake[1]), int(mistake[2]), mistake[3])
        shown = ".*".join(re.escape(part) for part in block.code.split("...\n"))
        assert re.search(shown, self.printed, re.DOTALL), f"Shown:\n{block.code}\nPrinted:\n{self.printed}"
        self.printed = ""

    def _make_mistake(self, path, number, line):
        right = path.read_text(encoding="utf-8")
        lines = right.splitlines()
        lines[number - 1] = line
        path.write_text("\n".join(lines), encoding="utf-8")
        assert run(["check", str(path)]) == 2
        self.printed = self.capsys.readouterr().err
        path.write_text(right, encoding="utf-8")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page in SLOW)) for page in PAGES if blocks_of(text_of(page))],
)
def test_a_page_runs_and_prints_what_it_shows(page, capsys):
    reader = Reader(page, capsys)
    reader.follow(text_of(page))
    if page == "chance.md":
        assert_the_table_of_fade_out(reader.printed)


def assert_the_table_of_fade_out(printed):
    shown = [int(share) / 100 for share in re.findall(r"\| (\d+)% ", text_of("chance.md"))]
    found = [float(share) for share in re.findall(r"^\d+ \d+ ([\d.]+)$", printed, re.MULTILINE)]
    assert shown
    # Other rounding may give other runs. Two shares of 400 runs differ by a standard error of at most 0.035.
    assert found == pytest.approx(shown, abs=3 * 0.035)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("R0 is 2:", "R0 is 3:"),
        ("analyze town.toml\n", "analyze town.toml --at\n"),
        ("analyze town.toml\n", "analyze town.toml  # doubles in 5.7 days\n"),
        ("sojourn check", "sojurn check"),
        ("detection = 0\n", "detection = 0\nunused = 1\n"),
        ("[initial]\nE = 3\n", ""),
        ("mean `infectious`?", "mean `spread`?"),
    ],
)
def test_a_page_that_is_wrong_fails(right, wrong, capsys):
    start = text_of("tutorial.md").partition("\n## 4.")[0]
    assert right in start
    with pytest.raises(AssertionError):
        Reader("tutorial.md", capsys).follow(start.replace(right, wrong))


@pytest.mark.slow
def test_the_examples_in_the_help_run(capsys):
    lines = [
        line.strip()
        for name, command in typer.main.get_command(app).commands.items()
        for line in re.findall(r"sojourn .*", command.epilog) or pytest.fail(f"`{name}` has no example")
    ]
    Reader("help", capsys).follow("\n".join(["```sh", *lines, "```"]))


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__")
        for path in sorted((ROOT / "src").rglob("*.py"))
        if ">>> " in path.read_text(encoding="utf-8")
    ],
)
def test_the_examples_in_docstrings_run(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted
    assert not failed


def test_the_picture_in_the_readme_can_be_redrawn(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["draw_scarlet_fever.py", "picture.png"])
    runpy.run_path(str(ROOT / "docs/draw_scarlet_fever.py"))
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", [name for name in sojourn.__all__ if inspect.isfunction(getattr(sojourn, name))])
def test_the_reference_has_the_arguments_of_each_function(name):
    arguments = inspect.signature(getattr(sojourn, name)).parameters.values()
    written = [each.name if each.default is each.empty else f"{each.name}={each.default!r}" for each in arguments]
    if "where=None" in written:
        # The options of a table come last, and have a page of their own.
        options = written[written.index("time=None") :]
        assert all(f"`{option.removesuffix('=None')} = " in text_of("tables.md") for option in options)
        written[-len(options) :] = ["**options"]
    # The reference writes 1e-6 and double quotes.
    call = f"`{name}({', '.join(written)})`".replace("'", '"').replace("e-0", "e-")
    assert call in text_of("commands.md")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_headings(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text_of(page)):
        headings = re.findall(r"^#+ (.*)", text_of(Path(target).name or page), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_each_page():
    assert not [page for page in PAGES if page != "README.md" and f"](docs/{page}) |" not in text_of("README.md")]


def test_the_architecture_lists_the_layers_in_their_order():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"]
    (layers,) = (each["layers"] for each in contracts["contracts"] if each.get("containers") == ["sojourn"])
    table = text_of("architecture.md").partition("## Layers")[2].partition("\n## ")[0]
    listed = re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)))
    assert [*listed, "__main__"] == re.findall(r"\w+", " ".join(reversed(layers)))


def test_the_citation_is_of_this_version():
    assert f"\nversion: {sojourn.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
