"""The equations that a perturbation `exp(λ t)` of an equilibrium obeys, reduced to those that feed back.

The unknowns are the inflow of each stage, or its size if it is memoryless, and the drivers. For a column `T` of a
stage with inflow `B` and changing hazard `h`, the perturbation is `δB T(h + λ) - B δh (T(h) - T(h + λ)) / λ`.
A carried stage has no unknown of its own: it counts as part of the stage in which the age began. If a hazard
on the way to it changes, its terms are the columns of a `Response`.
"""

from typing import NamedTuple

import numpy as np

from sojourn._equilibria.graph import Indices, Mask, connected, on_one_loop
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import Box, System
from sojourn.durations._table import Array

ROUNDING = 1e-13
"""Rates of loss that agree this far are one rate."""


class Term(NamedTuple):
    """A column of a stage's transforms at `h + λ`, or its divided difference."""

    box: int
    column: int
    difference: bool


class Entry(NamedTuple):
    """What one unknown, times one term or times 1, adds to every equation."""

    unknown: int
    term: Term | None
    effect: Array
    box: int = -1
    people: float = 0.0
    """What it adds to the size of `box`."""


class Conserved(NamedTuple):
    """Stages whose total obeys `N' = constant - rate N`, whatever happens within them."""

    boxes: Indices
    rate: float


class Linearised(NamedTuple):
    """`(own + λ memoryless) x = Σ entries`, for the unknowns in `kept`."""

    kept: Mask
    own: Array
    memoryless: Mask
    entries: list[Entry]
    conserved: list[Conserved]


def linearise(system: System, state: State, slopes: Array) -> Linearised:
    """`slopes` are those of the drivers at the equilibrium."""
    boxes = system.boxes
    size = len(boxes) + len(system.drivers)
    slopes = slopes.copy()
    # A conserved total has no perturbation. Taking it out of the drivers shows what acted only through it.
    everything = np.concatenate([np.ones(len(boxes), dtype=bool), slopes.any(axis=1)])
    for part in _conserved(system, state, slopes, everything):
        compartments = np.unique([box.compartment for index in part.boxes for box in _joined(system, index)])
        slopes[:, compartments] -= _commonest(slopes[:, compartments])[:, None]
    entries = _entries(system, state, slopes)
    acts = np.zeros((size, size), dtype=bool)
    for entry in entries:
        acts[:, entry.unknown] |= entry.effect != 0
    # The determinant is the product of those of the loops; what lies on none has no root to add.
    loops = on_one_loop(acts)
    kept = loops.diagonal()
    entries = [
        entry._replace(
            effect=np.where(loops[entry.unknown], entry.effect, 0.0),
            people=entry.people * (entry.box >= 0 and loops[entry.unknown, entry.box]),
        )
        for entry in entries
        if kept[entry.unknown]
    ]
    blocks = [loops[index] for index in np.flatnonzero(kept) if loops[index].argmax() == index]
    memoryless, own = np.zeros(size, dtype=bool), np.ones(size)
    for index, box in enumerate(boxes):
        if box.is_memoryless:
            memoryless[index], own[index] = True, box.transforms.decay + box.hazard(state.values)
    conserved = [part for block in blocks for part in _conserved(system, state, slopes, block)]
    return Linearised(kept, own, memoryless, [each for each in entries if each.people or each.effect.any()], conserved)


def _joined(system: System, index: int) -> list[Box]:
    """A box, and those that are carried on from it."""
    end = index + 1
    while end < len(system.boxes) and system.boxes[end].transforms.is_carried:
        end += 1
    return list(system.boxes[index:end])


def _commonest(rows: Array) -> Array:
    """The commonest finite value in each row. Of equally common ones it is 0, or else the least."""
    values = np.sort(rows, axis=1)
    counts = sum((values == column[:, None] for column in values.T), 0.5 * (values == 0)) * np.isfinite(values)
    chosen = values[np.arange(len(values)), counts.argmax(axis=1)]
    return np.where(np.isfinite(chosen), chosen, 0.0)


def _entries(system: System, state: State, slopes: Array) -> list[Entry]:
    boxes, births = system.boxes, system.drivers.births
    size = len(boxes) + len(slopes)
    entering = np.zeros((system.count, size))
    for index, box in enumerate(boxes):
        entering[box.compartment, index] = 0.0 if box.transforms.is_carried else box.share
    # A driver is measured in people per unit of time, like the other unknowns.
    of_reading = np.hstack([np.zeros((len(system.owners), len(boxes))), slopes.T * system.size])
    if births:
        of_reading[:, np.add(births, len(boxes))] = 0.0
        of_reading += slopes[births].T @ (system.born_by.T @ entering)
    entries, first = [], 0
    for index, box in enumerate(boxes):
        first = first if box.transforms.is_carried else index
        effects = np.zeros((box.transforms.columns, size))
        effects[: len(box.readings)] = of_reading[list(box.readings)]
        for outlet in box.outlets:
            if not outlet.keeps_age:
                effects[outlet.column] += outlet.scale(state.values) * entering[outlet.target]
        present = state.stage_sizes[index] / system.size
        driven = [(len(boxes) + each.driver, each) for each in box.outlets if each.driver is not None and present]
        entries += [
            Entry(driver, None, each.factor * present * entering[each.target])
            for driver, each in driven
            if not each.keeps_age
        ]
        if box.way:
            inflow = box.share * state.inflows[box.entry] / system.size
            sources = [(first, 1.0), *((len(boxes) + int(driver), inflow) for driver in box.way.drivers if inflow)]
            for place, (unknown, factor) in enumerate(sources):
                for column, effect in enumerate(effects):
                    term = Term(index, place * len(effects) + column, False)
                    entries.append(Entry(unknown, term, factor * effect, first, factor * (column == 0)))
            continue
        if box.is_memoryless:
            entries.append(Entry(index, None, effects[0], index, 1.0))
            entries += [
                Entry(driver, None, -each.factor * present * (np.arange(size) == index)) for driver, each in driven
            ]
            continue
        inflow = box.share * state.inflows[box.compartment] / system.size
        for column, effect in enumerate(effects):
            entries.append(Entry(first, Term(index, column, False), effect, first, float(column == 0)))
            for driver, each in driven if inflow else ():
                loss = -each.factor * inflow
                entries.append(Entry(driver, Term(index, column, True), loss * effect, index, loss * (column == 0)))
    return entries


def _conserved(system: System, state: State, slopes: Array, block: Mask) -> list[Conserved]:
    """The conserved sets among the living stages of a block of unknowns."""
    members = [index for index, box in enumerate(system.boxes) if block[index] and system.living[box.compartment]]
    members = [index for index in members if not system.boxes[index].transforms.is_carried]
    compartments = np.array([system.boxes[index].compartment for index in members], dtype=int)
    births = slopes[system.drivers.births]
    arrows = np.zeros((len(members), len(members)), dtype=bool)
    # What the hosts shed into a reservoir feeds it, and leaves their own total as it is.
    is_shed = bool(len(births)) and system.infected.is_shed
    for into, own in () if is_shed else zip(system.born_by.T, births, strict=True):
        arrows[np.ix_(into[compartments] > 0, np.isin(compartments, system.owners[own != 0]))] = True
    varying = block[len(system.boxes) :]
    for place, index in enumerate(members):
        for outlet in (outlet for box in _joined(system, index) for outlet in box.outlets):
            varies = outlet.driver is not None and varying[outlet.driver] and state.stage_sizes[index] > 0
            if varies or outlet.scale(state.values) > 0:
                arrows[compartments == outlet.target, place] = True
    # A stage outside the block, though its inflow stays as it is, still sends more or fewer on when a driver moves.
    fed = is_shed & (system.born_into > 0)
    for index, box in enumerate(system.boxes):
        if box.transforms.is_carried or block[index] or not state.stage_sizes[index] > 0:
            continue
        joined = _joined(system, index)
        outlets = [outlet for each in joined for outlet in each.outlets]
        if any(outlet.driver is not None and varying[outlet.driver] for outlet in outlets):
            fed[[outlet.target for outlet in outlets if not outlet.keeps_age]] = True
            fed |= system.born_by @ births[:, [index for each in joined for index in each.readings]].any(axis=1) > 0
    found = []
    for part in connected(arrows):
        if fed[compartments[part]].any():
            continue
        boxes = np.array(members)[part]
        shares = np.bincount(compartments[part], [system.boxes[index].share for index in boxes], system.count).astype(
            float
        )
        born = shares @ system.born_by @ births
        within = [(index, box) for index in boxes for box in _joined(system, index)]
        losses = [_loss(box, shares, state.values, varying & (state.stage_sizes[index] > 0)) for index, box in within]
        rates = losses - born[[box.compartment for _, box in within]]
        if np.ptp(rates) <= ROUNDING * np.max(losses) and not born[system.count :].any():
            found.append(Conserved(boxes, float(rates[0])))
    return found


def _loss(box: Box, staying: Array, values: Array, varying: Mask) -> float:
    """The hazard of leaving for good, given the share who stay on entering each compartment; NaN if not constant."""
    loss = box.mortality
    for outlet in box.outlets:
        if not outlet.keeps_age and (leaving := 1 - staying[outlet.target]) > ROUNDING:
            if outlet.column or (outlet.driver is not None and varying[outlet.driver]):
                return np.nan
            loss += leaving * float(outlet.scale(values))
    return loss
