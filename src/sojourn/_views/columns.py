"""A result as one table, for pandas and for CSV.

A column that carries one of the user's names has its JSON key in front, as in `sizes.I`. So no name can be taken
for one of ours, or start a formula in a spreadsheet.
"""

from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np

from sojourn._bifurcation.cycle_results import BranchPoint, Cycles
from sojourn._bifurcation.threshold_results import Thresholds
from sojourn._equilibria.results import Analysis, Check
from sojourn._fitting.data import Data
from sojourn._fitting.durations.results import DurationFits
from sojourn._fitting.periods.results import Periodogram
from sojourn._fitting.results import Fit
from sojourn._result import Result
from sojourn._solver.simulation import Simulation
from sojourn._stochastic.results import Runs
from sojourn._studies.results import Comparison
from sojourn._studies.sweeps.results import Sweep
from sojourn._tables.words import same_name
from sojourn._views.data import plain
from sojourn._views.orbits import leading_multiplier
from sojourn._views.trajectory import is_reliable

if TYPE_CHECKING:
    import pandas as pd

Column = list[Any] | np.ndarray[Any, Any]


@singledispatch
def columns(result: Result) -> dict[str, Column]:
    raise TypeError(f"{type(result).__name__} has no table")


@columns.register
def _by_time(result: Simulation) -> dict[str, Column]:
    table: dict[str, Column] = {"time": result.time}
    if result.dates is not None:
        table["date"] = result.dates
    table |= {f"sizes.{name}": size for name, size in result.sizes.items()}
    table |= _flat(result.sizes_by_group or {}, "sizes_by_group.")
    table |= {f"flows.{name}": flow for name, flow in result.flows.items()}
    if result.reproduction_number is not None:
        table["reproduction_number"] = result.reproduction_number
    return table | {"reliable": is_reliable(result)}


@columns.register
def _by_time_and_run(result: Runs) -> dict[str, Column]:
    """The summaries at each time; or, if the runs were kept, each of them at each time."""
    shown, repeats = result.single_runs or result, result.runs if result.single_runs else 1
    table: dict[str, Column] = {"time": np.tile(result.time, repeats)}
    if result.dates is not None:
        table["date"] = np.tile(result.dates, repeats)
    series = {"sizes": shown.sizes, "sizes_by_group": shown.sizes_by_group or {}, "flows": shown.flows}
    table |= {name: values.ravel() for name, values in _flat(series).items()}
    if result.single_runs is None:
        return table | _flat(result.quantiles, "quantiles.")
    own = {"run": np.arange(1, repeats + 1), "infections": result.infections, "extinction_time": result.extinction_time}
    of_run = {name: np.repeat(values, len(result.time)) for name, values in own.items()}
    return {"run": of_run["run"], **table, **of_run}


@columns.register
def _by_observation(result: Fit) -> dict[str, Column]:
    """The columns of the data one below the other, since each has its own times."""
    series = list(result.series.values())
    table: dict[str, Column] = {"column": [name for name, each in result.series.items() for _ in each.time]}
    table["time"] = np.concatenate([each.time for each in series])
    if dates := [each.dates for each in series if each.dates is not None]:
        table["date"] = np.concatenate(dates)
    return table | {
        key: np.concatenate([getattr(each, key) for each in series]) for key in ("data", "fitted", "low", "high")
    }


@columns.register
def _by_equilibrium(result: Analysis) -> dict[str, Column]:
    """What belongs to the model as a whole is repeated in each row."""
    data = plain(result)
    states = [{"equilibrium": "disease_free", **data["disease_free"]}] if result.disease_free else []
    states += [{"equilibrium": "endemic", **state} for state in data["endemic"]]
    always = "r0", "growth_rate", "doubling_time", "r_initial", "final_size", "outbreak_probability"
    if_any = "generation_time", "r0_by_compartment", "final_size_by_group", "period", "type_reproduction_numbers"
    shared = {key: data[key] for key in always} | {key: data[key] for key in if_any if data[key]}
    shared["outbreak_probability_from_initial"] = result.outbreak_probability_from_initial
    for state in states:
        state.pop("roots", None)
        if not state["sizes_by_group"]:
            del state["sizes_by_group"]
        if state["equilibrium"] == "endemic":
            state["equilibrium"] = "frozen_endemic" if result.period else "endemic"
            for key in ("oscillation", "fast_disease"):
                state[key] = state[key] or {"growth_rate": None, "period": None}
    return _from_rows([_flat(state | shared) for state in states or [{"equilibrium": None}]])


@columns.register
def _by_exit(result: Check) -> dict[str, Column]:
    """A compartment without exits has one row too. With groups, each has its own rows."""
    rows = []
    for group, compartments in plain(result.compartments_by_group or {"": result.compartments}).items():
        where = {"group": group} if group else {}
        for name, compartment in compartments.items():
            exits = compartment.pop("exits") or [{}]
            rows += [{**where, "compartment": name, **compartment, **way_out} for way_out in exits]
    return _from_rows(rows)


@columns.register
def _by_threshold(result: Thresholds) -> dict[str, Column]:
    """A search that failed has a row even without a threshold, so that its table is not that of "none found"."""
    if len(result.vary) == 1:
        (name,) = result.vary
        keys = ["parameter", "kind", "value", "infected", "period", "criticality"]
        rows = [{"parameter": name, **point} for point in plain(result.points)]
    else:
        keys = ["curve", "kind", *(f"values.{name}" for name in result.vary), "period"]
        rows = [
            row | {"curve": index, "kind": curve["kind"]}
            for index, curve in enumerate(plain(result.curves), 1)
            for row in _unzipped(_flat({key: curve[key] for key in ("values", "period") if curve[key]}))
        ]
    rows = rows or ([] if result.complete else [{}])
    return {**{key: [row.get(key) for row in rows] for key in keys}, "complete": [result.complete] * len(rows)}


@columns.register
def _by_cycle(result: Cycles) -> dict[str, Column]:
    """The points of the branches if a parameter was varied, else the orbits. What has none still has one row."""
    rows = []
    if result.branches is None:
        for index, cycle in enumerate(plain(result.cycles), 1):
            shared = {"cycle": index} | {key: cycle[key] for key in ("period", "stable", "from_initial_state")}
            series = {key: cycle[key] for key in ("time", "sizes", "sizes_by_group") if cycle[key]}
            rows += [shared | row for row in _unzipped(_flat(series))]
        return _from_rows([{"settles_on": result.settles_on} | row for row in rows or [{"cycle": None}]])
    for index, branch in enumerate(result.branches, 1):
        ends = _flat({"start": plain(branch.start), "end": plain(branch.end)})
        rows += [{"branch": index} | row | ends for row in [*map(_branch_row, branch.points)] or [{}]]
    return _from_rows([{"parameter": result.parameter} | row for row in rows or [{"branch": None}]])


@columns.register
def _by_scenario(result: Comparison) -> dict[str, Column]:
    rows = [
        {"scenario": name, "exponential": exponential} | _flat(outcome)
        for exponential, table in ((False, result.scenarios), (True, result.exponential or {}))
        for name, outcome in plain(table).items()
    ]
    nested = ("peak_infected", "peaks", "person_time", "infections_by_group")
    return {key: column for key, column in _from_rows(rows).items() if key not in nested}


@columns.register
def _by_point(result: Sweep) -> dict[str, Column]:
    """The columns stand in one order, whichever rows lack them."""
    keys = ["parameters", "r0", "equilibrium", "stable", "oscillation"]
    if result.until is not None:
        keys += ["r_initial", "infections", "averted", "peak_infected", "peaks", "person_time", "infections_by_group"]
    blank = {"oscillation": {"growth_rate": None, "period": None}, "peak_infected": {"size": None, "time": None}}
    blank |= {"peaks": {}, "person_time": {}, "infections_by_group": {}}
    table: dict[str, Column] = {}
    for key in keys:
        values = (plain(getattr(row, key)) for row in result.rows)
        table |= _from_rows([_flat({key: blank.get(key) if value is None else value}) for value in values])
    table["notes"] = [" ".join(row.notes) or None for row in result.rows]
    return table | {"error": [row.error for row in result.rows]}


@columns.register
def _clean(result: Data) -> dict[str, Column]:
    """Every command reads it back as the same times and values."""
    times = result._times
    column: np.ndarray[Any, Any]
    if result.dates is not None and times.kind != "years":
        name, column = "date", result.dates
    else:
        name, column = f"time ({result.time_unit}s)" if times.unit or times.named_unit else "time", result.time
    values = {own + " (value)" * (same_name(own) == name): _whole(each) for own, each in result.columns.items()}
    return {name: _whole(column), **values}


def _whole(column: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """Counts are written without decimals."""
    is_whole = column.dtype.kind == "f" and (np.abs(column) < 2**53).all() and not (column % 1).any()
    return column.astype(np.int64) if is_whole else column


@columns.register
def _by_period(result: Periodogram) -> dict[str, Column]:
    is_peak = np.isin(result.periods, [peak.period for peak in result.peaks])
    return {"period": result.periods, "power": result.powers, "peak": is_peak}


@columns.register
def _by_family(result: DurationFits) -> dict[str, Column]:
    return _from_rows([_flat(fit) for fit in plain(result.fits)])


def _branch_row(point: BranchPoint) -> dict[str, Any]:
    data = plain(point)
    del data["multipliers"]
    return {"value": point.value, "kind": point.kind, "multiplier": leading_multiplier(point)} | _flat(data)


def _unzipped(series: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(series, values, strict=True)) for values in zip(*series.values(), strict=True)]


def _flat(data: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in data.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_rows(rows: list[dict[str, Any]]) -> dict[str, Column]:
    keys = {key: None for row in rows for key in row}
    return {key: [row.get(key) for row in rows] for key in keys}


def frame(result: Result) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns(result))
