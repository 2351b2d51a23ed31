"""The model as ordinary differential equations would have it: every duration exponential, with the same mean."""

import math
from dataclasses import replace

from sojourn._errors import InputError
from sojourn._model.model import Model, model_of
from sojourn._model.network import Flow
from sojourn.durations import Duration, chance, exponential

FOR_EVER = 1e100
"""Later than any clock that rings at all."""


def with_exponential_durations(model: Model) -> Model:
    network = model._network
    flows = tuple(
        flow if flow.duration is None else replace(flow, duration=_exponential(flow, flow.duration))
        for flow in network.flows
    )
    return model_of(model._built._replace(network=replace(network, flows=flows)))


def _exponential(flow: Flow, duration: Duration) -> Duration:
    """A clock that rings for only some people still does so for the same share, after the same mean time."""
    if duration.never == 1:
        return duration
    mean = (duration._truncated(FOR_EVER)[1] if duration.never else duration).mean
    if not math.isfinite(mean):
        raise InputError(f'The duration of "{flow.name}" has no finite mean, so no exponential one can stand for it.')
    if mean == 0:
        return duration
    return chance(1 - duration.never, exponential(mean=mean)) if duration.never else exponential(mean=mean)
