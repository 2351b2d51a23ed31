"""Everything public is documented."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest
import typer

import sojourn
from sojourn._cli.commands import app

ROOT = Path(__file__).parents[1]
REFERENCE = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
DOCS = "\n".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
CLASSES = [
    sojourn.Model,
    sojourn.Check,
    sojourn.Analysis,
    sojourn.Simulation,
    sojourn.Runs,
    sojourn.Thresholds,
    sojourn.Cycles,
    sojourn.Comparison,
    sojourn.Sweep,
    sojourn.Periodogram,
    sojourn.Data,
    sojourn.DurationFits,
    sojourn.Fit,
    sojourn.durations.Duration,
]


def missing(names, text):
    """The names that stand nowhere in the text as code."""
    code = " ".join(re.findall(r"`([^`\n]+)`", text))
    return set(names) - {*re.findall(r"--[\w-]+|-*\w+", code), *code.split()}


def keys(annotation):
    """The names of all fields, at any depth."""
    if dataclasses.is_dataclass(annotation):
        for name, inner in typing.get_type_hints(annotation).items():
            if not name.startswith("_"):
                yield name
                yield from keys(inner)
    for argument in typing.get_args(annotation):
        yield from keys(argument)


@pytest.mark.parametrize("module", [sojourn, sojourn.durations, sojourn.theory], ids=lambda module: module.__name__)
def test_each_public_name_has_a_docstring_and_is_in_the_docs(module):
    assert not missing(module.__all__, DOCS)
    assert not [name for name in module.__all__ if not inspect.getdoc(getattr(module, name))]


@pytest.mark.parametrize("public", CLASSES)
def test_each_attribute_and_json_key_is_in_the_reference(public):
    assert not missing([name for name in (*dir(public), *keys(public)) if not name.startswith("_")], REFERENCE)


def test_each_command_and_option_is_in_the_reference():
    commands = typer.main.get_command(app).commands
    flags = [flag for command in commands.values() for option in command.params for flag in option.opts]
    assert not missing([*commands, *(flag for flag in flags if flag.startswith("--"))], REFERENCE)
    assert {name.replace("-", "_") for name in commands} <= set(sojourn.__all__)


def test_each_example_is_in_the_reference():
    assert not [name for name in sojourn.examples() if f"`{name}`" not in REFERENCE]


def test_the_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
