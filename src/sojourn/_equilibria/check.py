"""`check`: what a model means."""

from dataclasses import replace

from sojourn._equilibria.by_group import check_over_groups
from sojourn._equilibria.results import Check, Compartment, Exit, finite
from sojourn._equilibria.stays import about_kept_ages, sojourn_in
from sojourn._equilibria.system import System
from sojourn._model.formula import evaluate
from sojourn._model.model import Model, require_model
from sojourn._model.network import Flow
from sojourn._stages.infected import infected_of
from sojourn._stages.joined import transfers_of


def check(model: Model) -> Check:
    """Each compartment's exits, the share that takes each, and the mean stay, with any warnings about the model.

    >>> flows = {"I -> R": {"after": "fixed(4)"}, "I -> dead": {"after": "chance(0.1, fixed(2))"}}
    >>> ill = check(Model(flows=flows, initial={"I": 100})).compartments["I"]
    >>> round(ill.mean_stay, 9), [round(way.share, 9) for way in ill.exits]
    (3.8, [0.9, 0.1])
    """
    require_model(model)
    network = model._network
    frozen = network.frozen_at(0.0)
    carried = {frozen.flows[index].target for index in transfers_of(frozen)}
    # The other compartments are left in the same way whether or not the age is kept.
    system = System(replace(frozen, flows=tuple(replace(flow, keep_age=False) for flow in frozen.flows)))
    notes = [*model.warnings, *about_kept_ages(frozen)]
    if network.uses_time:
        notes.append("The model depends on time. Shares, stays and births are those with everything frozen at t = 0.")
    compartments, infectious = {}, infected_of(network).infectious
    for compartment, name in enumerate(network.compartments):
        stay = None if compartment in carried else sojourn_in(system, compartment)
        exits = tuple(
            Exit(
                flow=flow.name,
                target=network.compartments[flow.target],
                kind="infection" if flow.infection else "after" if flow.duration else "rate",
                description=_describe(flow, system.network.flows[index], model.time_unit)
                + ", keeping the stage age" * flow.keep_age,
                share=stay.shares.get(index, 0.0) if stay else None,
            )
            for index, flow in enumerate(network.flows)
            if flow.source == compartment
        )
        compartments[name] = Compartment(
            initial=float(system.initial[compartment]),
            infectious=compartment in infectious,
            exits=exits,
            mean_stay=finite(stay.mean) if stay else None,
            never_leave=float(stay.never_leave) if stay else None,
            entered_with_age=compartment in carried,
        )
    checked = Check(
        population=network.size,
        life_expectancy=1 / system.mortalities[0] if len(system.mortalities) == 1 and system.mortalities[0] else None,
        births=float(evaluate([system.network.births], readings=system.initial[system.owners])[0]),
        compartments=compartments,
        title=model.title,
        time_unit=model.time_unit,
        notes=tuple(notes),
    )
    return check_over_groups(checked, frozen) if network.groups else checked


def _describe(flow: Flow, frozen: Flow, unit: str) -> str:
    if flow.hazard is None:
        if flow.probability is None or frozen.probability is None:
            return f"after {flow.duration!r}"
        when = " at first" if flow.probability.uses_time else ""
        return f"after {flow.duration!r}, on a branch drawn with probability {frozen.probability.value:.6g}{when}"
    what = "infected at a rate" if flow.infection else "at a rate"
    if flow.hazard.is_constant:
        return f"{what} of {flow.hazard.value:.6g} per {unit}"
    causes = ["the state of the epidemic"] * flow.hazard.uses_state + ["time"] * flow.hazard.uses_time
    return f"{what} that depends on {' and on '.join(causes)}"
