"""An analysis: the verdict first, then the numbers behind it."""

from sojourn._equilibria.results import Analysis, DiseaseFree, Endemic
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.summaries.verdict import verdict, visible_wave
from sojourn._views.words import MISSING, apart_from, number, span

STABILITY = {True: "stable", False: "unstable", None: "not settled"}


def describe_analysis(analysis: Analysis) -> list[Block]:
    tables = (_spread(analysis), _stays(analysis), _equilibria(analysis))
    return [*map(Paragraph, verdict(analysis)), *(table for table in tables if table.rows)]


def _spread(analysis: Analysis) -> Table:
    unit = analysis.time_unit
    rows = []
    if analysis.r0 is not None:
        rows.append(("R0", apart_from(1, analysis.r0, 4)))
    if len(parts := analysis.r0_by_compartment or {}) > 1:
        rows += [(f"... from cases in {name}", number(part, 4)) for name, part in parts.items()]
    if analysis.r_initial is not None:
        rows.append(("reproduction number at the start", apart_from(1, analysis.r_initial, 4)))
    if analysis.growth_rate is not None:
        rows.append(("growth rate of a small outbreak", f"{number(analysis.growth_rate)} per {unit}"))
    if (generation := analysis.generation_time) and generation.mean is not None:
        spread = "" if generation.sd is None else f" (sd {span(generation.sd, unit, like=generation.mean)})"
        rows.append(("mean generation time", span(generation.mean, unit) + spread))
    return Table(rows, "<<")


def _stays(analysis: Analysis) -> Table:
    rows = [
        (name, *(span(time, analysis.time_unit, like=stay.mean) for time in (stay.mean, stay.sd, stay.mean_remaining)))
        for name, stay in analysis.stages.items()
        if stay.mean is not None
    ]
    return Table(rows, "<>>>", header=("stay in", "mean", "sd", "mean remaining"))


def _endemic_names(analysis: Analysis) -> list[str]:
    count = len(analysis.endemic)
    return ["endemic"] if count == 1 else [f"endemic {i + 1}" for i in range(count)]


def _equilibria(analysis: Analysis) -> Table:
    states: dict[str, DiseaseFree | Endemic] = {"disease-free": analysis.disease_free} if analysis.disease_free else {}
    states |= zip(_endemic_names(analysis), analysis.endemic, strict=True)
    columns = [_column(state, analysis.time_unit) for state in states.values()]
    labels = {label: None for column in reversed(columns) for label in column}
    rows = [(label, *(column.get(label, MISSING) for column in columns)) for label in labels]
    filled = [row for row in rows if set(row[1:]) != {MISSING}]
    return Table(filled, "<" + ">" * len(states), header=("equilibrium", *states))


def _column(state: DiseaseFree | Endemic, unit: str) -> dict[str, str]:
    column = {f"people in {name}": number(size, 4) for name, size in state.sizes.items()}
    column["stability"] = STABILITY[state.stable]
    if isinstance(state, Endemic):
        column["unstable roots"] = number(state.unstable_roots)
        column[f"infections per {unit}"] = number(state.incidence, 4)
        column["mean age at first infection"] = span(state.age_at_infection, unit)
        if wave := visible_wave(state):
            column["period of small waves"] = span(wave.period, unit)
            column[f"their growth rate per {unit}"] = number(wave.growth_rate)
    return column
