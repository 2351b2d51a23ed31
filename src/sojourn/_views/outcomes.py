"""What the stable equilibria mean for a disease."""

import enum

from sojourn._bifurcation.threshold_results import Outcome, Subject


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


_FREE: dict[Subject, dict[bool | None, str]] = {
    "few cases": {
        True: "a few cases die out",
        False: "a few cases spread",
        None: "whether a few cases spread is not settled",
    },
    "disease-free state": {
        True: "the disease-free state is stable",
        False: "the disease-free state is unstable",
        None: "no disease-free state is known to be stable",
    },
    "steady state": {
        True: "the steady state is stable",
        False: "the steady state is unstable",
        None: "no steady state is known to be stable",
    },
}


def in_words(outcome: Outcome, subject: Subject) -> str:
    """A clause that claims nothing about large disturbances."""
    free = _FREE[subject][outcome.disease_free_stable]
    endemic = "" if subject == "steady state" else _endemic(outcome.endemic_stable)
    match prospect(outcome):
        case Prospect.STEADY:
            return f"the disease can persist at a steady level ({endemic})"
        case Prospect.EITHER:
            return f"{free}, but a disease that is established can persist ({endemic})"
        case Prospect.RESTLESS:
            return f"the disease neither dies out nor settles at a steady level ({endemic})"
    return f"{free} ({endemic})" if endemic else free


def legend_for(kind: Prospect, subject: Subject) -> str:
    if subject == "few cases" or kind not in (Prospect.DIES_OUT, Prospect.SPREADS):
        return kind.value
    return f"{'stable' if kind is Prospect.DIES_OUT else 'unstable'} {subject}"


def _endemic(states: tuple[bool | None, ...] | None) -> str:
    if states is None:
        return ""
    if not states:
        return "no endemic state was found"
    if len(states) == 1:
        return "the endemic state is " + {True: "stable", False: "unstable", None: "of unknown stability"}[states[0]]
    names = ((True, "stable"), (False, "unstable"), (None, "of unknown stability"))
    return "endemic states: " + ", ".join(f"{states.count(key)} {name}" for key, name in names if key in states)
