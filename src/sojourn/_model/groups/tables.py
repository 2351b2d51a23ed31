"""Values by group that a model reads from files. The numbers are kept, so a model never needs its files again."""

import os
from collections.abc import Mapping
from dataclasses import replace

from sojourn._errors import InputError
from sojourn._model.mistakes import Source, listing, show, suggest
from sojourn._model.table_paths import beside
from sojourn._tables.labels import GroupLabels
from sojourn._tables.matrices import Matrix, read_matrix
from sojourn._tables.options import TableOptions, options_of, text_of
from sojourn._tables.values import Values, read_values

_OPTIONS = ("column", "where", "sum", "sheet", "decimal")
_KEYS = ("file", "row", *_OPTIONS)


def values_from(entry: Mapping[str, object], model: Source | None, groups: GroupLabels, *, are_counts: bool) -> Values:
    """Those of `{ file = "...", column = 2 }`. Raises `InputError`."""
    row = entry.get("row")
    is_label = row is not None and not isinstance(row, list | tuple)
    path, options = _source(entry, model)
    if is_label:
        return read_values(path, groups, options, text_of(row), are_counts=are_counts)
    return read_values(path, _with_chosen(groups, row), options, None, are_counts=are_counts)


def matrix_from(entry: Mapping[str, object], model: Source | None, groups: GroupLabels) -> Matrix:
    """Raises `InputError`."""
    path, options = _source(entry, model)
    return read_matrix(path, _with_chosen(groups, entry.get("row")), options)


def _source(entry: Mapping[str, object], model: Source | None) -> tuple[str, TableOptions]:
    if unknown := [str(key) for key in entry if key not in _KEYS]:
        hint = suggest(unknown[0], _KEYS, "")
        raise InputError(f"The keys here are {listing(_KEYS)}, and not {listing(unknown)}. {hint}".strip())
    if not isinstance(file := entry.get("file"), str | os.PathLike):
        raise InputError(f"`file` is {show(file)}, but must be a path in quotes.")
    options = options_of({key: entry.get(key) for key in _OPTIONS}, in_model_file=True)
    if len(options.column) > 1:
        raise InputError(f"`column` is {show(entry['column'])}, but must be one name, or one position from 1.")
    return beside(model, file), options


def _with_chosen(groups: GroupLabels, row: object) -> GroupLabels:
    if row is None:
        return groups
    labels = tuple(map(text_of, row)) if isinstance(row, list | tuple) else ()
    if not labels or len(set(labels)) != len(labels) or len(labels) != (groups.count or len(labels)):
        raise InputError(f"`row` is {show(row)}, but must list a label of its own for each group.")
    return replace(groups, count=len(labels), chosen=labels)
