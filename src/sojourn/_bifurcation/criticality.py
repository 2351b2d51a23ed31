"""Whether the cycles born at a Hopf point are small and gentle, or the equilibrium gives way at once."""

from typing import Literal

from sojourn._bifurcation.axis import Axis
from sojourn._bifurcation.orbits.families import by_parameter
from sojourn._bifurcation.orbits.newton import FINE
from sojourn._bifurcation.orbits.small import at_rest, small_orbit
from sojourn._equilibria.steady import State
from sojourn._errors import SolverError
from sojourn._model.model import Model

DEPTHS = (0.2, 0.1, 0.05, 0.025, 0.0125)
"""Of the orbits that are tried, in the logarithm of the number infected."""
SQUARE_LAW = 2.8, 5.7
"""Halving a small orbit brings it four times nearer to the Hopf point. Only then does its side tell anything."""


def criticality(
    model: Model, axis: Axis, value: float, period: float, state: State, *, unstable_above: bool
) -> Literal["supercritical", "subcritical"] | None:
    """Supercritical if the small orbits lie where the crossing pair of roots is unstable; `None` if it is too close
    to tell. `state` is the equilibrium at the Hopf point.
    """
    family, place, larger = by_parameter(model, axis), axis.place(value), None
    try:
        rest = at_rest(family, place, state, period, FINE)
    except SolverError:
        return None
    for depth in DEPTHS:
        try:
            distance = small_orbit(family, rest, depth, FINE).place - place
        except SolverError:
            larger = None
            continue
        if larger and distance and SQUARE_LAW[0] < larger / distance < SQUARE_LAW[1]:
            return "supercritical" if (distance > 0) == unstable_above else "subcritical"
        larger = distance
    return None
