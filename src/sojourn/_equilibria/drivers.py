"""The few quantities through which the state acts on itself: hazards that change, and births."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sojourn._equilibria.proportional import as_products
from sojourn._model.derivative import gradient
from sojourn._model.formula import Formula, evaluate, ordered
from sojourn._model.jacobian import Jacobian
from sojourn._model.network import Network
from sojourn.durations._table import Array

SLIVERS = (1e-40, 1e-80)
"""Shares of the population that stand for an empty compartment, to take a limit from the side where people are."""
SAME_LIMIT = 1e-9
"""Values at the two slivers that agree this far have a finite limit."""
FEW_GROUPS = 8
"""Up to this many, a formula for each slope costs less than the chain rule in numbers."""
JUMPING = frozenset({"less", "at_most", "equal", "floor", "mod"})


class Drivers:
    """One formula for each set of proportional hazards that depend on the state, and last the births if they do."""

    def __init__(self, network: Network) -> None:
        changing = {
            index: flow.hazard for index, flow in enumerate(network.flows) if flow.hazard and flow.hazard.uses_state
        }
        self.formulas: list[Formula] = []
        self.of_flow: dict[int, tuple[int, float]] = {}
        """For each flow with such a hazard, unless it is always 0: its driver, and the factor on that."""
        firsts: dict[object, tuple[int, float]] = {}
        for (index, hazard), product in zip(changing.items(), as_products(list(changing.values())), strict=True):
            if product.coefficient:
                key = product.powers, product.coefficient > 0
                if key not in firsts:
                    firsts[key] = len(self.formulas), product.coefficient
                    self.formulas.append(hazard)
                self.of_flow[index] = firsts[key][0], product.coefficient / firsts[key][1]
        births = [each for each in dict.fromkeys(network.births_by_group or [network.births]) if each.uses_state]
        self.births = list(range(len(self.formulas), len(self.formulas) + len(births)))
        """The drivers that are births: of all, or of single groups."""
        self.formulas += births
        self.infects = np.zeros(len(self.formulas), dtype=bool)
        """Which drivers are forces of infection."""
        self.infects[[driver for index, (driver, _) in self.of_flow.items() if network.flows[index].infection]] = True
        self._size, self._has_many_groups = network.size or 1.0, len(network.groups) > FEW_GROUPS

    def __len__(self) -> int:
        return len(self.formulas)

    def values(self, readings: Array) -> Array:
        """Indexed by driver and state, for readings indexed by reading and state."""
        values = stacked(self.formulas, readings)
        if not np.isfinite(values).all():
            # A hazard such as `min(I, beds) / I` means its limit where `I` is 0.
            nearby = stacked(self.formulas, np.where(readings == 0, SLIVERS[-1] * self._size, readings))
            values = np.where(np.isfinite(values), values, nearby)
        return values

    def slopes(self, readings: Array) -> Array:
        """The derivative of each driver by each reading, at one state. At a size of 0 it is one-sided, maybe `inf`."""
        nearby = np.where(readings[:, None] == 0, np.multiply(SLIVERS, self._size), readings[:, None])
        if self._has_many_groups:
            both = [self._jacobian.at(each) for each in nearby.T]
            where = np.nonzero((both[0] != 0) | (both[1] != 0))
            near, nearer = (each[where] for each in both)
        else:
            places, formulas = self._gradients
            where = tuple(np.array(places, dtype=int).reshape(-1, 2).T)
            near, nearer = stacked(formulas, nearby).T
        with np.errstate(all="ignore"):
            is_settled = np.isclose(near, nearer, rtol=SAME_LIMIT, atol=0)
            limit = np.where(np.abs(nearer) < np.abs(near), 0.0, nearer * np.inf)
            if not is_settled.all():
                # The slope of `I + I^1.02` is still on its way at any sliver, and arrives only at 0 itself.
                at_zero = (
                    self._jacobian.at(readings)[where]
                    if self._has_many_groups
                    else stacked(self._gradients[1], readings[:, None])[:, 0]
                )
                limit = np.where(np.isfinite(at_zero) & ((at_zero - nearer) * (nearer - near) > 0), at_zero, limit)
            # A slope that is 0 may come out as rounding among terms of the slivers' size, which need not shrink.
            limit = np.where(np.abs(nearer) * self._size < SLIVERS[0] ** 0.5, 0.0, limit)
            limit = np.where(is_settled, nearer, limit)
        slopes = np.zeros((len(self), len(readings)))
        slopes[where] = limit
        return slopes

    def jumps(self, driver: int) -> bool:
        """Whether the driver may jump as the state changes."""
        return self.formulas[driver] in self._jumping

    @cached_property
    def _jumping(self) -> set[Formula]:
        found: set[Formula] = set()
        for node in ordered(self.formulas):
            if node.uses_state and (node.operator in JUMPING or not found.isdisjoint(node.operands)):
                found.add(node)
        return found

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.formulas)

    @cached_property
    def _gradients(self) -> tuple[list[tuple[int, int]], list[Formula]]:
        found = {
            (driver, reading): slope
            for driver, formula in enumerate(self.formulas)
            for reading, slope in gradient(formula).items()
        }
        return list(found), list(found.values())


def stacked(formulas: Sequence[Formula], readings: Array) -> Array:
    """By formula and state, with a constant repeated for each state."""
    values = np.empty((len(formulas), readings.shape[1]))
    for row, value in zip(values, evaluate(formulas, readings=readings), strict=True):
        row[:] = value
    return values
