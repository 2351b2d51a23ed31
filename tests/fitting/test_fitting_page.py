"""The page on fitting runs as it is written, and the models of the validation page load."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import sojourn
from sojourn._cli import run
from sojourn._fitting.observations import unknowns_of

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "fitting.md").read_text(encoding="utf-8")


def blocks(language):
    return [text for kind, text in re.findall(r"```(\w*)\n(.*?)```", PAGE, re.DOTALL) if kind == language]


def numbers(label, text):
    """Those in the first row of a table that has this label."""
    row = re.search(rf"^  {label}  (.*)", text, re.MULTILINE)[1]
    return [float(number) for number in re.findall(r"[\d.]+", row.replace(",", ""))]


def test_the_page_leads_to_the_true_values(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python")[0], {})
    Path("outbreak.toml").write_text(blocks("toml")[0])
    assert {run(shlex.split(command)[1:]) for command in "".join(blocks("sh")).splitlines()} == {0}
    printed = capsys.readouterr().out
    assert re.search(r'after = "gamma.*?"', blocks("toml")[0])[0] in printed
    for label in ("gamma", "Weibull", "lognormal", "exponential", "R0", "first_cases", "reported", "k"):
        assert numbers(label, printed) == pytest.approx(numbers(label, "".join(blocks(""))), rel=0.01)
    truth = {"R0": 2.2, "first_cases": 10, "reported": 0.4, "k": 20}
    for name, value in truth.items():
        estimate, low, high = numbers(name, printed)
        assert low < value < high
        assert sojourn.load("fitted.toml").parameters[name] == pytest.approx(estimate, rel=0.01)
    # Last, the bundled model on the long table with blank weekends.
    published = printed[printed.index("fitted to daily reports") :]
    for name in ("R0", "first_cases", "reported"):
        _, low, high = numbers(name, published)
        assert low < truth[name] < high


@pytest.mark.parametrize("path", sorted((DOCS / "validation").glob("*.toml")), ids=lambda path: path.stem)
def test_each_model_of_the_validation_page_is_ready_to_fit(path, tmp_path):
    (tmp_path / "measles-london.csv").write_text("time,births\n1944,2000\n1965,2400\n")
    model = sojourn.load(shutil.copy(path, tmp_path))
    assert unknowns_of(model)
    assert not model.warnings
