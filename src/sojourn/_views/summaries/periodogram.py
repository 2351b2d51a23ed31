"""The periods in a column of data."""

from sojourn._fitting.periods.results import FEWEST_CYCLES, Periodogram
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.words import number, percent, span

HARMONICS = {2: "half", 3: "a third"}
SLOW = "such as a trend, a single outbreak or a part of a longer cycle"


def describe_periodogram(result: Periodogram) -> list[Block]:
    scope = f"{result.observations:,} values of {result.column} over {span(result.span, 'day')}"
    blocks: list[Block] = [Paragraph(_verdict(result, scope))]
    if result.peaks:
        rows = [
            [span(peak.period, "day"), number(peak.period, 4), f"{peak.power:.3f}", _remark(result, rank)]
            for rank, peak in enumerate(result.peaks)
        ]
        blocks.append(Table(rows, "<>><", ["period", "in days", "power", ""]))
    return blocks


def _verdict(result: Periodogram, scope: str) -> str:
    slow = result.powers[result.periods > result.span / FEWEST_CYCLES].max(initial=0)
    if not result.peaks or result.peaks[0].power < result.noise_level:
        if slow <= result.noise_level:
            return f"No period stands out from noise in the {scope}."
        return f"The {scope} show a change too slow to be seen twice, {SLOW}. No shorter period stands out from noise."
    best = result.peaks[0]
    found = f"{span(best.period, 'day')}, and explains {percent(best.power)} of the variance"
    if slow > best.power:
        return (
            f"The {scope} mostly show a change too slow to be seen twice, {SLOW}. "
            f"The strongest shorter period is {found}. It may be only a part of that change."
        )
    return f"The strongest period in the {scope} is {found}."


def _remark(result: Periodogram, rank: int) -> str:
    peak = result.peaks[rank]
    if peak.power < result.noise_level:
        return "could be noise"
    for other in result.peaks[:rank]:
        for multiple in HARMONICS:
            # Frequencies are told apart to about half the width of a peak.
            if abs(1 / peak.period - multiple / other.period) * result.span < 0.5:
                return f"{HARMONICS[multiple]} of {span(other.period, 'day')}: perhaps its harmonic"
    return ""
