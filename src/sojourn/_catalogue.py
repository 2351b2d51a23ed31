"""The bundled models."""

import tomllib
from typing import overload

from sojourn._model.files import example_names, example_text


@overload
def examples() -> dict[str, str]: ...
@overload
def examples(name: str) -> str: ...
def examples(name: str | None = None) -> dict[str, str] | str:
    """The title of each bundled model by its name; or, given a name, the text of that model's file.

    >>> examples()["siqr"]
    'Isolation with exponential stages'
    >>> "[flows]" in examples("seir")
    True
    """
    if name is not None:
        return example_text(name)
    return {name: tomllib.loads(example_text(name))["title"] for name in example_names()}
