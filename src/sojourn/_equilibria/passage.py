"""What people do on their way through some compartments while every hazard stays as it is."""

import math

import numpy as np

from sojourn._equilibria.graph import Mask
from sojourn._equilibria.system import System
from sojourn.durations._table import Array


class Passage:
    """Follows people within the compartments `inside` until they leave those, or are infected anew.

    `gains`, indexed by row and reading, says what a person adds to each row per unit of time. Matrices have one
    column for each compartment inside, and refer to someone who enters it.
    """

    def __init__(self, system: System, values: Array, inside: Mask, gains: Array) -> None:
        if system.unsettled:
            system = system.held_at(values)
        self.compartments = np.flatnonzero(inside)
        place = np.cumsum(inside) - 1
        self._boxes = [box for box in system.boxes if inside[box.compartment] and inside[box.entry]]
        self._hazards = [float(box.hazard(values)) for box in self._boxes]
        offsets = np.cumsum([0, *(box.transforms.columns for box in self._boxes)])
        self._weights = np.zeros((len(self.compartments) + len(gains), offsets[-1]))
        self._shares = np.zeros((offsets[-1], len(self.compartments)))
        for box, offset in zip(self._boxes, offsets, strict=False):
            self._shares[offset : offset + box.transforms.columns, place[box.entry]] = box.share
            self._weights[len(self.compartments) :, offset : offset + len(box.readings)] = gains[:, box.readings]
            for outlet in box.outlets:
                if inside[outlet.target] and not (outlet.keeps_age or system.network.flows[outlet.flow].infection):
                    self._weights[place[outlet.target], offset + outlet.column] += outlet.scale(values)
        self._used = self._weights.any(axis=0)

    def at(self, rate: float) -> tuple[Array, Array]:
        """The shares who move on to each compartment, and the gains on the way, both discounted at `rate`."""
        columns = [box.transforms.at(h + rate)[0].real for box, h in zip(self._boxes, self._hazards, strict=True)]
        return self._matrices(np.concatenate(columns))

    def by_compartment(self, worth: Array, entering: Array) -> Array:
        """The gains, each row at its `worth`, that those `entering` each compartment make while they are in each."""
        columns = np.concatenate(
            [box.transforms.at(h)[0].real for box, h in zip(self._boxes, self._hazards, strict=True)]
        )
        weights = worth @ self._weights[len(self.compartments) :]
        gains = weights * np.where(self._used, columns, 0.0) * (self._shares @ entering)
        owners = np.repeat([box.compartment for box in self._boxes], [box.transforms.columns for box in self._boxes])
        return np.bincount(owners, gains)[self.compartments].astype(float)

    def series(self, order: int) -> list[Array]:
        """For `k` up to `order`, the gains along the whole way, each weighted by `time since entry ^ k / k!`."""
        moments = np.hstack(
            [box.transforms.moments(h, order) for box, h in zip(self._boxes, self._hazards, strict=True)]
        )
        terms = [self._matrices(moments[k] / math.factorial(k)) for k in range(order + 1)]
        visits = np.linalg.inv(np.eye(len(self.compartments)) - terms[0][0])
        totals: list[Array] = []
        with np.errstate(invalid="ignore"):
            for k, (_, gains) in enumerate(terms):
                totals.append((gains + sum(totals[j] @ terms[k - j][0] for j in range(k))) @ visits)
        return totals

    @property
    def abscissa(self) -> float:
        """The least rate at which `at` is right: the integrals converge, and do not depend on the cut of a tail."""
        limits = []
        for box, hazard in zip(self._boxes, self._hazards, strict=True):
            own = box.transforms.limits(deep=True)
            own[box.transforms.unweighted] = np.maximum(own[box.transforms.unweighted], box.transforms.singularity)
            limits.append(own - hazard)
        return float(np.concatenate(limits)[self._used].max())

    def _matrices(self, columns: Array) -> tuple[Array, Array]:
        with np.errstate(invalid="ignore"):
            both = (self._weights * np.where(self._used, columns, 0.0)) @ self._shares
        return both[: len(self.compartments)], both[len(self.compartments) :]
