"""`analyze`: R0, the equilibria and their stability, with or without seasons."""

from dataclasses import replace

from sojourn._equilibria.analysis import analyze_frozen
from sojourn._equilibria.by_group import analysis_over_groups
from sojourn._equilibria.groups import MOST_ANALYSED, refuse_many_groups
from sojourn._equilibria.results import Analysis
from sojourn._equilibria.system import has_seasons
from sojourn._model.model import Model, require_model


def analyze(model: Model, *, at: float | str = 0) -> Analysis:
    """The reproduction number, the growth of an outbreak, every equilibrium, and the stability of each.

    The durations enter through their Laplace transforms, as in sections 4 and 7 of Feng & Thieme (2000a), with no
    approximation by stages or by a time grid. A model that depends on time is frozen at the time `at`; if it has a
    `period`, R0 and the growth rate are those of the periodic environment. A value that does not apply, or cannot be
    trusted, is `None`, and `notes` says why.

    >>> flows = {"S -> I": {"infection": "0.4 * I / N"}, "I -> S": {"after": "gamma(mean=5, sd=2)"}}
    >>> analysis = analyze(Model(flows=flows, initial={"S": 990, "I": 10}))
    >>> round(analysis.r0, 9), round(analysis.endemic[0].sizes["I"], 6), analysis.endemic[0].stable
    (2.0, 500.0, True)
    """
    analysis = _of_flat_compartments(model, at)
    analysis = replace(analysis, notes=(*model.warnings, *analysis.notes))
    return analysis_over_groups(analysis, model._network) if model.groups else analysis


def _of_flat_compartments(model: Model, at: float | str) -> Analysis:
    require_model(model)
    if not has_seasons(model._network):
        return analyze_frozen(model, at)
    refuse_many_groups(model._network, "analyze", MOST_ANALYSED, " with a `period`")
    # Only seasons need the time solver, which is slow to import.
    from sojourn._bifurcation.seasonal_analysis import with_seasons

    return with_seasons(analyze_frozen(model, at), model._network)
