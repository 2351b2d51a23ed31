"""Laying out a model's stages, flows and formulas as rows for the kernel."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sojourn._model.formula import Formula, apply
from sojourn._model.network import Arrows, Network
from sojourn._solver.layout import COLUMN, EXIT, GUARDED, INSTRUCTION, STAGE, UNKNOWN, System
from sojourn._solver.nodes import ORDER
from sojourn._solver.tape import Tape
from sojourn._stages.infected import reached
from sojourn._stages.stage import Stage
from sojourn.durations._table import Array, Table


@dataclass(frozen=True)
class Wiring:
    system: System
    rows: Array
    """With the constants filled in."""
    guarded: list[str]
    """What each of the system's guarded rows is, in words."""
    strains: tuple[tuple[int, ...], ...]
    """The compartments of each connected set of infected ones."""
    lanes: int
    """How many stages remember ages."""


def in_sweep_order(network: Network, stages: Sequence[Stage]) -> list[Stage]:
    """The stages so that people flow forward as far as loops allow. What flows back has to be guessed."""
    if all(flow.source < flow.target for flow in network.flows):
        return list(stages)
    sources: dict[int, set[int]] = {compartment: set() for compartment in range(len(network.compartments))}
    for flow in network.flows:
        sources[flow.target].add(flow.source)
    while True:
        try:
            order = {each: place for place, each in enumerate(graphlib.TopologicalSorter(sources).static_order())}
        except graphlib.CycleError as error:
            loop = error.args[1]
            first = loop.index(min(loop), 1)
            sources[loop[first]].remove(loop[first - 1])
        else:
            return sorted(stages, key=lambda stage: order[stage.compartment])


@lru_cache(maxsize=16)
def _strains(arrows: Arrows, infected: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    waiting = set(infected)
    links = [(source, target) for source, target, _ in arrows if {source, target} <= waiting]
    links += [(target, source) for source, target in links]
    strains = []
    while waiting:
        strains.append(tuple(sorted(reached([min(waiting)], links))))
        waiting.difference_update(strains[-1])
    return tuple(strains)


def _is_signed(table: Table, column: int) -> bool:
    means = table.coefficients[:, column, 0]
    return bool(means.min() < -1e-12 * means.max())


class _Rows:
    """The rows of a sweep: readings, flows, arrivals, returns, one row for what nobody reads, and then the tape's."""

    def __init__(self, network: Network, stages: Sequence[Stage]) -> None:
        count = len(network.compartments)
        self.network = network
        self.first_flux = count + len(network.weighted)
        self.first_arrivals = self.first_flux + len(network.flows)
        self.place = {stage.compartment: place for place, stage in enumerate(stages)}
        back = sorted({flow.target for flow in network.flows if self.place[flow.target] <= self.place[flow.source]})
        self.returns = {target: row for row, target in enumerate(back, self.first_arrivals + count)}
        self.unread = self.first_arrivals + count + len(back)
        self.tape = Tape(self.unread + 1)
        self.unknowns: dict[int, tuple[int, int, bool]] = {}
        self.guarded: dict[int, tuple[bool, bool, str]] = {}
        self.sources = [(self._guess(row, True), self.first_arrivals + each) for each, row in self.returns.items()]

    def _guess(self, image: int, relative: bool) -> int:
        guess, _, was_relative = self.unknowns.get(image) or (self.tape.new_row(), image, False)
        self.unknowns[image] = guess, image, relative or was_relative
        return guess

    def of(self, formula: Formula, what: str, *, relative: bool = False, sources: Sequence[int] = ()) -> int:
        """The row from which a sweep reads the formula. A hazard acts on the compartments `sources`."""
        row = self.tape.hazard(formula, list(sources)) if sources and formula.uses_state else self.tape.row(formula)
        if not formula.is_constant:
            self.guarded.setdefault(row, (formula.uses_state, relative, what))
        return self._guess(row, relative) if formula.uses_state else row

    def onward(self, index: int) -> int:
        flow = self.network.flows[index]
        forward = self.place[flow.target] > self.place[flow.source]
        return self.first_arrivals + flow.target if forward else self.returns[flow.target]

    def exits(self, stage: Stage) -> list[tuple[int, int, int, bool]]:
        exits = [
            (self.tape.constant(value), self.first_flux + flow, self.onward(flow), False) for flow, value in stage.rates
        ]
        for index in stage.hazards:
            flow = self.network.flows[index]
            assert flow.hazard is not None
            sources = [other.source for other in self.network.flows if other.hazard is flow.hazard]
            row = self.of(flow.hazard, f'The hazard of "{flow.name}"', relative=flow.infection, sources=sources)
            exits.append((row, self.first_flux + index, self.onward(index), True))
        if not stage.mortality.is_constant or stage.mortality.value:
            row = self.of(stage.mortality, "`life_expectancy`")
            exits.append((row, self.unread, self.unread, not stage.mortality.is_constant))
        return exits

    def columns(self, stage: Stage) -> list[tuple[int, int, int, int]]:
        readings = [stage.compartment, *(index for index, _ in stage.weighted)]
        return [(row, -1, -1, -1) for row in readings] + [
            (self.first_flux + flow, self.onward(flow), flow, self.network.flows[flow].target)
            for flow, _ in stage.clocks
        ]

    def add_births(self) -> None:
        births = self.network.births
        if births.is_constant and births.value == 0:
            return
        for compartment, share in self.network.born_into:
            row = self.of(apply("multiply", births, share), f"`births` into {self.network.compartments[compartment]}")
            self.sources.append((row, self.first_arrivals + compartment))


def wire(network: Network, stages: Sequence[Stage], tables: Sequence[Table], infected: Sequence[int]) -> Wiring:
    """`stages` are in sweep order, and `tables` belong to those of them that are not memoryless."""
    rows = _Rows(network, stages)
    rows.add_births()
    strains = _strains(network.arrows, tuple(infected))
    strain_of = {compartment: index for index, strain in enumerate(strains) for compartment in strain}
    records, exits, columns = [], list[tuple[int, ...]](), list[tuple[int, ...]]()
    signed: set[int] = set()
    lane = edges = polynomials = atoms = masses = 0
    for stage in stages:
        own = rows.exits(stage)
        share = rows.of(stage.share, f"A `probability` out of {network.compartments[stage.compartment]}")
        strain = strain_of.get(stage.compartment, -1)
        common = stage.compartment, rows.first_arrivals + stage.compartment, share, strain, len(exits)
        exits += own
        if stage.is_memoryless:
            records.append((*common, len(exits), -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0))
            continue
        table = tables[lane]
        pieces, width, _ = table.coefficients.shape
        changing, end_atom = any(way[-1] for way in own), atoms + len(table.atom_ages)
        in_tables = len(columns), width, edges, pieces, polynomials, atoms, end_atom, masses
        records.append((*common, len(exits), lane, int(changing), *in_tables, 0.0))
        columns += rows.columns(stage)
        signed.update(row for place, (row, _) in enumerate(stage.weighted, 1) if _is_signed(table, place))
        masses += width * (end_atom - atoms)
        lane, edges, polynomials, atoms = lane + 1, edges + pieces + 1, polynomials + pieces * width, end_atom
    # What depends on time alone is blamed first: once it fails, the state fails with it.
    guarded = sorted(rows.guarded, key=lambda row: rows.guarded[row][0])
    system = System(
        stages=np.array(records, STAGE),
        exits=np.array(exits, EXIT),
        columns=np.array(columns, COLUMN),
        unknowns=np.array(list(rows.unknowns.values()), UNKNOWN),
        sources=np.array(rows.sources, np.int64).reshape(-1, 2),
        guarded=np.array([(row, rows.guarded[row][1]) for row in guarded], GUARDED),
        counts=np.array([row for row in range(rows.first_flux) if row not in signed], np.int64),
        switches=np.array(rows.tape.switches, np.int64),
        time_tape=np.array(rows.tape.of_time, INSTRUCTION),
        state_tape=np.array(rows.tape.of_state, INSTRUCTION),
        compartments=len(network.compartments),
        first_flux=rows.first_flux,
        time_row=rows.tape.time_row,
    )
    values = np.zeros((rows.tape.rows, ORDER))
    for value, row in rows.tape.constants.items():
        values[row] = value
    return Wiring(system, values, [rows.guarded[row][2] for row in guarded], strains, lane)
