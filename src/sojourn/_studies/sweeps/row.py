"""The work at one point of a sweep. It leaves out those parts of `analyze` that a row does not report."""

import contextlib
import os
from dataclasses import dataclass, replace

from sojourn._bifurcation.few_cases import about_r0
from sojourn._bifurcation.seasons import Environment, not_found, resists_in_seasons
from sojourn._equilibria.analysis import about_search
from sojourn._equilibria.groups import MOST_ANALYSED, refuse_many_groups
from sojourn._equilibria.results import DiseaseFree, finite
from sojourn._equilibria.spectrum.waves import waves_about
from sojourn._equilibria.spread.outbreak import initial_number, without_disease
from sojourn._equilibria.states.endemic import DYING_OUT, find_endemic, groups_may_die_out
from sojourn._equilibria.system import System, has_seasons
from sojourn._errors import InputError, SolverError, unexpected
from sojourn._model.model import Model
from sojourn._progress import Progress, notices_only
from sojourn._solver.simulate import simulate
from sojourn._studies.course import course_of
from sojourn._studies.outcome import infected_in_any, outcome_of
from sojourn._studies.sweeps.results import Row

REHEARSED = 1e-3
"""The share of `until` that is run only to have the solver compiled."""


@dataclass(frozen=True)
class Study:
    """What all rows share."""

    model: Model
    until: float | None
    tolerance: float
    infected: tuple[str, ...]
    """The compartments that `peak_infected` counts in every row."""

    def row(self, point: dict[str, float]) -> Row:
        """With no parameters, the row is the baseline, of which only the run is needed."""
        row = Row(point)
        notes: list[str] = []
        try:
            model = self.model.with_parameters(**point)
            notes += [warning for warning in model.warnings if warning not in self.model.warnings]
            system = System(model._network.frozen_at(0.0))
            if point and has_seasons(model._network):
                row = _in_seasons(row, model, notes)
            elif point:
                disease_free, generations = without_disease(system, notes)
                row = replace(row, r0=finite(generations.number) if generations else None)
                notes += about_r0(system, disease_free, generations)
                row = _settled(row, system, disease_free, notes)
            if self.until is not None:
                row = self._with_run(row, model, system, self.until, notes)
        except (InputError, SolverError) as error:
            row = replace(row, error=str(error), _is_mistake=isinstance(error, InputError))
        except Exception as error:
            # A lack of memory is not the fault of the row, which must not be kept as finished.
            if isinstance(error, MemoryError) or os.environ.get("SOJOURN_DEBUG"):
                raise
            row = replace(row, error=unexpected(error))
        return replace(row, notes=tuple(notes))

    def rehearse(self, points: list[dict[str, float]], progress: Progress) -> None:
        """Short runs, which need the same compiled code as the long ones."""
        time = REHEARSED * (self.until or 1.0)
        for point in points:
            # Whatever goes wrong here is reported by the rows that it concerns.
            with contextlib.suppress(Exception):
                model = self.model.with_parameters(**point)
                simulate(model, time, every=time, tolerance=self.tolerance, progress=notices_only(progress))

    def _with_run(self, row: Row, model: Model, system: System, until: float, notes: list[str]) -> Row:
        names = sorted({*self.infected, *infected_in_any([model])})
        course = course_of(model, until, self.tolerance, None)
        outcome = outcome_of(model, course, (row.r0, initial_number(system)), names, notes)
        return replace(row, **{key: value for key, value in vars(outcome).items() if not key.startswith("_")})


def check_size(model: Model) -> None:
    if has_seasons(model._network):
        refuse_many_groups(model._network, "sweep", MOST_ANALYSED, " with a `period`")


def _settled(row: Row, system: System, disease_free: DiseaseFree | None, notes: list[str]) -> Row:
    found = find_endemic(system)
    notes += about_search(found) + [DYING_OUT] * groups_may_die_out(system)
    if not found.states:
        return replace(row, equilibrium="disease_free", stable=disease_free.stable) if disease_free else row
    if len(found.states) > 1:
        notes.append(f"There are {len(found.states)} endemic states. The row gives the one of highest incidence.")
    waves = waves_about(system, found.states[0], "the endemic state", notes, wanted=1)
    return replace(row, equilibrium="endemic", stable=waves.stable, oscillation=waves.oscillation)


def _in_seasons(row: Row, model: Model, notes: list[str]) -> Row:
    """An endemic equilibrium of the frozen model is no state of this one, so none is sought."""
    environment = Environment(model._network)
    if not environment.exists:
        notes.append("There is no R0: the model has no `infection` flow, or no steady course without infections.")
        return row
    try:
        r0 = environment.number()
    except SolverError as error:
        notes.append(not_found(error))
        return row
    return replace(row, r0=finite(r0), equilibrium="disease_free", stable=resists_in_seasons(r0))
