"""An analysis: the verdict first, then the numbers behind it."""

from sojourn._equilibria.results import Analysis, DiseaseFree, Endemic
from sojourn._views.document import Block, Bullets, Paragraph, Table
from sojourn._views.summaries.groups import analysis_by_group
from sojourn._views.summaries.verdict import shown_types, verdict, visible_wave
from sojourn._views.words import MISSING, apart_from, number, span

STABILITY = {True: "stable", False: "unstable", None: "not settled"}
MEAN_REMAINING = "The mean remaining stay is that of someone found in the stage under a constant inflow."


def describe_analysis(analysis: Analysis) -> list[Block]:
    spread, stays, equilibria = spread_table(analysis), stays_table(analysis), equilibria_table(analysis)
    explained: list[Block] = [stays, Paragraph(MEAN_REMAINING)]
    return [
        *map(Paragraph, verdict(analysis)),
        *([spread] if spread.rows else []),
        *(explained if stays.rows else []),
        *([equilibria] if equilibria.rows else []),
        *analysis_by_group(analysis),
        *about_estimates(analysis),
        *theorems(analysis),
    ]


def about_estimates(analysis: Analysis) -> list[Block]:
    estimated = [(state, state.fast_disease) for state in analysis.endemic if state.fast_disease]
    if not estimated:
        return []
    text = "The fast-disease estimates are from Feng & Thieme (2000b), and hold when life is long beside every stage."
    if any(state.stable is (fast.growth_rate > 0) for state, fast in estimated):
        text += " Here they would give the wrong verdict on stability; the one given is from the exact roots."
    return [Paragraph(text)]


def theorems(analysis: Analysis) -> list[Block]:
    leads = {
        False: "Proved for this model:",
        True: "Proved only in the limit of long lives, and so not part of the verdict:",
    }
    groups = {
        lead: [f"{each.conclusion} [{each.paper}, {each.name}]" for each in analysis.theorems if each.asymptotic == key]
        for key, lead in leads.items()
    }
    return [Bullets(items, lead) for lead, items in groups.items() if items]


def spread_table(analysis: Analysis) -> Table:
    unit = analysis.time_unit
    frozen = " (frozen)" if analysis.period else ""
    where = ", if disease-free" if analysis._scope.starts_far else ""
    step = ", per step" if analysis._scope.crosses_hosts else ""
    rows = []
    if analysis.r0 is not None:
        rows.append(("R0 with seasons" if analysis.period else "R0", apart_from(1, analysis.r0, 4)))
    if len(parts := analysis.r0_by_compartment or {}) > 1:
        rows += [(f"... from cases in {name}", number(part, 4)) for name, part in parts.items()]
    for name, own in shown_types(analysis).items():
        rows.append((f"type reproduction number of {name}", MISSING if own is None else apart_from(1, own, 4)))
    if analysis.r_initial is not None:
        rows.append((f"reproduction number at the start{frozen}", apart_from(1, analysis.r_initial, 4)))
    if analysis.growth_rate is not None:
        rows.append((f"growth rate of a small outbreak{where}", f"{number(analysis.growth_rate)} per {unit}"))
    if (generation := analysis.generation_time) and generation.mean is not None:
        spread = "" if generation.sd is None else f" (sd {span(generation.sd, unit, like=generation.mean)})"
        rows.append((f"mean generation time{step}{frozen}", span(generation.mean, unit) + spread))
    return Table(rows, "<<")


def stays_table(analysis: Analysis) -> Table:
    rows = [
        (name, *(span(time, analysis.time_unit, like=stay.mean) for time in (stay.mean, stay.sd, stay.mean_remaining)))
        for name, stay in analysis.stages.items()
        if stay.mean is not None and (stay.sd is not None or not analysis.stages_by_group)
    ]
    return Table(rows, "<>>>", header=("stay in", "mean", "sd", "mean remaining"))


def endemic_names(analysis: Analysis) -> list[str]:
    count = len(analysis.endemic)
    name = "frozen endemic" if analysis.period else "endemic"
    return [name] if count == 1 else [f"{name} {i + 1}" for i in range(count)]


def equilibria_table(analysis: Analysis) -> Table:
    free = "disease-free, mean" if analysis.period else "disease-free"
    if not analysis._scope.has_infections:
        free = "steady state" if analysis._scope.frozen_at is None else "frozen steady state"
    states: dict[str, DiseaseFree | Endemic] = {free: analysis.disease_free} if analysis.disease_free else {}
    states |= zip(endemic_names(analysis), analysis.endemic, strict=True)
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
        column["mean age of cases"] = span(state.mean_age_of_cases, unit)
        wave, fast = visible_wave(state), state.fast_disease
        # An estimate is never shown without the exact value, however quickly that wave dies.
        wave = state.oscillation if fast else wave
        column["period of small waves"] = span(wave.period if wave else None, unit)
        column["... fast-disease estimate of the period"] = span(fast.period if fast else None, unit)
        column[f"their growth rate per {unit}"] = number(wave.growth_rate if wave else None)
        column["... fast-disease estimate of the rate"] = number(fast.growth_rate if fast else None)
    return column
