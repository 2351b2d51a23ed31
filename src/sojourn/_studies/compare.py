"""`compare`: what each scenario of a model achieves, and whether exponential durations would say the same."""

from collections.abc import Mapping
from dataclasses import replace

from sojourn._analysis import analyze
from sojourn._bifurcation.few_cases import about_r0
from sojourn._equilibria.spread.outbreak import initial_number, invasion
from sojourn._equilibria.system import System, has_infections, has_seasons
from sojourn._errors import InputError, SolverError
from sojourn._model.mistakes import clip, listing
from sojourn._model.model import Model, model_of, require_model
from sojourn._model.scenarios import BASELINE
from sojourn._model.variants import variants_of
from sojourn._progress import Progress
from sojourn._studies.course import course_of
from sojourn._studies.exponential import caveats, with_exponential_durations
from sojourn._studies.outcome import check_tolerance, infected_in_any, outcome_of
from sojourn._studies.ranking import reversals
from sojourn._studies.results import Comparison, Outcome


def compare(
    model: Model,
    until: float | str,
    *,
    exponential: bool = False,
    tolerance: float = 1e-6,
    progress: Progress | None = None,
) -> Comparison:
    """Run the baseline and each of the model's `scenarios` from time 0 to `until`, and set them side by side.

    With `exponential`, do so again with every duration replaced by an exponential one of equal mean, and list the
    scenarios that then change places: the question of Feng, Xu & Zhao (2007). `tolerance` is that of `simulate`.

    >>> model = Model(
    ...     parameters={"beta": 0.4},
    ...     flows={"S -> I": {"infection": "beta * I / N"}, "I -> R": {"after": "gamma(mean=5, sd=2)"}},
    ...     initial={"S": 990, "I": 10},
    ...     scenarios={"masks": {"beta": 0.3}},
    ... )
    >>> round(compare(model, until="1 year").scenarios["masks"].averted)
    207
    """
    require_model(model)
    check_tolerance(tolerance)
    end = model._time(until, "until")
    models = {BASELINE: model} | {name: model_of(built) for name, built in variants_of(model._built).items()}
    if len(models) == 1 and not exponential:
        raise InputError(
            "The model has no scenarios to compare. Add a table [scenarios] with a line for each, which gives the "
            "parameters that differ from the baseline: quarantine = { chi = 0.08 }"
        )
    simpler = {name: with_exponential_durations(each) for name, each in models.items()} if exponential else None
    notes = list(model.warnings)
    notes += [
        f"The scenario `{clip(name)}` is the same as the baseline."
        for name, each in models.items()
        if name != BASELINE and each.parameters == model.parameters
    ]
    own = _table(models, end, tolerance, "", notes, progress)
    other = None
    if simpler:
        try:
            other = _table(simpler, end, tolerance, " with exponential durations", notes, progress)
        except InputError as error:
            # That model is not the user's, whose own comparison still stands.
            notes.append(f"The check with exponential durations could not be made. {' '.join(str(error).split())}")
        else:
            notes += caveats(model._network)
    return Comparison(
        title=model.title,
        time_unit=model.time_unit,
        notes=tuple(notes),
        until=end,
        tolerance=float(tolerance),
        scenarios=own,
        exponential=other,
        reversals=reversals(own, other) if other else None,
    )


def _table(
    models: Mapping[str, Model], until: float, tolerance: float, kind: str, notes: list[str], progress: Progress | None
) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    remarks: dict[str, list[str]] = {}
    infected = infected_in_any(models.values())
    for place, (name, model) in enumerate(models.items()):
        own: list[str] = []
        part = _part(progress, name + kind, place, len(models))
        try:
            course = course_of(model, until, tolerance, part)
            outcomes[name] = outcome_of(model, course, _reproduction_numbers(model, own), infected, own)
        except (InputError, SolverError) as error:
            if name == BASELINE and not kind:
                raise
            raise type(error)(f"In the scenario `{clip(name)}`{kind}:\n{error}") from None
        for remark in own:
            remarks.setdefault(remark, []).append(name)
    for remark, names in remarks.items():
        if remark not in notes:
            everywhere = len(names) == len(models) and not kind
            notes.append(remark if everywhere else f"In {listing(names)}{kind}: {remark}")
    baseline = outcomes[BASELINE].infections
    return {
        name: each if baseline is None or each.infections is None else replace(each, averted=baseline - each.infections)
        for name, each in outcomes.items()
    }


def _part(progress: Progress | None, what: str, place: int, count: int) -> Progress | None:
    if progress is None:
        return None
    return lambda notice, share: progress(notice, None) if share is None else progress(what, (place + share) / count)


def _reproduction_numbers(model: Model, notes: list[str]) -> tuple[float | None, float | None]:
    """As `analyze` gives them, where possible without its search for endemic states."""
    network = model._network
    if not has_infections(network):
        return None, None
    if has_seasons(network):
        analysis = analyze(model)
        reasons = " ".join(note for note in analysis.notes if note not in model.warnings)
        notes.append("R0 is that of the periodic environment." if analysis.r0 is not None else reasons)
        return analysis.r0, analysis.r_initial
    if network.uses_time:
        notes.append("R0 is that of the model frozen at t = 0. It leaves out any measure that starts later.")
    system = System(network.frozen_at(0.0))
    found = invasion(system, notes)
    notes += about_r0(system, found.disease_free, found.generations)
    return found.r0, initial_number(system)
