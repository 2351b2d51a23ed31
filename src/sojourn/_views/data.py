"""A result as plain data, ready for strict JSON."""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: object) -> Any:
    """Dicts, lists, text, finite numbers, booleans and None, and nothing else."""
    match value:
        case np.ndarray() | np.generic():
            return _plain_array(np.asarray(value))
        case None | bool() | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else None
        case complex():
            return {"real": plain(value.real), "imag": plain(value.imag)}
        case datetime.date():
            return value.isoformat()
        case Mapping():
            return {str(key): plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        keys = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {key: plain(getattr(value, key)) for key in (*keys, *getattr(value, "_computed_keys", ()))}
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _plain_array(array: np.ndarray[Any, Any]) -> Any:
    if array.dtype.kind == "M":
        return iso_dates(array).tolist()
    if array.dtype.kind == "f" and np.isfinite(array).all():
        return array.tolist()
    return plain(array.tolist())


def iso_dates(dates: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """ISO 8601 text in one format throughout: days alone if every date falls on midnight."""
    whole_days = (dates == dates.astype("datetime64[D]")).all()
    return np.asarray(np.datetime_as_string(dates, unit="D" if whole_days else "s"))


def as_json(result: object) -> str:
    """One line of ASCII, which any console and any reader take alike."""
    return json.dumps(plain(result), allow_nan=False)
