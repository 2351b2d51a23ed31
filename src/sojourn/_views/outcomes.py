"""What the stable equilibria mean for a disease."""

import enum

from sojourn._bifurcation.threshold_results import Outcome


class Prospect(enum.Enum):
    """The value is the name in a legend."""

    DIES_OUT = "a few cases die out"
    STEADY = "steady endemic level"
    EITHER = "dies out or persists"
    RESTLESS = "no stable equilibrium"
    SPREADS = "a few cases spread"
    UNKNOWN = "not settled"


def prospect(outcome: Outcome) -> Prospect:
    free, endemic = outcome.disease_free_stable, outcome.endemic_stable or ()
    if any(endemic):
        return Prospect.EITHER if free else Prospect.STEADY
    if free is None or None in endemic:
        return Prospect.UNKNOWN
    if free:
        return Prospect.DIES_OUT
    return Prospect.RESTLESS if endemic else Prospect.SPREADS


def in_words(outcome: Outcome) -> str:
    """A clause that claims nothing about large disturbances."""
    endemic = _endemic(outcome.endemic_stable)
    match prospect(outcome):
        case Prospect.STEADY:
            return f"the disease can persist at a steady level ({endemic})"
        case Prospect.EITHER:
            return f"a few cases die out, but a disease that is established can persist ({endemic})"
        case Prospect.RESTLESS:
            return f"the disease neither dies out nor settles at a steady level ({endemic})"
    free = {
        True: "a few cases die out",
        False: "a few cases spread",
        None: "whether a few cases spread is not settled",
    }[outcome.disease_free_stable]
    return f"{free} ({endemic})" if endemic else free


def _endemic(states: tuple[bool | None, ...] | None) -> str:
    if states is None:
        return ""
    if not states:
        return "no endemic state was found"
    if len(states) == 1:
        return "the endemic state is " + {True: "stable", False: "unstable", None: "of unknown stability"}[states[0]]
    names = ((True, "stable"), (False, "unstable"), (None, "of unknown stability"))
    return "endemic states: " + ", ".join(f"{states.count(key)} {name}" for key, name in names if key in states)
