"""A sweep in words: how its rows divide, and as many of them as can be read."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from sojourn._model.mistakes import clip
from sojourn._studies.sweeps.results import Row, Sweep
from sojourn._views.document import Block, Bullets, Paragraph, Table
from sojourn._views.literal import one_line
from sojourn._views.parameters import DIGITS, Parameter, Units, parameter
from sojourn._views.words import MISSING, apart_from, digits_to_tell_apart, listing, number, span

# A screenful. The files have every row.
MOST_ROWS = 30
MOST_REMARKS = 4
LONGEST_REMARK = 300

FAILED, UNSETTLED = "failed", "not settled"
STATES: dict[tuple[str | None, bool | None], str] = {
    ("disease_free", True): "disease-free, stable",
    ("disease_free", False): "disease-free, unstable",
    ("endemic", True): "endemic, stable",
    ("endemic", False): "endemic, unstable",
}
_CLAUSES = {
    "disease-free, stable": "the disease-free state is stable",
    "disease-free, unstable": "the disease-free state is unstable, and no endemic equilibrium is found",
    "endemic, stable": "the endemic state is stable",
    "endemic, unstable": "the endemic state is unstable",
    UNSETTLED: "stability is not settled",
}
_CLAUSES_WITHOUT_DISEASE = {
    "disease-free, stable": "the steady state is stable",
    "disease-free, unstable": "the steady state is unstable",
    UNSETTLED: "no steady state is known to be stable",
}


def state_of(row: Row) -> str:
    return FAILED if row.error and not row.equilibrium else STATES.get((row.equilibrium, row.stable), UNSETTLED)


def name_of(state: str, sweep: Sweep) -> str:
    """For a model without a disease, only whether its steady state is stable."""
    return state if sweep._has_infections else state.removeprefix("disease-free, ")


def failures(sweep: Sweep) -> str:
    """A warning if some rows have an error, and otherwise nothing."""
    count = sum(row.error is not None for row in sweep.rows)
    return f"{count:,} of the {len(sweep.rows):,} rows failed." if count else ""


def describe_sweep(sweep: Sweep, units: Units) -> list[Block]:
    varied = [parameter(name, units, sweep.time_unit) for name in sweep.vary]
    blocks: list[Block] = [
        Paragraph(_verdict(sweep, varied)),
        *map(Paragraph, filter(None, [_extremes(sweep, varied)])),
    ]
    blocks += _remarks(sweep, varied, failures(sweep), lambda row: [row.error] if row.error else [])
    blocks += _remarks(sweep, varied, "Notes on the rows:", lambda row: row.notes)
    rows, count = sweep.rows, len(sweep.rows)
    if count > MOST_ROWS:
        rows = tuple(rows[round(place * (count - 1) / (MOST_ROWS - 1))] for place in range(MOST_ROWS))
        blocks.append(Paragraph(f"{MOST_ROWS} of the rows, evenly spread; --out FILE.csv writes them all:"))
    return [*blocks, _table(sweep, varied, rows)]


def _verdict(sweep: Sweep, varied: list[Parameter]) -> str:
    ranges = [
        f"{each.between(r.low, r.high)} ({r.count:,} values{', in equal ratios' * r.log})"
        if r.count > 1
        else each.at(r.low)
        for each, r in zip(varied, sweep.vary.values(), strict=True)
    ]
    text = f"The grid has {listing(ranges)}."
    if numbers := [row.r0 for row in sweep.rows if row.r0 is not None]:
        low, high = (apart_from(1, value) for value in (min(numbers), max(numbers)))
        text += f" R0 is {low}." if low == high else f" R0 ranges from {low} to {high}."
    counts = Counter(map(state_of, sweep.rows))
    for state, clause in (_CLAUSES if sweep._has_infections else _CLAUSES_WITHOUT_DISEASE).items():
        if counts[state]:
            text += f" In {_share(counts[state], len(sweep.rows))} {clause}."
    return text


def _share(count: int, total: int) -> str:
    return "every row" if count == total else f"{count:,} row{'s' * (count > 1)}"


def _where(row: Row, varied: list[Parameter]) -> str:
    return ", ".join(each.at(row.parameters[each.name]) for each in varied)


def _extremes(sweep: Sweep, varied: list[Parameter]) -> str:
    if not sweep._has_infections or not (runs := [row for row in sweep.rows if row.infections is not None]):
        return ""
    fewest, most = (pick(runs, key=lambda row: row.infections or 0.0) for pick in (min, max))
    low, high = number(fewest.infections, 4), number(most.infections, 4)
    start = f"In {span(sweep.until, sweep.time_unit)} there are"
    if low == high:
        return f"{start} {low} new infections."
    return f"{start} from {low} new infections ({_where(fewest, varied)}) to {high} ({_where(most, varied)})."


def _remarks(sweep: Sweep, varied: list[Parameter], lead: str, of: Callable[[Row], Iterable[str]]) -> list[Block]:
    """The commonest, each once."""
    rows: dict[str, list[Row]] = {}
    for row in sweep.rows:
        for remark in of(row):
            rows.setdefault(remark, []).append(row)
    items = []
    for remark in sorted(rows, key=lambda remark: -len(rows[remark]))[:MOST_REMARKS]:
        first, *others = rows[remark]
        where = f"At {_where(first, varied)}" + (f" and in {len(others):,} more" if others else "")
        where = "In every row" if len(rows[remark]) == len(sweep.rows) else where
        items.append(f"{where}: {clip(_without_quotation(remark), LONGEST_REMARK)}")
    if len(rows) > MOST_REMARKS:
        items.append(f"{len(rows) - MOST_REMARKS:,} others are in the output of --json or --out.")
    return [Bullets(items, lead)] if items else []


def _without_quotation(message: str) -> str:
    """A message about a model quotes and underlines its line, indented. That makes no sense in running text."""
    return one_line(" ".join(line for line in message.splitlines() if not line.startswith(" ")))


def _table(sweep: Sweep, varied: list[Parameter], rows: Sequence[Row]) -> Table:
    unit, columns = sweep.time_unit, []
    for each in varied:
        values = [row.parameters[each.name] for row in rows]
        digits = digits_to_tell_apart(values, DIGITS)
        columns.append([each.label if each.unit else each.name, *(number(value, digits) for value in values)])
    if not sweep._has_infections:
        states = ["steady state", *(name_of(state_of(row), sweep) for row in rows)]
        header, *cells = zip(*columns, states, strict=True)
        return Table(cells, ">" * len(varied) + "<", header)
    heading = "R0 found" if "R0" in sweep.vary else "R0"
    columns.append([heading, *(MISSING if row.r0 is None else apart_from(1, row.r0) for row in rows)])
    columns.append(["equilibrium", *map(state_of, rows)])
    if any(row.oscillation for row in rows):
        columns.append(["period", *(span(row.oscillation.period if row.oscillation else None, unit) for row in rows)])
    if sweep.until is not None:
        columns.append(["infections", *(FAILED if row.error else number(row.infections, 4) for row in rows)])
        columns.append(["peak", *(number(row.peak_infected.size if row.peak_infected else None) for row in rows)])
    header, *cells = zip(*columns, strict=True)
    return Table(cells, (">" * (len(varied) + 1) + "<").ljust(len(header), ">"), header)
