"""What it takes to make a report again. Files are named without their folders, which are the sender's own affair."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sojourn._fitting.results import Fit
from sojourn._model.model import Model
from sojourn._model.saving.keys import text_of_keys, value_of
from sojourn._report.attempts import Missing, attempt
from sojourn._report.findings import Findings
from sojourn._tables.options import TableOptions


@dataclass(frozen=True)
class Recipe:
    name: str
    text: str | Missing
    command: str
    tables: list[str]
    """Those that the model reads, which are not in the page."""
    data: str | None


def recipe_of(
    findings: Findings,
    model: Model,
    until: float | str | None,
    vary: Mapping[str, Any] | None,
    data: object,
    reading: TableOptions,
    seed: int | None,
) -> Recipe:
    layout, expressions = spec = model._built.spec
    # A bundled model has a name without an ending.
    name = os.path.basename(layout.file.name).removesuffix(".toml") + ".toml" if layout.file else "model.toml"
    options: list[tuple[str, object]] = []
    if layout.file:
        changed = [each for each in model.parameters if expressions[each].place.path is None]
        options += [("set", f"{each}={value_of(expressions[each])}") for each in changed]
    options.append(("until", until))
    options += [("vary", f"{each}={low}:{high}") for each, (low, high) in (vary or {}).items()]
    table = None
    if data is not None:
        table = os.path.basename(data) if isinstance(data, str | os.PathLike) else "data.csv"
        seed = findings.fit.seed if isinstance(findings.fit, Fit) else seed
        options += [("data", table), *reading.as_flags(), ("seed", seed)]
    words = ["sojourn", "report", name]
    for option, value in options:
        if value is not None:
            words += [f"--{option.replace('_', '-')}", *([] if value is True else [str(value)])]
    return Recipe(
        name=name,
        text=layout.file.text if layout.file else attempt(lambda: text_of_keys(spec)),
        command=shlex.join([*words, "--out", "report.html"]),
        tables=list(dict.fromkeys(map(os.path.basename, model._tables))),
        data=table,
    )
