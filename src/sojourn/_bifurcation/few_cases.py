"""What must be said beside a bare R0, or the stability of the disease-free state, in a table of many models."""

from sojourn._equilibria.results import DiseaseFree
from sojourn._equilibria.spectrum.stability import resists_invasion
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.spread.linearity import is_linear
from sojourn._equilibria.spread.outbreak import initial_spread
from sojourn._equilibria.spread.type_numbers import crosses_hosts
from sojourn._equilibria.system import System

NOT_LINEAR = (
    "Transmission is not in proportion to the cases, even when they are few. So neither R0 nor the stability of the "
    "disease-free state decides whether whole cases spread: try `simulate --runs`."
)
FAR_START = (
    "The disease-free state is stable, but the model does not start there: the reproduction number at the start is "
    "above 1, so a few cases can spread at first. `simulate` shows how far."
)
PER_STEP = (
    "R0 counts each step from one kind of host, or reservoir, to another as a generation. `analyze` also gives the "
    "number for a whole round, which for hosts and vectors is its square."
)


def about_r0(system: System, free: DiseaseFree | None, generations: Generations | None) -> list[str]:
    """`generations` are those at the disease-free state."""
    if free is None or generations is None:
        return []
    doubt = doubt_about_few_cases(system, is_stable=True) if free.stable else None
    return [*filter(None, [doubt]), *[PER_STEP] * crosses_hosts(system, generations)]


def doubt_about_few_cases(system: System, *, is_stable: bool) -> str | None:
    """A note, if there is a doubt. `is_stable` is of the disease-free state."""
    if (spread := initial_spread(system)) is None:
        return None
    if not is_linear(system, spread):
        return NOT_LINEAR
    return FAR_START if is_stable and resists_invasion(spread.number) is False else None
